import tracemalloc
from functools import cache

import numpy as np
import pytest
from helpers import container
from helpers.scenes import scene

import sbcodec
from sbcodec import LimitError, TruncatedError
from sbcodec.container.header import pack_header, unpack_header


def claim(width, height, **fields):
    """A few bytes that promise a large lossless picture."""
    return container.join([container.header(width=width, height=height, channels=4, depth=16, **fields), ("L", b"\0")])


def refuse_cheaply(data, error, message, **keywords):
    sbcodec.decode(sbcodec.encode(scene(8, 8)))  # Imports are not what is measured.
    tracemalloc.start()
    try:
        with pytest.raises(error, match=message):
            sbcodec.decode(data, **keywords)
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("salvage", [False, True])
@pytest.mark.parametrize("size", [(16385, 16384), (2**32 - 1, 2**32 - 1)])
def test_a_huge_claim_names_the_limit_and_the_option(size, salvage):
    refuse_cheaply(claim(*size), LimitError, "limit of 268,435,456; raise max_pixels", salvage=salvage)


def test_240_megapixels_are_allowed_but_not_allocated_for_a_short_file():
    refuse_cheaply(claim(20000, 12000, tile_width=1024, tile_height=1024), TruncatedError, "truncated")


def test_padding_to_whole_blocks_counts_too():
    parameters = container.split(sbcodec.encode(scene(8, 8, 1)))[1]
    sliver = container.header(flags=0, width=2**28, height=1, tile_width=2**20, rest=[0])
    refuse_cheaply(container.join([sliver, parameters]), LimitError, "whole blocks.*max_pixels")
    long_tile = container.header(flags=0, width=2**21, height=1, rest=[0])
    refuse_cheaply(container.join([long_tile, parameters]), LimitError, "tile of 2097152x16")


def test_info_describes_what_decode_would_refuse():
    assert sbcodec.info(claim(100_000, 100_000)).width == 100_000


@pytest.mark.parametrize("read", [sbcodec.decode, sbcodec.verify])
def test_max_pixels_is_the_callers(read):
    data = sbcodec.encode(np.zeros((10, 10), np.uint8))
    read(data, max_pixels=100)
    read(data, max_pixels=None)
    with pytest.raises(LimitError, match="100 pixels .10x10., above the limit of 99"):
        read(data, max_pixels=99)


@pytest.mark.parametrize("side", [2**29, 2**32 - 1])
def test_a_picture_that_fits_no_memory_is_a_limit_error(side):
    with pytest.raises(LimitError, match="memory"):
        sbcodec.decode(claim(side, side), max_pixels=None)


@cache
def first_chunks(levels, taps):
    """Of a file whose bank is Haar's, padded with tiny taps."""
    lowpass = np.full(taps, 1e-6)
    lowpass[taps // 2 - 1 : taps // 2 + 1] = 0.5**0.5
    return container.split(sbcodec.encode(scene(8, 8), bank=sbcodec.banks.two_channel(lowpass, levels=levels)))[:3]


def with_long_filters(width, height, tile, levels, taps):
    (_, header), *others = first_chunks(levels, taps)
    header = unpack_header(header)._replace(width=width, height=height, tile_width=tile[0], tile_height=tile[1])
    return container.join([("H", pack_header(header)), *others])


@pytest.mark.parametrize("shape", [(2**27, 1, (2**19, 0), 2, 512), (15488, 15488, (1408, 1408), 6, 32)])
def test_hours_of_work_are_refused_until_max_pixels_is_raised(shape):
    data = with_long_filters(*shape)
    with pytest.raises(LimitError, match="too much work.*max_pixels to") as caught:
        sbcodec.decode(data)
    for limit in None, int(str(caught.value).split()[-4]):
        with pytest.raises(TruncatedError):
            sbcodec.decode(data, max_pixels=limit)


@pytest.mark.parametrize(("levels", "taps"), [(1, 512), (2, 512), (3, 292), (4, 136), (5, 66), (6, 34)])
@pytest.mark.parametrize("size", [(6000, 4000), (4899, 4899), (16000, 1500)])
def test_24_megapixels_open_with_the_longest_filters_and_any_tiles(size, levels, taps):
    for side in range(64, 1409, max(2**levels, 16)):
        with pytest.raises(TruncatedError):
            sbcodec.decode(with_long_filters(*size, (side, side), levels, taps))
