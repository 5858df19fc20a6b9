import zlib

import numpy as np
import pytest

from sbcodec import banks
from sbcodec.errors import CorruptError, UnsupportedError
from sbcodec.lossy.parameters import CURVES, MATRICES, Parameters, entropy_of, steps_of, unpack

GREY = Parameters("arithmetic", CURVES, -258, -3, (7,), (), bytes(range(8)))
GREY_BYTES = bytes.fromhex("01 00 FE FE FD 07  00 01 02 03 04 05 06 07")
MATRIX_HEAD = bytes.fromhex("00 01 00 00 00 00")


def deflated(data):
    return zlib.compress(data)[2:-4]


def test_the_layout_of_the_spec():
    assert GREY.pack() == GREY_BYTES
    assert unpack(GREY_BYTES, 1, 16) == GREY
    assert entropy_of(GREY_BYTES) == "arithmetic"
    assert unpack(MATRIX_HEAD + deflated(b"abcd"), 1, 2) == Parameters("huffman", MATRICES, 0, 0, (0,), (), b"abcd")


@pytest.mark.parametrize(("form", "count"), [(CURVES, 3 * 8), (MATRICES, 3 * 64 * 64)])
def test_round_trip_in_colour(form, count):
    entries = np.random.default_rng(0).bytes(count)
    parameters = Parameters("huffman", form, -8192, 127, (-128, 0, 127), tuple(range(-128, 128, 31)), entries)
    assert unpack(parameters.pack(), 3, 64) == parameters


@pytest.mark.parametrize(("valid", "invalid"), [(-8192, -8193), (16384 - 7 * 64, 16385 - 7 * 64)])
def test_the_range_of_steps(valid, invalid):
    assert unpack(GREY._replace(scale=valid).pack(), 1, 16).scale == valid
    with pytest.raises(CorruptError, match="step"):
        unpack(GREY._replace(scale=invalid).pack(), 1, 16)


@pytest.mark.parametrize(("head", "cause"), [(b"\2\0", "entropy coder 2"), (b"\0\2", "form 2")])
def test_unknown_values_are_unsupported(head, cause):
    with pytest.raises(UnsupportedError, match=cause):
        unpack(head + GREY_BYTES[2:], 1, 16)


def test_every_other_length_is_corrupt():
    for data in [*(GREY_BYTES[:length] for length in range(len(GREY_BYTES))), GREY_BYTES + b"\0"]:
        with pytest.raises(CorruptError, match="too short|too long"):
            unpack(data, 1, 16)


@pytest.mark.parametrize(
    "stream", [b"", b"\xff", deflated(b"abc"), deflated(b"abcde"), deflated(b"abcd")[:-1], deflated(b"abcd") + b"\0"]
)
def test_bad_matrices_are_corrupt(stream):
    with pytest.raises(CorruptError, match="deflate"):
        unpack(MATRIX_HEAD + stream, 1, 2)


@pytest.mark.parametrize(("coder", "neutral"), [("huffman", 3), ("arithmetic", 5)])
def test_levels_scale_the_detail_alone(coder, neutral):
    entries = np.arange(64, dtype=np.uint8).reshape(8, 8)
    steps = steps_of(Parameters(coder, MATRICES, 512, 32, (0,), (), entries.tobytes()), banks.load_bank("dct8"))
    octaves = np.tile((np.arange(8)[:, None, None] - neutral) / 3, (8, 8))
    octaves[:, :2, :2] = 0
    assert np.allclose(steps.sizes[:, 0].swapaxes(1, 2), 2 ** (0.5 + entries / 16 + octaves))
    assert steps.pull == 0.25


def test_a_curve_is_read_at_each_slots_frequency():
    knots = [3, 40, 41, 90, 70, 120, 200, 255]
    steps = steps_of(Parameters("huffman", CURVES, 0, 0, (0,), (), bytes(knots)), banks.load_bank("dct8"))
    centres = (np.arange(8) + 0.5) / 16
    position = 1.5 * np.log2(1 + 32 * np.hypot(centres, centres[:, None]))
    assert np.allclose(steps.sizes[3, 0], 2 ** (np.interp(position, range(8), knots) / 16))
