import numpy as np
import pytest
from helpers.blocks import cells_of, random_indices, to_kernel
from twins import coarse as twin

from sbcodec.lossy.coarse.predicted import STEP_BITS, PredictedLayer, residuals_of, restore_prediction
from sbcodec.lossy.entropy import CODERS

SHAPES = [(1, 1, 1), (1, 7, 3), (6, 1, 3), (5, 8, 1), (5, 8, 3)]


@pytest.mark.parametrize("planes", [1, 3])
@pytest.mark.parametrize("spread", [0.4, 3, 50000])
def test_quantising(spread, planes):
    rng, slopes = np.random.default_rng(0), (-9, 0, 20)[:planes]
    coefficients = np.rint(rng.normal(0, 16 * spread, (4, 7, planes, 4, 4))) / 16
    steps, prices = 2.0 ** rng.integers(-2, 2, (planes, 4, 4)), rng.uniform(0.1, 0.5, (3, 4)).astype(np.float32)
    cells, layer = np.empty((4, 7, planes, 4), np.int16), PredictedLayer(CODERS["huffman"], slopes)
    writer, kernel_steps = layer.writer(cells), steps.swapaxes(1, 2).astype(np.float32, "C")
    for top in 0, 2:
        writer.choose(to_kernel(coefficients[top : top + 2], np.float32), kernel_steps, prices, range(top, top + 2))
    assert np.array_equal(cells, twin.quantise(coefficients, steps, slopes, prices, STEP_BITS))
    back = np.zeros_like(cells)
    layer.read(writer.stream(), back)
    assert np.array_equal(back, cells)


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
