import warnings
import zlib
from functools import cache

import numpy as np
import pytest
from helpers import container
from helpers.scenes import psnr, ramps, scene

import sbcodec
from sbcodec import CorruptError, DamageWarning, Metadata, SBCError, TruncatedError

# Two tiles side by side, and the parts of them that no filter reaches from the other.
PICTURE = ramps(500, 1400, 4)
PICTURE[..., 3] |= 1
LEFT, RIGHT = np.s_[:, :560], np.s_[:, 850:]
METADATA = Metadata(gamma=0.5, xmp=b"<x/>")


@cache
def lossy():
    data = sbcodec.encode(PICTURE, metadata=METADATA)
    assert container.kinds(data) == "HmmPCLCLDD"
    return data, sbcodec.decode(data)


def salvage(data, message="salvaged", **keywords):
    with pytest.warns(DamageWarning, match=message):
        return sbcodec.decode(data, salvage=True, **keywords)


def test_a_sound_file_gives_no_warning():
    data, whole = lossy()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.array_equal(sbcodec.decode(data, salvage=True), whole)


def test_a_cut_in_the_detail_blurs_only_the_last_tile():
    data, whole = lossy()
    found = salvage(container.Pipe(data[:-10], 1000), "truncated.*1 of 2 tiles")
    assert np.array_equal(found[LEFT], whole[LEFT])
    assert np.array_equal(found[..., 3], PICTURE[..., 3])
    assert psnr(PICTURE[RIGHT], found[RIGHT]) > 25


@pytest.mark.parametrize("byte", [0, 1, 9], ids=["type", "length", "payload"])
def test_chunks_after_a_damaged_one_are_found(byte):
    data, whole = lossy()
    found = salvage(container.flip(data, container.offset(data, 4) + byte, 6), "1 of 2 tiles")
    assert np.array_equal(found[RIGHT], whole[RIGHT])
    assert np.array_equal(found[..., 3], PICTURE[..., 3])


def test_chunks_are_found_after_bytes_went_missing():
    data, whole = lossy()
    start = container.offset(data, 5) + 4
    found = salvage(data[:start] + data[start + 3 :])
    assert np.array_equal(found[..., :3], whole[..., :3])
    assert (found[LEFT][..., 3] == 255).all()
    assert np.array_equal(found[RIGHT], whole[RIGHT])


def test_damaged_metadata_costs_only_that_field():
    data, whole = lossy()
    damaged = container.flip(data, container.offset(data, 1) + 4)
    assert np.array_equal(salvage(damaged, "0 of 2 tiles"), whole)
    assert sbcodec.info(damaged, salvage=True).metadata == Metadata(xmp=b"<x/>")


@pytest.mark.parametrize("index", [4, 5, 8], ids=["coarse", "alpha", "detail"])
def test_an_invalid_tile_with_a_sound_crc_stays_local(index):
    data, whole = lossy()
    chunks = container.split(data)
    chunks[index] = chunks[index][0], chunks[index][1][:2]
    with pytest.raises(CorruptError):
        sbcodec.decode(container.join(chunks))
    assert np.array_equal(salvage(container.join(chunks), "invalid.*1 of 2 tiles")[RIGHT], whole[RIGHT])


@pytest.mark.parametrize("reduce", [1, 4])
def test_a_lost_lossless_tile_is_grey(reduce):
    picture = scene(16, 32, 1)
    left = container.split(sbcodec.encode(picture[:, :16], lossless=True))[1]
    found = salvage(container.join([container.header(width=32, height=16, tile_width=16), left]), reduce=reduce)
    kept = sbcodec.decode(sbcodec.encode(picture, lossless=True), reduce=reduce)[:, : 16 // reduce]
    assert np.array_equal(found, np.hstack([kept, np.full_like(kept, 128)]))


@pytest.mark.parametrize("preset", ["fast", "small"])
@pytest.mark.parametrize("channels", [1, 3])
def test_a_cut_lossless_photograph_keeps_its_top_rows(channels, preset):
    picture = scene(100, 120, channels)
    data = sbcodec.encode(picture, lossless=True, preset=preset)
    found = salvage(data[: len(data) // 2], "1 of 1 tiles")
    kept = np.argmax((found != picture).reshape(100, -1).any(axis=1))
    assert 45 <= kept <= 55
    assert (found[kept:] == 128).all()


def test_nothing_is_left_without_the_parameters():
    data, _ = lossy()
    with pytest.raises(TruncatedError, match="nothing can be salvaged without the parameters"):
        sbcodec.decode(data[: container.offset(data, 3) + 2], salvage=True)


@pytest.mark.parametrize("lossless", [False, True])
def test_any_cut_or_damaged_byte_gives_a_warning_or_a_refusal(lossless):
    data = sbcodec.encode(scene(9, 10, 2), lossless=lossless)
    pixels_start = container.offset(data, 1 if lossless else 2)
    for position in range(len(data)):
        for damaged in data[:position], container.flip(data, position, position % 8):
            if position < pixels_start:
                with pytest.raises(SBCError):
                    sbcodec.decode(damaged, salvage=True)
            else:
                assert salvage(damaged).shape == (9, 10, 2)


def test_false_starts_cannot_make_the_search_quadratic(monkeypatch):
    checked = []
    crc32 = zlib.crc32
    monkeypatch.setattr(zlib, "crc32", lambda data, *start: checked.append(len(data)) or crc32(data, *start))
    false_starts = (b"L" + container.number(100_000)) * 50_000
    salvage(container.join([container.header()]) + false_starts)
    assert 10**6 < sum(checked) < 10**8  # Trying every start would check 2.5 * 10**9 bytes.
