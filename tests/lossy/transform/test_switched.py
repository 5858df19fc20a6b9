import itertools

import numpy as np
import pytest
from helpers import views
from helpers.blocks import random_blocks, random_steps, shapes_of, to_kernel
from twins import planes as plain
from twins import switched as twin

from sbcodec import banks
from sbcodec.lossy.transform import protocol, switched, transform_of
from sbcodec.lossy.transform.generic.separable import synthesise
from sbcodec.lossy.transform.protocol import ShapePrices
from sbcodec.support.rounding import ceil_div

BANK = banks.load_bank("switched16")


@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
@pytest.mark.parametrize(("height", "width"), [(1, 1), (16, 50), (49, 7), (35, 64)])
def test_filtering_the_edges(height, width, layout):
    view = views.source(np.random.default_rng(0), height, width, layout)
    rows, columns = ceil_div(height, 16), ceil_div(width, 16)
    expected = twin.filter_edges(plain.read(view, 16 * rows, 16 * columns))
    assert np.abs(switched.filter_edges(view, rows, columns).swapaxes(3, 4) - expected).max() < 0.005


@pytest.mark.parametrize("layout", views.LAYOUTS[:4], ids=str)
@pytest.mark.parametrize("kind", ["empty", "sparse", "fading", "dense"])
@pytest.mark.parametrize("counts", [(1, 1), (1, 3), (3, 1), (3, 4)], ids=str)
def test_synthesis_of_every_window(counts, kind, layout):
    rng = np.random.default_rng(counts)
    blocks = random_blocks(rng, *counts, layout[0], 16, kind, shaped=True)
    steps = random_steps(rng, layout[0], 16, pull=0.2, octave=-1 if kind == "dense" else 4)
    planes = twin.synthesise(plain.dequantise(blocks, steps), shapes_of(blocks))
    spans = [itertools.combinations(range(count + 1), 2) for count in counts]
    for (top, bottom), (left, right) in itertools.product(*spans):
        target = views.Target(16 * (bottom - top) - 9 * (left % 2), 16 * (right - left) - 5 * top, layout)
        protocol.synthesise(transform_of(BANK), blocks, steps, top, left, target.view)
        target.assert_holds(plain.write(planes, 16 * top, 16 * left, target.view))


def test_the_listed_uniform_bank_is_shape_0():
    coefficients = np.random.default_rng(0).normal(0, 30, (3, 4, 1, 16, 16)).astype(np.float32)
    expected = twin.synthesise(coefficients, np.zeros((3, 4, 2), int))[0]
    assert np.abs(synthesise(BANK, coefficients[:, :, 0]) - expected).max() < 0.1


def test_a_users_bank_of_the_same_name_is_not_switched():
    copy = banks.uniform(BANK.analysis, BANK.synthesis, name="switched16")
    assert transform_of(BANK).shaped
    assert not transform_of(copy).shaped


def choose(samples, shape_cost, judge=None):
    steps = random_steps(np.random.default_rng(0), samples.shape[2], 16)
    blocks, step_levels = to_kernel(samples, np.float32), np.full(samples.shape[:2], 3, np.float32)
    _, shapes, advance = switched.choosing_shapes(blocks, ShapePrices(steps, step_levels, 3, shape_cost, 0, 1e4, judge))
    advance(3)
    advance(len(blocks))
    assert np.abs(blocks.swapaxes(3, 4) - twin.to_coefficients(samples, shapes)).max() < 0.005
    return shapes


@pytest.mark.parametrize("planes", [1, 3])
def test_the_search_finds_the_shapes_in_which_a_block_is_sparse(planes):
    rng = np.random.default_rng(planes)
    shapes, size = np.moveaxis(np.indices((8, 8)), 0, 2), (8, 8, planes, 16, 16)
    samples = twin.to_samples(rng.normal(0, 30, size) * (rng.random(size) < 0.03), shapes)
    # The search takes one direction at a time, so it may miss.
    assert (choose(samples, shape_cost=0) == shapes).all(axis=2).mean() > 0.8
    assert not choose(samples, shape_cost=1e5).any()


def test_a_judge_sees_four_finalists_and_has_the_last_word():
    samples, chosen = np.random.default_rng(0).normal(0, 30, (4, 5, 3, 16, 16)), []

    def take_the_last(row, pairs, chroma_bits, lumas, shapes):
        assert all(len(set(own)) == 4 for own in pairs)
        for finalist in range(4):
            own = np.stack(np.divmod(pairs[:, finalist], 8), axis=1)
            expected = twin.to_coefficients(samples[row, None], own[None])[0, :, 0]
            assert np.abs(lumas[:, finalist].swapaxes(1, 2) - expected).max() < 0.005
        shapes[...] = own
        chosen.append(own)

    assert np.array_equal(choose(samples, 0, take_the_last), chosen)
