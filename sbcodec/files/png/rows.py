"""PNG's pixel data. Pillow undoes the row filters; left to itself, it would cut 16-bit colour."""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from sbcodec.files.losses import lose
from sbcodec.files.picture import Picture, Samples, join_bytes, packed_rows, without_single_axis
from sbcodec.support.parallel import with_checkpoints

GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6
CHANNELS = {GREY: 1, RGB: 3, PALETTE: 1, GREY_ALPHA: 2, RGBA: 4}
DEPTHS = {GREY: (1, 2, 4, 8, 16), RGB: (8, 16), PALETTE: (1, 2, 4, 8), GREY_ALPHA: (8, 16), RGBA: (8, 16)}
HEADER = struct.Struct(">IIBBBBB")
# Left, top, and the steps across and down, of each interlace pass.
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
_PAETH = 4
_BAND_SAMPLES = 1 << 18


class Header(NamedTuple):
    width: int
    height: int
    depth: int
    colour_type: int
    compression: int = 0
    filtering: int = 0
    interlacing: int = 0


def samples_of(header: Header, compressed: bytes) -> Samples:
    channels = CHANNELS[header.colour_type]
    stream = _checked_stream(header, compressed)

    def unfilter(mode: str, raw_mode: str) -> Samples:
        size = (header.width, header.height)
        try:
            return np.asarray(Image.frombytes(mode, size, stream, "zip", raw_mode, header.interlacing))
        except ValueError:
            raise ValueError("damaged PNG: a row has an unknown filter") from None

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


def _checked_stream(header: Header, compressed: bytes) -> bytes:
    """The same data, stored without compression. Pillow would fill the rows of a short stream with black."""
    expected = 0
    for left, top, across, down in _ADAM7 if header.interlacing else ((0, 0, 1, 1),):
        columns, rows = len(range(left, header.width, across)), len(range(top, header.height, down))
        if columns:
            expected += rows * (1 + (columns * CHANNELS[header.colour_type] * header.depth + 7) // 8)
    inflater = zlib.decompressobj()
    try:
        filtered = inflater.decompress(compressed, expected + 1)
    except zlib.error:
        raise ValueError("damaged PNG: its pixel data does not inflate") from None
    if len(filtered) < expected:
        raise ValueError("the PNG file's pixel data is truncated")
    if len(filtered) > expected or any(inflater.unused_data):
        lose("surplus data after the PNG file's last row")
    return zlib.compress(filtered, 0)


def compress(picture: Picture, depth: int) -> Iterator[bytes]:
    """The pieces of the stream, with the samples scaled to `depth`. Only a part is copied at a time."""
    height, width = picture.pixels.shape[:2]
    pixel_bytes = max(1, picture.channels * depth // 8)
    rows, columns = max(1, _BAND_SAMPLES // (width * picture.channels)), _BAND_SAMPLES
    margin = max(1, 8 // depth)  # pixels that fill whole bytes
    compressor = zlib.compressobj(strategy=zlib.Z_FILTERED)
    for top in range(0, height, rows):
        for left in with_checkpoints(range(0, width, columns)):
            part = picture.pixels[max(top - 1, 0) : top + rows, max(left - margin, 0) : left + columns]
            packed = packed_rows(Picture(part, picture.depth).at_depth(depth)).astype(np.int16)
            residuals = _paeth_residuals(
                np.pad(packed, ((int(not top), 0), (pixel_bytes * (not left), 0))), pixel_bytes
            )
            yield compressor.compress((residuals if left else np.insert(residuals, 0, _PAETH, axis=1)).tobytes())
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
