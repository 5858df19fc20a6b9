from functools import cache

import numpy as np
import pytest
from helpers import container
from helpers.scenes import ramps, scene

import sbcodec
from sbcodec import CorruptError, LimitError, Metadata, SBCError, TruncatedError, UnsupportedError

MODES = {"fast": {}, "small": {"preset": "small"}, "lossless": {"lossless": True}}


@cache
def sample(mode="fast"):
    return sbcodec.encode(scene(9, 10, 4), metadata=Metadata(gamma=0.5, text={"a": "b" * 30}), **MODES[mode])


@pytest.mark.parametrize("mode", MODES)
def test_every_cut_is_refused(mode):
    data = sample(mode)
    for length in range(len(data)):
        with pytest.raises(TruncatedError):
            sbcodec.decode(data[:length])


@pytest.mark.parametrize("mode", MODES)
def test_every_flipped_bit_is_refused(mode):
    data = sample(mode)
    for position in range(len(data)):
        for bit in range(8):
            with pytest.raises(SBCError):
                sbcodec.decode(container.flip(data, position, bit))


@pytest.mark.parametrize("mode", ["fast", "lossless"])
def test_no_flipped_bit_hides_metadata_from_info(mode):
    data = sample(mode)
    for position in range(container.offset(data, 3)):
        for bit in range(8):
            with pytest.raises(SBCError):
                sbcodec.info(container.flip(data, position, bit))


def test_a_missing_repeated_or_moved_chunk_is_refused():
    chunks = container.split(sbcodec.encode(ramps(700, 900, 2), 10))
    assert "".join(kind for kind, _ in chunks) == "HPCLCLDD"
    for index in range(len(chunks) - 1):
        with pytest.raises(CorruptError):
            sbcodec.decode(container.join(chunks[:index] + chunks[index + 1 :]))
        with pytest.raises(CorruptError):
            sbcodec.decode(container.join(chunks[: index + 1] + chunks[index:]))
    with pytest.raises(CorruptError, match="detail chunk of tile 1 where the detail chunk of tile 0 belongs"):
        sbcodec.decode(container.join([*chunks[:-2], chunks[-1], chunks[-2]]))


@pytest.mark.parametrize("mode", ["fast", "lossless"])
def test_unknown_chunks_are_skipped_or_refused_by_their_case(mode):
    data = sample(mode)
    chunks = container.split(data)
    for index in range(1, len(chunks)):
        extended = container.join([*chunks[:index], ("z", b"later"), *chunks[index:]])
        assert np.array_equal(sbcodec.decode(extended), sbcodec.decode(data))
        assert sbcodec.info(extended) == sbcodec.info(data)
        with pytest.raises(UnsupportedError, match="'Z'"):
            sbcodec.decode(container.join([*chunks[:index], ("Z", b"later"), *chunks[index:]]))


def test_late_metadata_is_refused():
    header, gamma, text, parameters, *pixels = container.split(sample())
    with pytest.raises(CorruptError, match="metadata"):
        sbcodec.decode(container.join([header, gamma, parameters, text, *pixels]))


def test_skippable_chunks_are_limited():
    header, *rest = container.split(sample("lossless"))
    sbcodec.verify(container.join([header, *[("z", b"")] * 1022, *rest]))
    with pytest.raises(LimitError, match="1,024"):
        sbcodec.verify(container.join([header, *[("z", b"")] * 1023, *rest]))


def test_a_stream_is_read_only_as_far_as_needed():
    data = sample()
    assert container.kinds(data) == "HmmPCLD"
    for read, needed in [
        (sbcodec.info, container.offset(data, 4)),
        (lambda pipe: sbcodec.decode(pipe, reduce=8), container.offset(data, 6)),
        (sbcodec.decode, len(data)),
    ]:
        pipe = container.Pipe(data + b"the next file")
        read(pipe)
        assert pipe.taken == needed


def test_verify_reports_stray_bytes():
    with pytest.raises(CorruptError, match=f"stray bytes .* {len(sample())}"):
        sbcodec.verify(sample() + b"\0")
