"""The fused kernel's twin is the generic transform, between the twins of the colour and dequantising steps."""

import itertools

import numpy as np
import pytest
from helpers import views
from helpers.banks import leak_free_prototype
from helpers.blocks import make_blocks, random_blocks, random_indices, random_steps
from twins import planes as plain

from sbcodec import banks, design
from sbcodec.lossy.transform import protocol, transform_of
from sbcodec.lossy.transform.cmfb16 import Cmfb16Transform, in_shorts
from sbcodec.lossy.transform.generic.separable import analyse, synthesise
from sbcodec.lossy.windows import Span
from sbcodec.support.rounding import ceil_div

BUILT_IN = banks.load_bank("cmfb16")
OWN = design.even_stacked(16, 48)
# Up to five blocks, both borders can reach the same block.
COUNTS = [*itertools.product(range(1, 6), repeat=2), (2, 19), (19, 2)]


def check_analysis(bank, height, width, layout):
    for octave, tolerance in (-2, 0.005), (4, 1.0):  # Only coarse steps let it work in shorts.
        check_analysis_for(
            random_steps(np.random.default_rng(0), 3, 16, octave=octave), tolerance, bank, height, width, layout
        )


def check_analysis_for(steps, tolerance, bank, height, width, layout):
    assert isinstance(transform_of(bank), Cmfb16Transform)
    view = views.source(np.random.default_rng(height), height, width, layout)
    rows, columns = ceil_div(height, 16), ceil_div(width, 16)
    planes = plain.read(view, 16 * rows, 16 * columns).astype(np.float32)
    expected = np.stack([analyse(bank, plane) for plane in planes], axis=2)
    down, across = (Span(range(count), range(count), count) for count in (rows, columns))
    ring, _, advance = transform_of(bank).analysis(view, down, across, protocol.ShapePrices(steps, None, 0, 0, 0, 0), 2)
    for row in range(rows):
        advance(row + 1)
        assert np.abs(ring[row % 2].swapaxes(2, 3) - expected[row]).max() < tolerance


def check_synthesis(bank, counts, kind, layout, windows):
    rng = np.random.default_rng(counts)
    blocks = random_blocks(rng, *counts, layout[0], 16, kind)
    steps = random_steps(rng, layout[0], 16, pull=0.2, octave=-1 if kind == "dense" else 4)
    coefficients = plain.dequantise(blocks, steps).astype(np.float32)
    planes = np.array([synthesise(bank, coefficients[:, :, plane]) for plane in range(layout[0])])
    for top, left, height, width in windows:
        target = views.Target(height, width, layout)
        protocol.synthesise(transform_of(bank), blocks, steps, top, left, target.view)
        target.assert_holds(plain.write(planes, 16 * top, 16 * left, target.view))


@pytest.mark.parametrize(("rows", "columns"), COUNTS)
def test_analysis_at_every_small_size(rows, columns):
    check_analysis(BUILT_IN, 16 * rows - 3 * columns % 16, 16 * columns - 5 * (rows - 1) % 16, views.LAYOUTS[0])


@pytest.mark.parametrize("kind", ["empty", "sparse", "fading", "dense"])
@pytest.mark.parametrize("counts", COUNTS, ids=str)
def test_synthesis_at_every_small_size(counts, kind):
    check_synthesis(BUILT_IN, counts, kind, views.LAYOUTS[0], [(0, 0, 16 * counts[0], 16 * counts[1])])


@pytest.mark.parametrize("bank", [BUILT_IN, OWN], ids=["built-in", "own"])
@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
def test_every_layout_of_pixels(layout, bank):
    check_analysis(bank, 1, 1, layout)
    check_analysis(bank, 35, 50, layout)
    check_synthesis(bank, (3, 4), "fading", layout, [(0, 0, 1, 1), (0, 0, 35, 50)])


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_every_window(kind):
    spans = [(start, 16 * (stop - start) - stop % 3) for start, stop in itertools.combinations(range(7), 2)]
    windows = [(top, left, height, width) for top, height in spans for left, width in spans]
    check_synthesis(BUILT_IN, (6, 6), kind, views.LAYOUTS[0], windows)


def test_a_prototype_that_is_no_lattice_of_three_rotations_goes_elsewhere():
    for prototype in np.pad(leak_free_prototype(16), 8), BUILT_IN.prototype + 1e-4:
        assert not isinstance(transform_of(banks.even_cmfb(prototype, 16)), Cmfb16Transform)


def drawn_in_shorts(indices, layout, step_levels=3):
    """The target, and what it should hold."""
    steps, blocks = random_steps(np.random.default_rng(0), layout[0], 16, octave=3), make_blocks(indices, step_levels)
    coefficients = plain.dequantise(blocks, steps).astype(np.float32)
    planes = np.array([synthesise(BUILT_IN, coefficients[:, :, plane]) for plane in range(layout[0])])
    target = views.Target(16 * len(indices) - 3, 16 * indices.shape[1] - 5, layout)
    protocol.synthesise(in_shorts(transform_of(BUILT_IN), target.view, steps), blocks, steps, 0, 0, target.view)
    return target, plain.write(planes, 0, 0, target.view)


@pytest.mark.parametrize("layout", views.LAYOUTS[:3], ids=str)
@pytest.mark.parametrize("kind", ["empty", "sparse", "fading"])
@pytest.mark.parametrize("counts", [(1, 1), (2, 3), (3, 2), (5, 4), (11, 40)], ids=str)
def test_synthesis_in_shorts(counts, kind, layout):
    rng = np.random.default_rng(counts)
    target, expected = drawn_in_shorts(
        random_indices(rng, *counts, layout[0], 16, kind), layout, rng.integers(0, 6, counts)
    )
    target.assert_holds(expected, slack=0.65)  # six deviations of the rounding errors


@pytest.mark.parametrize("seed", range(8))
def test_shorts_are_right_or_say_that_they_overflowed(seed):
    """The signs push one pixel as far as they can, and the sizes rise until that is too much."""
    rng, overflowed = np.random.default_rng(seed), []
    impulse = np.zeros((80, 80), np.float32)
    impulse[tuple(rng.integers(0, 80, 2))] = 1
    pattern = np.sign(analyse(BUILT_IN, impulse)) * (rng.random((16, 16)) < rng.choice([0.01, 0.05, 0.3]))
    pattern[..., 0, 0] = np.sign(analyse(BUILT_IN, impulse))[..., 0, 0]
    for size in np.unique(np.geomspace(1, 32767, 30).astype(int)):
        try:
            target, expected = drawn_in_shorts(size * np.stack([pattern] * 3, axis=2).astype(int), views.LAYOUTS[0])
        except OverflowError:
            overflowed.append(size)
        else:
            target.assert_holds(expected, slack=0.75)  # Below 1, rounding keeps it within the format's tolerance.
    assert 1 < min(overflowed) < 1000
