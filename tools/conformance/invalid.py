"""The files that a decoder must refuse. Each has one fault, and sound CRCs unless the CRC is that fault."""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbcodec.container.fields import pack_number
from sbcodec.lossless.methods import FIRST_EDITION, Method
from sbcodec.lossless.tables import Mapping
from sbcodec.lossy.synthesis import codes
from tools.conformance import jpeg_cases
from tools.conformance.building import (
    START,
    drawing,
    encode,
    join,
    own_bank,
    picture,
    split,
    with_chunk,
    with_edit,
    with_filter,
    with_header,
    with_optimal_table,
)

CORRUPT, TRUNCATED, UNSUPPORTED, LIMIT = "corrupt", "truncated", "unsupported", "limit"


class Invalid(NamedTuple):
    name: str
    purpose: str
    error: str
    data: bytes


Row = tuple[str, str, str, bytes]


def cases() -> Iterator[Invalid]:
    first_edition = _framing, _headers, _limits, _metadata, _banks, _parameters, _streams, _lossless
    for group in (*first_edition, _edition_2, _optimal_synthesis, _revised, jpeg_cases.faults):
        yield from map(Invalid._make, group())


def _overwrite(data: bytes, kind: str, at: int, new: bytes) -> bytes:
    return with_edit(data, kind, lambda payload: payload[:at] + new + payload[at + len(new) :])


def _replace(data: bytes, kind: str, new: bytes) -> bytes:
    return with_edit(data, kind, lambda _: new)


def _deflated(content: bytes) -> bytes:
    return zlib.compress(content, 9)[2:-4]


def _bits(digits: str) -> bytes:
    return bytes(int(digits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(digits), 8))


def _framing() -> Iterator[Row]:
    data = encode(picture(9, 12))
    header, parameters, coarse, detail = split(data)
    yield "empty", "No bytes at all", TRUNCATED, b""
    yield "cut-signature", "The file ends inside its signature", TRUNCATED, data[:5]
    yield "cut-between-chunks", "The detail chunk is missing", TRUNCATED, join([header, parameters, coarse])
    yield "cut-last-byte", "The file ends inside its last CRC", TRUNCATED, data[:-1]
    yield "signature", "The signature has lost its top bit", CORRUPT, b"\x0b" + data[1:]
    yield "version", "Version 2", UNSUPPORTED, START[:-1] + b"\2" + data[len(START) :]
    yield "crc", "A wrong CRC on the last chunk", CORRUPT, data[:-1] + bytes([data[-1] ^ 1])
    skippable = with_chunk(data, ("x", b"sound"), "P")
    yield "crc-skippable", "A wrong CRC on a skippable chunk", CORRUPT, skippable.replace(b"sound", b"round")
    yield "chunk-type", "A chunk type that is not a letter", CORRUPT, with_chunk(data, ("3", b""), "P")
    yield "chunk-unknown", "An unknown required chunk", UNSUPPORTED, with_chunk(data, ("X", b""), "C")
    yield "chunk-first", "A skippable chunk before the header", CORRUPT, with_chunk(data, ("x", b""), "H")
    yield "chunk-order", "Detail before coarse", CORRUPT, join([header, parameters, detail, coarse])
    yield "chunk-tile", "A coarse chunk with the wrong tile number", CORRUPT, _overwrite(data, "C", 0, b"\1")


def _headers() -> Iterator[Row]:
    data = encode(picture(20, 40, 1), tile=16)
    yield "header-flag", "A reserved flag", UNSUPPORTED, _overwrite(data, "H", 0, b"\x10")
    yield "header-long", "A byte after the header's fields", CORRUPT, with_edit(data, "H", lambda old: old + b"\0")
    longer = with_edit(data, "H", lambda old: b"\x80\0" + old[1:])
    yield "header-number", "A number that is not in its shortest form", CORRUPT, longer
    yield "header-width", "A width of 0", CORRUPT, with_header(data, width=0)
    yield "header-channels", "Five channels", UNSUPPORTED, with_header(data, channels=5)
    yield "header-depth", "A depth of 17", UNSUPPORTED, with_header(data, depth=17)
    yield "header-alpha", "A constant alpha without an alpha channel", CORRUPT, with_header(data, constant_alpha=1)
    yield "header-bank", "An unknown built-in bank", UNSUPPORTED, with_header(data, bank_number=100)
    yield "header-tile", "A tile_width that is not a multiple of 16", CORRUPT, with_header(data, tile_width=15)


