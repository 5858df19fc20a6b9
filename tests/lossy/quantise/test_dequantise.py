import numpy as np
import pytest
from helpers.blocks import KINDS, random_blocks, random_steps
from twins import planes as twin

from sbcodec.lossy.quantise import _dequantise


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "planes", "pull"), [(2, 3, 0.3), (6, 3, -1), (8, 1, 0), (16, 3, 0.1), (64, 3, 0)])
def test_dequantising(size, planes, pull, kind):
    rng = np.random.default_rng(size)
    blocks, steps = random_blocks(rng, 3, 4, planes, size, kind), random_steps(rng, planes, size, pull)
    coefficients = np.full(blocks.indices.shape, np.nan, np.float32)
    _dequantise.dequantise(blocks, steps, coefficients)
    expected = twin.dequantise(blocks, steps)
    assert np.abs(coefficients.swapaxes(3, 4) - expected).max() <= 1e-6 * np.abs(expected).max()
