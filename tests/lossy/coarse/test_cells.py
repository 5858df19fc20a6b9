import numpy as np
import pytest
from helpers.blocks import cells_of, random_indices, to_kernel
from twins import coarse as twin

from sbcodec.lossy.coarse.cells import quantise_coarse, residuals_of, restore_prediction

SHAPES = [(1, 1, 1), (1, 7, 3), (6, 1, 3), (5, 8, 1), (5, 8, 3)]


@pytest.mark.parametrize("spread", [3, 50000])
def test_quantising(spread):
    rng = np.random.default_rng(0)
    coefficients = np.rint(rng.normal(0, 16 * spread, (4, 5, 3, 4, 4))) / 16
    steps = 2.0 ** rng.integers(-2, 2, (3, 4, 4))
    cells, kernel_steps = np.empty((4, 5, 3, 4), np.int16), steps.swapaxes(1, 2).astype(np.float32, "C")
    for top in 0, 2:
        quantise_coarse(
            to_kernel(coefficients[top : top + 2], np.float32), kernel_steps, 0.375, cells, range(top, top + 2)
        )
    assert np.array_equal(cells, twin.quantise(coefficients, steps, 0.375))


@pytest.mark.parametrize("slopes", [(0, 16, -5), (-128, 127, 37)], ids=str)
@pytest.mark.parametrize("kind", ["sparse", "dense", "extreme"])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_prediction(shape, kind, slopes):
    cells = cells_of(random_indices(np.random.default_rng(0), *shape, 2, kind))
    coded = residuals_of(cells.copy(), slopes)
    residuals, cells = twin.subtract_prediction(cells, slopes)
    assert np.array_equal(coded, residuals)
    restore_prediction(coded, slopes)
    assert np.array_equal(coded, cells)