def _limits() -> Iterator[Row]:
    lossy, exact = encode(picture(1, 1, 1)), encode(picture(1, 1, 1), lossless=True)
    huge = with_header(exact, width=2**32 - 1, height=2**32 - 1)
    yield "limit-pixels", "The largest picture that a header can claim", LIMIT, huge
    many = with_header(exact, width=16 * 16385, tile_width=16)
    yield "limit-tiles", "16385 tiles", LIMIT, many
    sliver = with_header(lossy, width=2**17 + 1)
    yield "limit-tile-area", "A tile one pixel high that is too large in whole blocks", LIMIT, sliver
    header, *rest = split(exact)
    yield "limit-skippable", "1025 skippable chunks", LIMIT, join([header, *[("x", b"")] * 1025, *rest])
    entries = with_chunk(exact, ("m", b"\x09\1" + _deflated(bytes(2 * 65537))), "L")
    yield "limit-text", "65537 entries of text", LIMIT, entries
    inflating = with_chunk(exact, ("m", b"\0\1" + _deflated(bytes(2**26 + 1))), "L")
    yield "limit-metadata", "Metadata that inflates to one byte too many", LIMIT, inflating


def _metadata() -> Iterator[Row]:
    data, intent = encode(picture(1, 1)), ("m", b"\4\0\1")
    for name, purpose, error, payload in (
        ("method", "An unknown compression method", UNSUPPORTED, b"\0\2abc"),
        ("deflate", "An unfinished DEFLATE stream", CORRUPT, b"\0\1" + _deflated(b"profile")[:-2]),
        ("text", "Text that is not UTF-8", CORRUPT, b"\x09\0\1k\1\xff"),
        ("resolution", "A resolution that is not finite", CORRUPT, b"\7\0" + struct.pack("<2d", 72, math.inf)),
    ):
        yield f"metadata-{name}", purpose, error, with_chunk(data, ("m", payload), "P")
    yield "metadata-repeated", "One field twice", CORRUPT, with_chunk(with_chunk(data, intent, "P"), intent, "P")
    yield "metadata-late", "Metadata after the parameters", CORRUPT, with_chunk(data, intent, "C")


def _banks() -> Iterator[Row]:
    def haar(family: int = 2, levels: int = 3, tap: float = 0.5**0.5) -> bytes:
        return struct.pack(">4BHf", family, 0, levels, 1, 2, tap)

    data = encode(picture(8, 8, 1), bank=own_bank("two-channel", "half-sample", 3))
    for name, purpose, error, payload in (
        ("family", "An unknown family", UNSUPPORTED, haar(family=3)),
        ("levels", "Seven levels", LIMIT, haar(levels=7)),
        ("taps", "A filter of 514 taps", LIMIT, struct.pack(">4BH257f", 2, 0, 1, 1, 514, *[0.01] * 257)),
        ("reach", "A bank that reaches too far", LIMIT, struct.pack(">4BHh2f", 2, 2, 3, 1, 2, 200, 0.7, 0.7)),
        ("nan", "A tap that is not a number", CORRUPT, haar(tap=math.nan)),
        ("large", "A tap above 16", CORRUPT, haar(tap=17)),
        ("norm", "Basis functions of norm 0", CORRUPT, haar(tap=0)),
        ("short", "The bank ends inside a tap", CORRUPT, haar()[:-1]),
    ):
        yield f"bank-{name}", purpose, error, _replace(data, "B", payload)


