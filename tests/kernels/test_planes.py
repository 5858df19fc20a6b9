import numpy as np
import pytest
from helpers import views
from helpers.blocks import KINDS, indices_of, random_blocks, random_steps
from helpers.scenes import plain_box_means
from twins import planes as twin

from sbcodec import kernels
from sbcodec.boxes import box_means
from sbcodec.quantise.blocks import Blocks
from sbcodec.transform.pixels import planes_view

SIZES = [(1, 1), (3, 16), (5, 37)]


@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_reading_repeats_the_last_row_and_column(size, layout):
    view = views.source(np.random.default_rng(0), *size, layout)
    planes = np.empty((layout[0], 8, 64), np.float32)
    kernels.load("planes").read(view, planes)
    assert np.allclose(planes, twin.read(view, 8, 64), atol=1e-3)


@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_writing_rounds_and_clips(size, layout):
    planes = np.random.default_rng(0).normal(0, 80, (layout[0], 8, 64)).astype(np.float32)
    planes[0, 3, 7:9] = 1e15, -1e15
    target = views.Target(*size, layout)
    kernels.load("planes").write(planes, 2, 5, target.view)
    target.assert_holds(twin.write(planes, 2, 5, target.view))


def test_the_filter_gets_32nds_of_planes_clamped_to_255():
    planes = np.random.default_rng(0).normal(0, 200, (3, 4, 32)).astype(np.float32)
    target = np.empty(planes.shape, np.int16)
    kernels.load("planes").write(planes, 0, 0, planes_view(target))
    assert np.abs(target - 32 * planes.clip(-255, 255)).max() <= 0.51


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "planes", "pull"), [(2, 3, 0.3), (6, 3, -1), (8, 1, 0), (16, 3, 0.1), (64, 3, 0)])
def test_dequantising(size, planes, pull, kind):
    rng = np.random.default_rng(size)
    blocks, steps = random_blocks(rng, 3, 4, planes, size, kind), random_steps(rng, planes, size, pull)
    coefficients = np.full(blocks.indices.shape, np.nan, np.float32)
    kernels.load("planes").dequantise(blocks, steps, coefficients)
    expected = twin.dequantise(blocks, steps)
    assert np.abs(coefficients.swapaxes(3, 4) - expected).max() <= 1e-6 * np.abs(expected).max()


@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
def test_visibility(layout):
    view, squares = views.source(np.random.default_rng(0), 13, 37, layout), np.empty((5, 12), np.float32)
    kernels.load("planes").visibility(view, 40, 100, squares)
    assert np.allclose(squares, twin.visibility(view, 40, 100, 5, 12), rtol=1e-3)


@pytest.mark.parametrize("block", [8, 10, 16, 64])
def test_block_means(block):
    squares, means = np.random.default_rng(0).random((48, 80), np.float32), np.empty((3, 5), np.float32)
    kernels.load("planes").block_means(squares, block, means)
    assert np.allclose(means, twin.block_means(squares, block, 3, 5))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("side", [2, 4, 16])
@pytest.mark.parametrize("shape", [(1, 1, 1), (32, 48, 3), (37, 19, 4)], ids=str)
def test_box_means(shape, side, dtype):
    samples = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)
    assert np.array_equal(box_means(samples, side), plain_box_means(samples, side))


@pytest.mark.parametrize("kind", KINDS)
def test_copying_blocks(kind):
    blocks = random_blocks(np.random.default_rng(0), 3, 5, 3, 8, kind)
    copy = Blocks(np.full((2, 3, 3, 8, 8), 77, np.int16), blocks.side[1:, 1:4])
    kernels.load("planes").copy_indices(blocks.indices[1:, 1:4], copy.side, copy.indices)
    assert np.array_equal(indices_of(copy), indices_of(blocks)[1:, 1:4])
