"""The frames of an animated PNG. Pillow would cut them to 8 bits, and blends their alpha wrongly."""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbcodec.files.picture import Samples, without_single_axis
from sbcodec.files.png.chunks import Chunk
from sbcodec.files.png.rows import Header

_CONTROL = struct.Struct(">4xIIII4xBB")
_CLEAR, _RESTORE = 1, 2  # what becomes of a frame's area before the next
_OVER = 1


class Frame(NamedTuple):
    width: int
    height: int
    left: int
    top: int
    disposal: int
    blending: int
    pieces: list[bytes]


def frames(header: Header, chunks: list[Chunk]) -> list[Frame | None]:
    """None stands for a default picture that the animation does not show. A still picture has no frames."""
    found: list[Frame | None] = []
    for name, body in chunks if any(name == b"acTL" for name, _ in chunks) else ():
        if name == b"fcTL":
            if len(body) != _CONTROL.size:
                raise ValueError("damaged PNG: a frame's header is of the wrong length")
            found.append(Frame._make([*_CONTROL.unpack(body), []]))
        elif name == b"IDAT" and not found:
            found.append(None)
        elif name in (b"IDAT", b"fdAT") and found and found[-1]:
            found[-1].pieces.append(body if name == b"IDAT" else body[4:])
    for frame in filter(None, found):
        if not (0 < frame.width <= header.width - frame.left and 0 < frame.height <= header.height - frame.top):
            raise ValueError("damaged PNG: a frame lies outside the picture")
    return found


def compose(
    animation: list[Frame | None], header: Header, depth: int, pixels_of: Callable[[Header, bytes], Samples]
) -> Samples:
    """The picture while the last of these frames shows."""
    opaque, shown = 2**depth - 1, list(filter(None, animation))
    canvas = None
    for frame in shown:
        pixels = np.atleast_3d(
            pixels_of(header._replace(width=frame.width, height=frame.height), b"".join(frame.pieces))
        )
        has_alpha = pixels.shape[2] % 2 == 0
        if not has_alpha:
            pixels = np.dstack([pixels, np.full(pixels.shape[:2], opaque, pixels.dtype)])
        if canvas is None:
            canvas = np.zeros((header.height, header.width, pixels.shape[2]), pixels.dtype)
        area = canvas[frame.top : frame.top + frame.height, frame.left : frame.left + frame.width]
        if frame is shown[-1] or frame.disposal not in (_CLEAR, _RESTORE):
            area[...] = _over(pixels, area, opaque) if frame.blending == _OVER else pixels
        elif frame.disposal == _CLEAR:
            area[...] = 0
    assert canvas is not None
    return canvas if has_alpha or canvas[..., -1].min() < opaque else without_single_axis(canvas[..., :-1])


def _over(front: Samples, back: Samples, opaque: int) -> Samples:
    result = np.where(front[..., -1:] == 0, back, front)
    blended = (front[..., -1] > 0) & (front[..., -1] < opaque)
    upper, lower = front[blended].astype(np.int64), back[blended].astype(np.int64)
    upper_weight, lower_weight = upper[:, -1:] * opaque, lower[:, -1:] * (opaque - upper[:, -1:])
    total = upper_weight + lower_weight
    colour = (upper[:, :-1] * upper_weight + lower[:, :-1] * lower_weight + total // 2) // total
    result[blended] = np.hstack([colour, (total + opaque // 2) // opaque])
    return result
