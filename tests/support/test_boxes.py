import numpy as np
import pytest
from helpers.scenes import plain_box_means

from sbcodec.support.boxes import box_means


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("side", [2, 4, 16])
@pytest.mark.parametrize("shape", [(1, 1, 1), (32, 48, 3), (37, 19, 4)], ids=str)
def test_box_means(shape, side, dtype):
    samples = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)
    assert np.array_equal(box_means(samples, side), plain_box_means(samples, side))
