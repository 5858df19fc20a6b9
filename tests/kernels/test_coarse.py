import numpy as np
import pytest
from helpers.blocks import cells_of, coarse_only, indices_of, random_indices, to_kernel
from twins import coarse as twin

from sbcodec import kernels
from sbcodec.lossy.preview import Operator
from sbcodec.quantise.blocks import blocks_from_coarse, quantise_coarse

SHAPES = [(1, 1, 1), (1, 7, 3), (6, 1, 3), (5, 8, 1), (5, 8, 3)]


@pytest.mark.parametrize("spread", [3, 50000])
def test_quantising(spread):
    rng = np.random.default_rng(0)
    coefficients = np.rint(rng.normal(0, 16 * spread, (4, 5, 3, 4, 4))) / 16
    steps = 2.0 ** rng.integers(-2, 2, (3, 4, 4))
    cells = quantise_coarse(to_kernel(coefficients, np.float32), steps.swapaxes(1, 2).astype(np.float32, "C"), 0.375)
    assert np.array_equal(cells, twin.quantise(coefficients, steps, 0.375))


@pytest.mark.parametrize("size", [2, 6, 16])
def test_blocks_start_with_their_coarse_cells_alone(size):
    indices = random_indices(np.random.default_rng(0), 2, 3, 3, size, "dense")
    blocks, expected = blocks_from_coarse(cells_of(indices), size), coarse_only(indices)
    assert np.array_equal(blocks.indices[..., :2, :], expected.indices[..., :2, :])
    assert np.array_equal(indices_of(blocks), indices_of(expected))


@pytest.mark.parametrize("slopes", [(0, 16, -5), (-128, 127, 37)], ids=str)
@pytest.mark.parametrize("kind", ["sparse", "dense", "extreme"])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_prediction(shape, kind, slopes):
    cells = cells_of(random_indices(np.random.default_rng(0), *shape, 2, kind))
    coded = cells.copy()
    kernels.load("coarse").subtract_prediction(coded, slopes)
    residuals, cells = twin.subtract_prediction(cells, slopes)
    assert np.array_equal(coded, residuals)
    kernels.load("coarse").restore_prediction(coded, slopes)
    assert np.array_equal(coded, cells)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_expanding(shape):
    rng, (rows, columns, count) = np.random.default_rng(0), shape
    cells, steps = cells_of(random_indices(rng, *shape, 2, "sparse")), rng.random((count, 4), np.float32)
    down, across = (
        Operator(rng.integers(0, side, (side, taps), np.int32), rng.standard_normal((side, taps, 2, 2), np.float32))
        for side, taps in ((rows, 3), (columns, 4))
    )
    planes = np.empty((count, 2 * rows, 2 * columns), np.float32)
    kernels.load("coarse").expand(cells, steps, down, across, planes)
    assert np.allclose(planes, twin.expand(cells, steps, down, across), atol=1e-4)