def _parameters() -> Iterator[Row]:
    source = picture(9, 12, 1)
    data = encode(source)
    yield "parameters-coder", "An unknown entropy coder", UNSUPPORTED, _overwrite(data, "P", 0, b"\2")
    yield "parameters-form", "An unknown form of matrices", UNSUPPORTED, _overwrite(data, "P", 1, b"\2")
    for name, scale in (("small", -8193), ("large", 16385)):
        payload = struct.pack("<BBh", 0, 0, scale) + bytes(10)
        yield f"parameters-step-{name}", f"A step just too {name}", CORRUPT, _replace(data, "P", payload)
    matrices = struct.pack("<BBhbb", 0, 1, 0, 0, 0) + _deflated(bytes(255))
    yield "parameters-matrices", "Matrices with one entry too few", CORRUPT, _replace(data, "P", matrices)
    scales = bytes([0, 5, 0])
    for name, purpose, payload in (
        ("short", "A filter chunk of two bytes", scales[:2]),
        ("likeness-small", "A likeness_code of 2", bytes([0, 2, 0])),
        ("likeness-large", "A likeness_code of 9", bytes([0, 9, 0])),
        ("weight", "A filter weight of 128", scales + _bits("0" * 8 + "1" + "0" * 8)),
        ("count", "85 filter weights in a grey file", scales + _bits("1" * 85)),
    ):
        yield f"filter-{name}", purpose, CORRUPT, _replace(with_filter(data), "F", payload)


def _streams() -> Iterator[Row]:
    huffman, arithmetic = (encode(picture(20, 30), entropy=coder) for coder in ("huffman", "arithmetic"))
    yield "huffman-short", "A stream without its last byte", CORRUPT, with_edit(huffman, "D", lambda old: old[:-1])
    yield "huffman-long", "A zero byte after a stream", CORRUPT, with_edit(huffman, "C", lambda old: old + b"\0")
    for name, purpose, digits in (
        ("table-number", "Table 143", f"1{143:08b}" + "0" * 265),
        ("table-overfull", "Three codes of one bit", f"1{0:08b}" + "10000" * 3 + "0" * 62),
        ("table-empty", "A symbol from a table without codes", f"1{0:08b}" + "0" * 81),
    ):
        yield f"huffman-{name}", purpose, CORRUPT, _replace(huffman, "D", pack_number(0) + _bits(digits))
    unread = with_edit(arithmetic, "D", lambda old: old + bytes(32))
    yield "arithmetic-long", "Bytes that the decoder never reaches", CORRUPT, unread
    yield "arithmetic-start", "A stream that starts with 64 ones", CORRUPT, _overwrite(arithmetic, "C", 1, b"\xff" * 8)


def _lossless() -> Iterator[Row]:
    data = encode(picture(1, 2, 1, 3), depth=3, lossless=True)
    for name, purpose, payload in (
        ("mapping", "Mapping 3", b"\xc0\0"),
        ("constant", "A constant beyond the depth", b"\1\x08"),
        ("row-filter", "An unknown row filter", b"\x10" + _deflated(b"\4\x11")),
        ("sample", "A sample beyond the depth", b"\x10" + _deflated(b"\0\x18")),
        ("inflates", "A DEFLATE stream with more bytes than the tile", b"\x10" + _deflated(bytes(10**5))),
        ("index", "An index past the end of its table", b"\x40" + _deflated(b"\2\1\1\1") + b"\x30"),
    ):
        yield f"lossless-{name}", purpose, CORRUPT, _replace(data, "L", pack_number(0) + payload)
    for method in FIRST_EDITION:
        name, data = method.name.lower(), encode(picture(7, 9), lossless=True, coding=(Mapping.DIRECT, method))
        shorter, longer = with_edit(data, "L", lambda old: old[:-1]), with_edit(data, "L", lambda old: old + b"\0")
        yield f"lossless-{name}-short", f"A tile of the {name} method without its last byte", CORRUPT, shorter
        yield f"lossless-{name}-long", f"A zero byte after a tile of the {name} method", CORRUPT, longer


