import pytest
from helpers.container import header, join

import sbcodec
from sbcodec import CorruptError, LimitError, UnsupportedError
from sbcodec.container.header import Header, pack_header, unpack_header


def test_the_fields_and_their_order():
    fields = Header(768, 300, 4, 10, False, 1023, tile_width=256, bank_number=2, synthesis_filter=True)
    spelled = bytes.fromhex("0a 8006 ac02 04 0a 8002 00 ff07 02")
    assert pack_header(fields) == spelled
    assert unpack_header(spelled) == fields


@pytest.mark.parametrize(
    ("fields", "order"),
    [
        ({"lossless": True}, "L0 L1"),
        ({"lossless": False, "bank_number": 0}, "P0 C0 L0 C1 L1 D0 D1"),
        ({"lossless": False, "constant_alpha": 0, "synthesis_filter": True}, "B0 P0 F0 C0 C1 D0 D1"),
    ],
)
def test_the_chunks_that_a_header_calls_for(fields, order):
    picture = Header(20, 9, 4, 8, tile_width=16, **fields)
    assert " ".join(f"{kind}{tile}" for kind, tile in picture.setup_chunks() + picture.pixel_chunks()) == order


@pytest.mark.parametrize(
    ("fields", "error", "message"),
    [
        ({"flags": 17}, UnsupportedError, "flag"),
        ({"flags": 5}, CorruptError, "lossless picture a bank"),
        ({"flags": 9}, CorruptError, "synthesis filter"),
        ({"width": 0}, CorruptError, "of 0"),
        ({"height": 0}, CorruptError, "of 0"),
        ({"channels": 0}, CorruptError, "of 0"),
        ({"depth": 0}, CorruptError, "of 0"),
        ({"channels": 5}, UnsupportedError, "5 channels"),
        ({"depth": 17}, UnsupportedError, "17 bits"),
        ({"flags": 3, "channels": 3, "rest": [1]}, CorruptError, "constant alpha"),
        ({"flags": 3, "channels": 2, "rest": [256]}, CorruptError, "constant alpha"),
        ({"flags": 0}, CorruptError, "too short"),
        ({"rest": [0]}, CorruptError, "too long"),
        ({"width": 100, "tile_width": 24}, CorruptError, "tiles of 24x8"),
        ({"height": 32, "tile_height": 32}, CorruptError, "tiles of 8x32"),
        ({"width": 100, "height": 257, "tile_width": 16}, CorruptError, "tiles of 16x257"),
        ({"width": 16 * 16384 + 1, "tile_width": 16}, LimitError, "16,385 tiles"),
        ({"width": 4096, "height": 1025, "tile_width": 2048}, LimitError, "2048x1025"),
        ({"flags": 0, "width": 2048, "height": 1025, "rest": [0]}, LimitError, "2048x1025"),
    ],
)
def test_refusals(fields, error, message):
    with pytest.raises(error, match=message):
        sbcodec.info(join([header(**fields)]))


def test_an_unknown_bank_is_unsupported():
    with pytest.raises(UnsupportedError, match="bank 999"):
        sbcodec.decode(join([header(flags=0, rest=[999]), ("P", b"")]))


def test_tiles_must_hold_whole_blocks():
    with pytest.raises(CorruptError, match="block of 32"):
        Header(100, 9, 1, 8, False, tile_width=48).grid(32)
