"""The fused kernel's twin is the generic transform, between the twins of the colour and dequantising steps."""

import itertools

import numpy as np
import pytest
from helpers import views
from helpers.banks import leak_free_prototype
from helpers.blocks import random_blocks, random_steps
from twins import planes as plain

from sbcodec import banks
from sbcodec.lossy.transform import transform_of
from sbcodec.lossy.transform.cmfb16 import Cmfb16Transform
from sbcodec.lossy.transform.generic.separable import analyse, synthesise
from sbcodec.lossy.windows import Span
from sbcodec.support.rounding import ceil_div

BUILT_IN = banks.load_bank("cmfb16")
OWN = banks.even_cmfb(np.pad(leak_free_prototype(16), 8), 16)
# Up to five blocks, both borders can reach the same block.
COUNTS = [*itertools.product(range(1, 6), repeat=2), (2, 19), (19, 2)]


def check_analysis(bank, height, width, layout):
    assert isinstance(transform_of(bank), Cmfb16Transform)
    view = views.source(np.random.default_rng(height), height, width, layout)
    rows, columns = ceil_div(height, 16), ceil_div(width, 16)
    planes = plain.read(view, 16 * rows, 16 * columns).astype(np.float32)
    expected = np.stack([analyse(bank, plane) for plane in planes], axis=2)
    down, across = (Span(range(count), range(count), count) for count in (rows, columns))
    coefficients, _ = transform_of(bank).analyse(view, down, across, None)
    assert np.abs(coefficients.swapaxes(3, 4) - expected).max() < 0.005


def check_synthesis(bank, counts, kind, layout, windows):
    rng = np.random.default_rng(counts)
    blocks = random_blocks(rng, *counts, layout[0], 16, kind)
    steps = random_steps(rng, layout[0], 16, pull=0.2, octave=-1 if kind == "dense" else 4)
    coefficients = plain.dequantise(blocks, steps).astype(np.float32)
    planes = np.array([synthesise(bank, coefficients[:, :, plane]) for plane in range(layout[0])])
    for top, left, height, width in windows:
        target = views.Target(height, width, layout)
        transform_of(bank).synthesise(blocks, steps, top, left, target.view)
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
