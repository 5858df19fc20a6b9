"""Planes to a graphics stream and back (spec/graphics.md, section 1).

Planes are contiguous height x width x count arrays. A pixel has at most four bytes, so deep planes come singly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.graphics import _coder
from sbcodec.graphics.constants import LEAST_STRIDE, ROWS_AFTER, ROWS_BEFORE
from sbcodec.support.constants import PADDING_BYTES
from sbcodec.support.rounding import round_up
from sbcodec.support.samples import Samples

Words = NDArray[np.uint32]

_ENDING_BYTES = 16  # that the range coder writes before it drops its final zeros


class Canvas(NamedTuple):
    """A tile as the kernels take it: a word for each pixel, in raster order, between margins of zeros."""

    words: Words
    stride: int
    planes: int

    @property
    def pixels(self) -> Words:
        return self.words[ROWS_BEFORE * self.stride : -ROWS_AFTER * self.stride]


def can_code(planes: Samples) -> bool:
    return planes.itemsize == 1 or planes.shape[2] == 1


def blank_canvas(height: int, width: int, planes: int) -> Canvas:
    stride = round_up(LEAST_STRIDE, width)
    return Canvas(np.zeros(height * width + (ROWS_BEFORE + ROWS_AFTER) * stride, np.uint32), stride, planes)


def canvas_of(planes: Samples) -> Canvas:
    pixels = planes.astype(">u2").view(np.uint8) if planes.itemsize == 2 else planes
    canvas = blank_canvas(*pixels.shape)
    _coder.pack(pixels.reshape(-1, canvas.planes), canvas.pixels)
    return canvas


def encode(planes: Samples, thorough: bool, most_bytes: int) -> bytes | None:
    """The stream, or None if it would be longer than `most_bytes`."""
    room = room_for(most_bytes)
    return stream_in(room, _coder.encode(*canvas_of(planes), 1, thorough, room), 1, most_bytes)


def room_for(most_bytes: int) -> Samples:
    return np.empty(max(most_bytes, 0) + _ENDING_BYTES, np.uint8)


def stream_in(room: Samples, size: int, step: int, most_bytes: int) -> bytes | None:
    return bytes([step - 1]) + room[:size].tobytes() if 0 <= size < most_bytes else None


def decode(stream: memoryview, thorough: bool, depth: int, out: Samples) -> None:
    if not can_code(out):
        raise CorruptError("a graphics tile has several planes of more than 8 bits")
    if not stream:
        raise CorruptError("a graphics tile is shorter than its contents")
    pixels = out.view(np.uint8)
    canvas = blank_canvas(*pixels.shape)
    sound = _coder.decode(*canvas, stream[0] + 1, thorough, b"".join([stream[1:], bytes(PADDING_BYTES)]))
    _coder.unpack(canvas.pixels, pixels.reshape(-1, canvas.planes))
    if out.itemsize == 2:
        out.byteswap(inplace=True)
    if not sound:
        raise CorruptError("the coded pixels of a graphics tile do not end where the tile does")
    if depth % 8 and out.max() >> depth:
        raise CorruptError(f"a graphics tile has a sample of more than {depth} bits")
