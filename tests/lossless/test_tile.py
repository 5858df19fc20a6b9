"""The payload's format: round trips, the spec's examples and each refusal."""

import re
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers.graphics import scene
from hypothesis import given, settings
from hypothesis import strategies as st

from sbcodec.errors import CorruptError
from sbcodec.lossless import search, tile
from sbcodec.lossless.methods import FIRST_EDITION, Method
from sbcodec.lossless.tables import Mapping
from tools.conformance.building import forced_coding


def decoded(payload, shape, depth=8):
    out = np.empty(shape, np.uint8 if depth <= 8 else np.uint16)
    tile.decode(payload, depth, out)
    return out


def deflated(*values):
    return zlib.compress(bytes(values))[2:-4]


def forced_payload(samples, depth, mapping, method):
    return tile.encode(samples, depth, "fast", partial(forced_coding, mapping, method))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    shape=st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4)),
    depth=st.integers(1, 16),
    distinct=st.sampled_from([1, 2, 5, 40, 300, 65536]),
    smooth=st.booleans(),
    constant=st.sets(st.integers(0, 3), max_size=2),
    preset=st.sampled_from(["fast", "small"]),
    seed=st.integers(0, 999),
)
def test_any_tile_comes_back_into_a_view(shape, depth, distinct, smooth, constant, preset, seed):
    rng = np.random.default_rng(seed)
    samples = rng.choice(rng.integers(0, 2**depth, distinct, np.uint8 if depth <= 8 else np.uint16), shape)
    if smooth:
        samples.sort(axis=1)
    samples[..., [channel for channel in constant if channel < shape[2]]] = 2**depth - 1
    picture = np.zeros(np.add(shape, 2), samples.dtype)
    tile.decode(tile.encode(samples, depth, preset, search.smallest), depth, picture[1:-1, 1:-1, 1:-1])
    assert np.array_equal(picture, np.pad(samples, 1))


@pytest.mark.parametrize("method", FIRST_EDITION)
@pytest.mark.parametrize("mapping", Mapping)
@pytest.mark.parametrize("depth", [7, 12])
class TestEveryMappingWithEveryMethod:
    @pytest.fixture
    def samples(self, depth):
        samples = (scene(7, 9) // 32).astype(np.uint8 if depth <= 8 else np.uint16) << (depth - 3)
        samples[..., 1] = 5
        return samples

    def test_round_trip(self, samples, depth, mapping, method):
        payload = forced_payload(samples, depth, mapping, method)
        assert payload[0] == mapping << 6 | method << 4 | 0b0010
        assert np.array_equal(decoded(payload, samples.shape, depth), samples)

    def test_missing_and_leftover_bytes_are_refused(self, samples, depth, mapping, method):
        payload = forced_payload(samples, depth, mapping, method)
        for wrong in [payload[:size] for size in range(len(payload))] + [payload + bytes(1), payload + bytes(4)]:
            with pytest.raises(CorruptError):
                decoded(wrong, samples.shape, depth)

    def test_damage_gives_a_refusal_or_samples_in_range(self, samples, depth, mapping, method):
        payload, rng = forced_payload(samples, depth, mapping, method), np.random.default_rng(0)
        for _ in range(200):
            damaged = bytearray(payload)
            damaged[rng.integers(len(payload))] = rng.integers(256)
            try:
                out = decoded(bytes(damaged), samples.shape, depth)
            except CorruptError:
                continue
            assert out.max() < 2**depth


def test_a_deflated_tile_of_many_bands_and_input_pieces():
    samples = scene(500, 400)
    assert np.array_equal(decoded(forced_payload(samples, 8, Mapping.DIRECT, Method.DEFLATED), samples.shape), samples)


def test_a_constant_tile_is_a_byte_and_its_colour():
    assert tile.encode(np.full((500, 500, 2), (258, 7), np.uint16), 16, "small", search.smallest).hex() == "0301020007"


def test_the_examples_in_the_spec():
    page = (Path(__file__).parents[2] / "spec" / "lossless.md").read_text(encoding="utf-8")
    examples = [line.split("|")[1:5] for line in page.partition("## 6. Examples")[2].splitlines() if "`c`" in line]
    assert len(examples) == 3
    for description, payload, _, samples in examples:
        sizes = {"h": 1, "w": 1} | {name: int(value) for name, value in re.findall(r"`(\w)` = (\d+)", description)}
        out = decoded(bytes.fromhex(payload.strip(" `")), [sizes[name] for name in "hwc"], sizes["d"])
        assert out.ravel().tolist() == [int(value) for value in re.findall(r"\d+", samples)]


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b"\xc0\x00", "invalid byte"),
        (b"\x02\x00", "invalid byte"),
        (b"\x11\x00", "invalid byte"),
        (b"\x01\x08", "constant of more than 3 bits"),
        (b"\x10" + deflated(4, 0x11), "unknown row filter"),
        (b"\x10" + deflated(0, 0x18), "sample of more than 3 bits"),
        (b"\x10" + deflated(0), "too few"),
        (b"\x10" + deflated(*bytes(10**6)), "too many"),
        (b"\x10\x07", "invalid deflate"),
        (b"\x40" + deflated(2, 1, 1, 1) + b"\x30", "past the end"),
        (b"\x40" + deflated(1, 1, 1, 1) + b"\x00", "too many"),
        (b"\x20" + bytes(16), "do not end"),
        (b"\x30" + b"\xff" * 16, "do not end"),
    ],
    ids=lambda value: value if isinstance(value, str) else value[:2].hex(),
)
def test_refusals(payload, message):
    with pytest.raises(CorruptError, match=message):
        decoded(payload, (1, 2, 1), depth=3)


def test_a_very_wide_predicted_tile_is_refused():
    with pytest.raises(CorruptError, match="wider than"):
        decoded(b"\x20" + bytes(16), (1, 2**20 + 1, 1))
