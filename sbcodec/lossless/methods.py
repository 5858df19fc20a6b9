"""The ways to code planes of samples (spec/lossless.md, sections 3 to 5, and spec/graphics.md).

Planes are contiguous height x width x count arrays.
"""

import zlib
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from sbcodec.errors import CorruptError
from sbcodec.graphics import coder
from sbcodec.lossless import _predict, _rows
from sbcodec.lossless.constants import MAX_PREDICTED_WIDTH
from sbcodec.lossless.streams import RAW_DEFLATE, Inflater, Reader, word_type
from sbcodec.support import parallel
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples, sample_type

_BAND_BYTES = 1 << 18


class Method(IntEnum):
    STORED = 0
    DEFLATED = 1
    MEDIAN = 2
    ADAPTIVE = 3
    QUICK = 4
    THOROUGH = 5
    BOUNDED = 6


FIRST_EDITION = (Method.STORED, Method.DEFLATED, Method.MEDIAN, Method.ADAPTIVE)
GRAPHICS = (Method.QUICK, Method.THOROUGH)


def graphics_method(preset: str) -> Method:
    return Method.THOROUGH if preset == "small" else Method.QUICK


def stored_size(planes: Samples, depth: int) -> int:
    return ceil_div(planes.size * depth, 8)


def store(planes: Samples, depth: int) -> bytes:
    packed = np.empty((1, stored_size(planes, depth)), np.uint8)
    _rows.pack(planes.reshape(1, -1), depth, packed)
    return packed.tobytes()


def predict(planes: Samples, depth: int, method: Method) -> bytes:
    return _predict.encode(planes, depth, method == Method.ADAPTIVE, ())


def predict_within(planes: Samples, depth: int, bounds: tuple[int, ...]) -> bytes:
    return np.array(bounds, word_type(depth)).tobytes() + _predict.encode(planes, depth, True, bounds)


def deflate(planes: Samples, depth: int, *, filtered: bool, zlib_level: int) -> bytes:
    bits, row_bytes, step, band_rows = _line_layout(planes, depth)
    stream = zlib.compressobj(zlib_level, wbits=RAW_DEFLATE, memLevel=9, strategy=zlib.Z_FILTERED if filtered else 0)
    rows = np.zeros((1 + band_rows, row_bytes), np.uint8)  # Row 0 is the last of the band above.
    lines = np.zeros((band_rows, 1 + row_bytes), np.uint8)
    parts = []
    for top in range(0, len(planes), band_rows):
        band = planes[top : top + band_rows]
        _rows.pack(band.reshape(len(band), -1), bits, rows[1:])
        if filtered:
            _rows.apply_filters(rows, step, lines[: len(band)])
            rows[0] = rows[-1]
        else:
            lines[:, 1:] = rows[1:]
        parts.append(stream.compress(lines[: len(band)].data))
    return b"".join([*parts, stream.flush()])


def decode(method: Method, reader: Reader, depth: int, planes: Samples) -> None:
    if method == Method.STORED:
        packed = np.frombuffer(reader.take(stored_size(planes, depth)), np.uint8)
        _rows.unpack(packed[None], depth, planes.reshape(1, -1))
    elif method in GRAPHICS:
        coder.decode(reader.take_rest(), method == Method.THOROUGH, depth, planes)
    else:
        rows = band_rows_of(planes.shape)
        bands = (planes[top : top + rows] for top in range(0, len(planes), rows))
        decode_bands(method, reader, depth, planes.shape, bands)


def band_rows_of(shape: tuple[int, ...]) -> int:
    """A power of two, so that no box of a reduced picture lies partly in a band."""
    return 1 << (ceil_div(_BAND_BYTES, shape[1] * shape[2]).bit_length() - 1)


def decode_bands(method: Method, reader: Reader, depth: int, shape: tuple[int, ...], bands: Iterable[Samples]) -> None:
    """Fill the bands in turn. Only the methods by which a small file can claim a huge tile do without the whole."""
    bands = parallel.with_checkpoints(bands)
    if method == Method.DEFLATED:
        _inflate(Inflater(reader), depth, bands)
    elif method in (Method.STORED, *GRAPHICS):
        decode(method, reader, depth, rest := np.empty(shape, sample_type(depth)))
        for band in bands:
            band[...], rest = rest[: len(band)], rest[len(band) :]
    else:
        _decode_predicted(method, reader, depth, shape, bands)


def _decode_predicted(
    method: Method, reader: Reader, depth: int, shape: tuple[int, ...], bands: Iterable[Samples]
) -> None:
    if shape[1] > MAX_PREDICTED_WIDTH:
        raise CorruptError(f"a predicted lossless tile is wider than {MAX_PREDICTED_WIDTH:,} pixels")
    word, count = word_type(depth), shape[2] if method == Method.BOUNDED else 0
    bounds = tuple(np.frombuffer(reader.take(count * word.itemsize), word).tolist())
    if not _predict.decode(reader.take_rest(), depth, method != Method.MEDIAN, bounds, bands):
        raise CorruptError("the coded samples of a lossless tile do not end where the tile does")


def _inflate(inflater: Inflater, depth: int, bands: Iterable[Samples]) -> None:
    lines = None  # Line 0 is the last of the band above.
    for band in bands:
        bits, row_bytes, step, _ = _line_layout(band, depth)
        end = 1 + len(band)
        if lines is None:
            lines = np.zeros((end, 1 + row_bytes), np.uint8)
        lines[1:end] = np.frombuffer(inflater.take(lines[1:end].size), np.uint8).reshape(len(band), -1)
        if not _rows.undo_filters(lines[:end], step):
            raise CorruptError("a lossless tile names an unknown row filter")
        _rows.unpack(lines[1:end, 1:], bits, band.reshape(len(band), -1))
        if bits > depth and band.max() >= 2**depth:
            raise CorruptError(f"a lossless tile has a sample of more than {depth} bits")
        lines[0] = lines[-1]
    inflater.finish()


def _line_layout(planes: Samples, depth: int) -> tuple[int, int, int, int]:
    """Bits in a sample, bytes in a row, bytes back to the pixel on the left, and rows to handle at a time."""
    height, width, count = planes.shape
    bits = 1 << (depth - 1).bit_length()
    row_bytes = ceil_div(width * count * bits, 8)
    return bits, row_bytes, ceil_div(count * bits, 8), min(height, ceil_div(_BAND_BYTES, row_bytes))
