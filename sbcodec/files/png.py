"""PNG of every kind. Pillow undoes the row filters; it would cut 16-bit colour and misapply colour keys."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from sbcodec.files import pillow_formats
from sbcodec.files.picture import (
    Picture,
    Request,
    Samples,
    apply_colour_key,
    join_bytes,
    notice,
    packed_rows,
    without_single_axis,
)
from sbcodec.files.png_metadata import Chunk, metadata_chunks, read_metadata

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBBxxB")
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_CHANNELS = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}
_DEPTHS = {_GREY: (1, 2, 4, 8, 16), _RGB: (8, 16), _PALETTE: (1, 2, 4, 8), _GREY_ALPHA: (8, 16), _RGBA: (8, 16)}
# Left, top, and the steps across and down, of each interlace pass.
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_PAETH = 4
_BAND_BYTES = 1 << 18


class _Header(NamedTuple):
    width: int
    height: int
    depth: int
    colour_type: int
    interlaced: int


def read(data: bytes, request: Request) -> Picture:
    chunks = list(_chunks(data))
    by_name = dict(chunks)
    header = _Header(*_HEADER.unpack(by_name[b"IHDR"]))
    if header.depth not in _DEPTHS.get(header.colour_type, ()):
        raise ValueError(f"damaged PNG: colour type {header.colour_type} at {header.depth} bits")
    request.check_size(header.width, header.height)
    metadata = read_metadata(chunks)
    # The default picture is a frame too, whether or not the animation shows it.
    if request.choose_frame(1 + _later_frames(chunks)) > 0:
        if header.depth == 16:
            request.allow_conversion("a later frame of a 16-bit animation", "8 bits")
        return pillow_formats.read(data, request)._replace(metadata=metadata)

    samples = _samples(header, b"".join(body for name, body in chunks if name == b"IDAT"))
    transparency = by_name.get(b"tRNS")
    if header.colour_type == _PALETTE:
        return Picture(_look_up(samples, by_name[b"PLTE"], transparency), 8, metadata)
    if transparency and header.colour_type in (_GREY, _RGB):
        key = struct.unpack_from(f">{_CHANNELS[header.colour_type]}H", transparency)
        samples = apply_colour_key(samples, tuple(value % 2**header.depth for value in key), header.depth)
    return Picture(samples, header.depth, metadata)


def _chunks(data: bytes) -> Iterator[Chunk]:
    position, name = len(SIGNATURE), b""
    while name != b"IEND":
        end = position + 8 + int.from_bytes(data[position : position + 4], "big")
        if end + 4 > len(data):
            raise ValueError("the PNG file is truncated")
        name, body = data[position + 4 : position + 8], data[position + 8 : end]
        if data[end : end + 4] == _checksum(name, body):
            yield name, body
        elif name[:1].islower() and name != b"tRNS":
            notice(f"the damaged PNG chunk {name.decode('latin-1')} is dropped")
        else:
            raise ValueError(f"damaged PNG: wrong checksum in chunk {name.decode('latin-1')}")
        position = end + 4


def _checksum(name: bytes, body: bytes) -> bytes:
    return zlib.crc32(body, zlib.crc32(name)).to_bytes(4, "big")


def _later_frames(chunks: list[Chunk]) -> int:
    names = [name for name, _ in chunks]
    return names[names.index(b"IDAT") :].count(b"fcTL") if b"acTL" in names else 0


def _samples(header: _Header, compressed: bytes) -> Samples:
    channels = _CHANNELS[header.colour_type]
    stream = _checked_stream(header, compressed)

    def unfilter(mode: str, raw_mode: str) -> Samples:
        size = (header.width, header.height)
        return np.asarray(Image.frombytes(mode, size, stream, "zip", raw_mode, header.interlaced))

    if header.depth < 8:
        return unfilter("P", f"P;{header.depth}")
    eight_bit_modes = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
    mode = eight_bit_modes[channels]
    if header.depth == 8:
        return unfilter(mode, mode)
    if channels <= 2:  # The filters see only bytes, so these pass for 8-bit pixels of twice the channels.
        mode = eight_bit_modes[2 * channels]
        return without_single_axis(unfilter(mode, mode).view(">u2").astype(np.uint16))
    # Pillow keeps the high byte. Told that the byte order is the other one, it keeps the low byte.
    return join_bytes(unfilter(mode, f"{mode};16B"), unfilter(mode, f"{mode};16L"))


def _checked_stream(header: _Header, compressed: bytes) -> bytes:
    """The same data, stored without compression. Pillow would fill the rows of a short stream with black."""
    expected = 0
    for left, top, across, down in _ADAM7 if header.interlaced else ((0, 0, 1, 1),):
        columns, rows = len(range(left, header.width, across)), len(range(top, header.height, down))
        if columns:
            expected += rows * (1 + (columns * _CHANNELS[header.colour_type] * header.depth + 7) // 8)
    filtered = zlib.decompressobj().decompress(compressed, expected + 1)
    if len(filtered) < expected:
        raise ValueError("the PNG file's pixel data is truncated")
    return zlib.compress(filtered, 0)


def _look_up(indices: Samples, palette: bytes, alphas: bytes | None) -> Samples:
    colours = np.frombuffer(palette, np.uint8).reshape(-1, 3)
    if indices.max() >= len(colours):
        raise ValueError("damaged PNG: a pixel lies outside the palette")
    if alphas:
        colours = np.column_stack([colours, np.frombuffer(alphas.ljust(256, b"\xff"), np.uint8)[: len(colours)]])
    pixels: Samples = colours[indices]
    return pixels


def write(picture: Picture) -> bytes:
    colour_type = (_GREY, _GREY_ALPHA, _RGB, _RGBA)[picture.channels - 1]
    stored = picture if picture.depth in _DEPTHS[colour_type] else picture.in_whole_bytes()
    height, width = picture.pixels.shape[:2]
    chunks = [(b"IHDR", _HEADER.pack(width, height, stored.depth, colour_type, 0))]
    if stored.depth != picture.depth:
        chunks.append((b"sBIT", bytes([picture.depth] * picture.channels)))
    chunks += metadata_chunks(picture.metadata)
    chunks += [(b"IDAT", piece) for piece in _compress(stored) if piece]
    chunks.append((b"IEND", b""))
    return SIGNATURE + b"".join(
        struct.pack(">I", len(body)) + name + body + _checksum(name, body) for name, body in chunks
    )


def _compress(picture: Picture) -> Iterator[bytes]:
    pixel_bytes = max(1, picture.channels * picture.depth // 8)
    rows = np.pad(packed_rows(picture), ((1, 0), (pixel_bytes, 0)))
    band = max(1, _BAND_BYTES // rows.shape[1])
    compressor = zlib.compressobj(strategy=zlib.Z_FILTERED)
    for top in range(0, len(rows) - 1, band):
        residuals = _paeth_residuals(rows[top : top + band + 1].astype(np.int16), pixel_bytes)
        yield compressor.compress(np.insert(residuals, 0, _PAETH, axis=1).tobytes())
    yield compressor.flush()


def _paeth_residuals(rows: Samples, step: int) -> Samples:
    """`rows` starts with the row above and with one pixel to the left."""
    left, above, corner = rows[1:, :-step], rows[:-1, step:], rows[:-1, :-step]
    to_left, to_above, to_corner = abs(above - corner), abs(left - corner), abs(left + above - 2 * corner)
    prediction = np.where(
        to_left <= np.minimum(to_above, to_corner), left, np.where(to_above <= to_corner, above, corner)
    )
    residuals: Samples = (rows[1:, step:] - prediction).astype(np.uint8)
    return residuals
