import numpy as np
import pytest
from helpers.blocks import cells_of, random_indices
from twins import coarse as twin

from sbcodec.lossy.coarse import _preview
from sbcodec.lossy.coarse.preview import Operator


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 7, 3), (6, 1, 3), (5, 8, 1), (5, 8, 3)], ids=str)
def test_expanding(shape):
    rng, (rows, columns, count) = np.random.default_rng(0), shape
    cells, steps = cells_of(random_indices(rng, *shape, 2, "sparse")), rng.random((count, 4), np.float32)
    down, across = (
        Operator(rng.integers(0, side, (side, taps), np.int32), rng.standard_normal((side, taps, 2, 2), np.float32))
        for side, taps in ((rows, 3), (columns, 4))
    )
    planes = np.empty((count, 2 * rows, 2 * columns), np.float32)
    _preview.expand(cells, steps, down, across, planes)
    assert np.allclose(planes, twin.expand(cells, steps, down, across), atol=1e-4)
