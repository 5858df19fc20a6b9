"""The kernel's twin is the reference decoder: the encoder runs the same lines as the decoder."""

import importlib

import numpy as np
import pytest
from helpers.graphics import GRAPHICS, samples_of
from helpers.two_decoders import reference
from hypothesis import given, settings
from hypothesis import strategies as st

from sbcodec import CorruptError
from sbcodec.graphics import coder
from tools.conformance.building import drawing

read_graphics = importlib.import_module("reference.graphics").read_graphics
pytestmark = pytest.mark.parametrize("thorough", [False, True])


def decoded(stream, shape, depth, thorough):
    out = np.empty(shape, np.uint8 if depth <= 8 else np.uint16)
    try:
        coder.decode(memoryview(stream), thorough, depth, out)
    except CorruptError:
        return None
    return out.tolist()


def by_the_spec(stream, shape, depth, thorough):
    try:
        return read_graphics(reference.fields.Fields(stream, "it"), *shape, depth, thorough).tolist()
    except reference.Refusal:
        return None


@pytest.mark.parametrize("kind", GRAPHICS)
def test_the_spec_reads_what_the_kernel_writes(kind, thorough):
    samples, depth = samples_of(GRAPHICS[kind](32, 48))
    stream = coder.encode(np.ascontiguousarray(samples), thorough, 10**5)
    assert by_the_spec(stream, samples.shape, depth, thorough) == samples.tolist()


@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    height=st.integers(1, 70),
    width=st.integers(1, 300),
    layout=st.sampled_from([(1, 1), (1, 8), (2, 5), (3, 8), (4, 8), (1, 11), (1, 16)]),
    seed=st.integers(0, 99),
)
def test_any_shape_comes_back(height, width, layout, seed, thorough):
    samples = np.atleast_3d(drawing(height, width, *layout, seed=seed))
    stream = coder.encode(samples, thorough, 10**6)
    assert decoded(stream, samples.shape, layout[1], thorough) == samples.tolist()


def test_damaged_streams_get_the_verdict_of_the_spec(thorough):
    samples, rng = drawing(12, 20, 4), np.random.default_rng(0)
    stream, refused = coder.encode(samples, thorough, 10**5), set()
    for position in [0, *rng.integers(0, len(stream), 25)]:
        damaged = stream[:position] + rng.bytes(1) + stream[position + 1 :] + rng.bytes(rng.choice([0, 900]))
        found = decoded(damaged, samples.shape, 8, thorough)
        assert found == by_the_spec(damaged, samples.shape, 8, thorough)
        refused.add(found is None)
    assert refused == {False, True}


def test_the_encoder_keeps_to_its_room(thorough):
    samples = drawing(40, 60)
    stream = coder.encode(samples, thorough, 10**5)
    assert coder.encode(samples, thorough, len(stream)) == stream
    assert [coder.encode(samples, thorough, room) for room in (len(stream) - 1, 20, 0)] == [None] * 3


def test_a_shape_that_repeats_anywhere_is_paid_for_about_once(thorough):
    rng = np.random.default_rng(0)
    stamp, page = rng.integers(0, 256, (24, 24, 3), np.uint8), np.full((300, 300, 3), 255, np.uint8)
    page[4:28, 4:28] = stamp
    once = len(coder.encode(page, thorough, 10**6))
    for top in range(30, 270, 30):
        for left in np.arange(0, 270, 30) + rng.integers(1, 6, 9):
            page[top + left % 5 :, left:][:24, :24] = stamp
    assert len(coder.encode(page, thorough, 10**6)) < 2 * once