def _edition_2() -> Iterator[Row]:
    source = drawing(16, 24)
    exact, bounded = encode(source, lossless=True, content="graphics"), encode(picture(9, 12), max_error=3)
    mixed = encode(source, photographs=np.indices((16, 24))[1] < 12)
    tokens = encode(picture(7, 9), lossless=True, coding=(Mapping.DIRECT, Method.QUICK))
    bright = encode(np.array([[0, 255]] * 9, "u1"), lossless=True, coding=(Mapping.DIRECT, Method.QUICK))
    header, parameters, coarse, overlay, detail = split(mixed)
    large = {"width": 4096, "height": 2049}
    yield "header-altered-lossless", "Both lossless and altered", CORRUPT, with_header(exact, altered=True)
    yield "header-overlay", "An overlay in a file without a bank", CORRUPT, with_header(bounded, overlay=(0, 0))
    yield "overlay-tile", "An overlay_tile_width of 15", CORRUPT, with_header(mixed, overlay=(15, 0))
    yield "overlay-order", "The overlay after the detail", CORRUPT, join([header, parameters, coarse, detail, overlay])
    yield "limit-graphics", "A graphics tile of more than 2^23 pixels", LIMIT, with_header(exact, **large)
    whole = with_header(mixed, tile_width=1024, tile_height=1024, **large)
    yield "limit-overlay", "An overlay of one tile that is too large", LIMIT, whole
    yield "graphics-method", "Method 7", UNSUPPORTED, _overwrite(exact, "L", 2, b"\7")
    for name, purpose, data in (
        ("unannounced", "Method 4 without its flag", with_header(exact, graphics=False)),
        ("old-method", "Method 2 behind an extended lead byte", _overwrite(exact, "L", 2, b"\2")),
        ("empty", "Planes without their step", with_edit(exact, "L", lambda old: old[:3])),
        ("start", "A stream that starts with 64 ones", _overwrite(tokens, "L", 4, b"\xff" * 8)),
        ("long", "Bytes that the decoder never reaches", with_edit(exact, "L", lambda old: old + bytes(32))),
        ("deep", "Three planes of 9 bits", with_header(exact, depth=9)),
        ("sample", "A sample beyond the depth", with_header(bright, depth=7)),
    ):
        yield f"graphics-{name}", purpose, CORRUPT, data
    unannounced = with_header(bounded, lossless=True, altered=False, graphics=True)
    yield "bounded-unannounced", "Method 6 in a lossless file", CORRUPT, unannounced
    yield "bounded-short", "A tile that ends inside its bounds", CORRUPT, with_edit(bounded, "L", lambda old: old[:5])


def _optimal_synthesis() -> Iterator[Row]:
    data, part = encode(picture(9, 12, 1), bank="dct8"), [0, 1, 1, 2, 4, 0, 1]
    for name, purpose, numbers in (
        ("empty", "An optimal synthesis without its period", []),
        ("period", "A period that does not divide the block", [3]),
        ("plane", "A part for a plane that the picture lacks", [2, 1, *part[1:]]),
        ("part-period", "A part whose period does not divide the table's", [2, 0, 4, 1, 1, 4, 0, 0, 0, 0]),
        ("taps", "A part of 50 taps", [1, 0, 1, 1, 50, 4, *[0] * 50]),
        ("shift", "A shift of 13", [1, 0, 1, 1, 1, 13, 1]),
        ("number", "A number of 4096", [1, 0, 1, 1, 1, 12, 4096]),
        ("cut", "A part without its last weight", [2, *part[:-1]]),
        ("parts", "17 parts", [2, *part * 17]),
        ("sum", "Weights whose magnitudes add up to more than 4", [1, 0, 1, 1, 3, 4, 0, 33, -32]),
    ):
        yield f"optimal-{name}", purpose, CORRUPT, with_optimal_table(data, codes.pack(numbers))
    exact = with_header(encode(picture(1, 1), lossless=True), optimal_synthesis=True)
    yield "header-optimal", "An optimal synthesis in a file without a bank", CORRUPT, exact


def _revised() -> Iterator[Row]:
    source = picture(20, 30)
    for name, purpose, data in (
        ("bank", "dct8", encode(source, bank="dct8")),
        ("coder", "cmfb16 with the arithmetic coder", encode(source, entropy="arithmetic")),
    ):
        yield f"revised-{name}", f"A revised coding of {purpose}", UNSUPPORTED, with_header(data, revised=True)
    huffman, learned = (encode(source, preset=preset, content="photo") for preset in ("fast", "small"))
    too_long = pack_number(0) + _bits("0" + "0" * 16 + "1" + "0" * 16)
    yield "revised-gap", "A gap with 16 leading zeros", CORRUPT, _replace(huffman, "D", too_long)
    unread = with_edit(learned, "C", lambda old: old + bytes(32))
    yield "revised-learned-long", "Bytes that the decoder never reaches", CORRUPT, unread
    endless = _replace(learned, "C", pack_number(0) + b"\xff" * 7 + b"\xfe" + b"\xff" * 8)
    yield "revised-learned-index", "A coarse index beyond 16 bits", CORRUPT, endless
