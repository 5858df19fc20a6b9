import numpy as np
import pytest
from helpers import views
from helpers.scenes import scene
from twins import planes as plain
from twins import synthesis_filter as twin

from sbcodec.lossy.colour import takes_shorts
from sbcodec.lossy.synthesis import _fitting, filtering
from sbcodec.lossy.synthesis.constants import CHROMA_TERMS, LUMA_TERMS
from sbcodec.lossy.synthesis.table import Table

CODES = [bytes([15, 4, 60]), bytes([0, 0, 0]), bytes([255, 8, 255])]


def some_planes(count, height, width, kind="smooth", gain=1):
    """The same planes in levels, and as the kernel takes them."""
    samples = np.moveaxis(np.atleast_3d(scene(height, width, count, 13, kind)), 2, 0)
    bordered = filtering.BorderedPlanes(count, height, width)
    bordered.inner[...] = np.clip(gain * (samples.astype(int) - 4096), -255 * 32, 255 * 32)
    bordered.repeat_edges()
    return bordered.inner / 32, bordered.inner


def check(planes, held, table, layout, slack):
    target = views.Target(*planes.shape[1:], layout)
    filtering.apply(table, held, target.view)
    target.assert_holds(plain.write(twin.apply(planes, table.scale_codes, table.weights), 0, 0, target.view), slack)


def random_weights(planes, largest):
    return np.random.default_rng(0).integers(-largest, largest + 1, LUMA_TERMS + (planes - 1) * CHROMA_TERMS)


@pytest.mark.parametrize("codes", CODES, ids=bytes.hex)
@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
@pytest.mark.parametrize("size", [(1, 1), (3, 16), (18, 5), (23, 47)], ids=str)
def test_applying(size, layout, codes):
    check(*some_planes(layout[0], *size), Table(codes, random_weights(layout[0], 40)), layout, slack=0.3)


@pytest.mark.parametrize("layout", views.LAYOUTS[:2], ids=str)
def test_a_single_row_finds_its_border(layout):
    """numpy takes one row of one plane for contiguous, and gives a kernel other strides than the array has."""
    check(*some_planes(layout[0], 1, 40, "noise"), Table(CODES[0], random_weights(layout[0], 8)), layout, slack=0.3)


def test_each_weight_alone():
    planes, held = some_planes(3, 12, 20)
    for weights in 127 * np.eye(LUMA_TERMS + 2 * CHROMA_TERMS, dtype=int):
        check(planes, held, Table(CODES[0], weights), (3, 3, 12), slack=0.1)


def test_mixed_weights_stop_at_one():
    check(*some_planes(1, 20, 40), Table(bytes([15, 4, 20]), random_weights(1, 127)), (1, 1, 16), slack=0.3)


@pytest.mark.parametrize("codes", CODES, ids=bytes.hex)
def test_planes_at_both_ends_of_their_range(codes):
    check(*some_planes(3, 20, 40, "blocks", gain=2), Table(codes, random_weights(3, 8)), (3, 3, 12), slack=0.4)


@pytest.mark.parametrize("largest", [18, 19], ids=["mixed as shorts", "mixed as floats"])
def test_weights_whose_sum_is_near_one(largest):
    weights = np.zeros(LUMA_TERMS, int)
    weights[8::12] = largest * np.array([1, 1, 1, -1, 1, -1, 1])
    check(*some_planes(1, 20, 40, "noise"), Table(CODES[0], weights), (1, 1, 8), slack=0.3)


def test_corrections_near_their_limit_give_the_ends_of_a_byte():
    _, held = some_planes(3, 20, 40)
    held[...] = 255 * 32 * np.random.default_rng(0).choice([-1, 1], held.shape)
    weights = np.zeros(LUMA_TERMS + 2 * CHROMA_TERMS, int)
    weights[[8, 20, 32]], weights[LUMA_TERMS::CHROMA_TERMS] = -60, -120
    target, table = views.Target(20, 40, (3, 3, 8)), Table(CODES[2], weights)
    filtering.apply(table, held, target.view)
    corrected = twin.apply(held / 32, table.scale_codes, weights)
    assert takes_shorts(target.view) and np.abs(corrected).max() > 700
    inner = np.s_[4:-4, 4:-4]  # The border was made for the other planes.
    assert np.abs(target.view.array - plain.write(corrected, 0, 0, target.view))[inner].max() < 1


@pytest.mark.parametrize("layout", views.LAYOUTS[:4], ids=str)
@pytest.mark.parametrize(("height", "width", "row_step"), [(2, 16, 1), (21, 53, 1), (40, 70, 3), (9, 600, 5)])
def test_correlating(height, width, row_step, layout):
    rng, count = np.random.default_rng(0), layout[0]
    planes, held = some_planes(count, height, width)
    original = views.source(rng, height, width, layout)
    emphasis = 0.5 + rng.random((height // 4 + 1, width // 4 + 1), np.float32)
    luma, chroma = np.zeros((LUMA_TERMS + 1,) * 2), np.zeros((2, CHROMA_TERMS + 1, CHROMA_TERMS + 1))
    _fitting.correlate(held, CODES[0], original, emphasis, row_step, luma, chroma)
    expected = twin.correlate(planes, CODES[0], plain.read(original, height, width), emphasis, row_step)
    for sums, exact in zip([luma, *chroma[: count - 1]], expected, strict=True):
        norms = np.sqrt(np.diag(exact)) + 1
        assert np.abs((sums - exact) / np.outer(norms, norms)).max() < 0.02
