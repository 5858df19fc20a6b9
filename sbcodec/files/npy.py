"""numpy's .npy: bare samples, neither scaled nor turned."""

import io
import math
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.lib import format as npy_format

from sbcodec.container.tiling import Tile
from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import (
    LargePicture,
    Picture,
    PiecewisePicture,
    Request,
    Samples,
    as_unsigned,
    without_single_axis,
)
from sbcodec.files.shared_file import SharedFile
from sbcodec.support.lazy import WHOLE_ROWS, LazyPicture
from sbcodec.support.samples import sample_type

SIGNATURE = b"\x93NUMPY"
_FURTHER_ARRAYS = "further arrays after the first"


class _Layout(NamedTuple):
    shape: tuple[int, ...]
    is_fortran: bool
    kind: np.dtype[Any]
    start: int

    @property
    def end(self) -> int:
        return self.start + math.prod(self.shape) * self.kind.itemsize

    @property
    def depth(self) -> int:
        return 1 if self.kind.kind == "b" else 8 * min(self.kind.itemsize, 2)


def read(data: bytes, request: Request) -> Picture:
    layout = _layout_of(io.BytesIO(data), len(data), request)
    if data.startswith(SIGNATURE, layout.end):
        lose(_FURTHER_ARRAYS)
    else:
        lose_trailer(data[layout.end :])
    return Picture(as_unsigned(without_single_axis(np.load(io.BytesIO(data), allow_pickle=False))), layout.depth)


def open_large(file: SharedFile, request: Request, fewest_pixels: int) -> LargePicture | None:
    file.raw.seek(0)
    layout = _layout_of(file.raw, file.size, request)
    height, width, channels = (*layout.shape, 1)[:3]
    if height * width < fewest_pixels:
        return None
    if file.read_at(layout.end, min(len(SIGNATURE), file.size - layout.end)) == SIGNATURE:
        lose(_FURTHER_ARRAYS)
    else:
        lose_trailer(file.read_at(layout.end, file.size - layout.end))

    def read_plane(start: int, line: int, area: Tile, samples: int) -> Samples:
        """Of lines of so many pixels, of so many samples each."""
        size = samples * layout.kind.itemsize
        starts = (start + (y * line + area.left) * size for y in range(area.top, area.bottom))
        return np.frombuffer(file.read_each(starts, area.width * size), layout.kind).reshape(
            area.height, area.width, samples
        )

    def read_window(rows: slice, columns: slice) -> Samples:
        if not layout.is_fortran:
            return as_unsigned(read_plane(layout.start, width, Tile.of(rows, columns), channels))
        starts = range(layout.start, layout.end, height * width * layout.kind.itemsize)
        return as_unsigned(
            np.dstack([read_plane(start, height, Tile.of(columns, rows), 1) for start in starts]).swapaxes(0, 1)
        )

    block = (WHOLE_ROWS[1], WHOLE_ROWS[0]) if layout.is_fortran else WHOLE_ROWS
    return LargePicture(
        LazyPicture(read_window, (height, width, channels), sample_type(layout.depth), block), layout.depth
    )


def _layout_of(file: BinaryIO, size: int, request: Request) -> _Layout:
    is_first_version = npy_format.read_magic(file) == (1, 0)
    read_header = npy_format.read_array_header_1_0 if is_first_version else npy_format.read_array_header_2_0
    shape, _, kind, _ = layout = _Layout(*read_header(file), file.tell())
    if len(shape) != 2 and not (len(shape) == 3 and 1 <= shape[2] <= 4):
        raise ValueError(f"an array of shape {shape} is not HxW, or HxWxC with 1 to 4 channels")
    request.check_size(shape[1], shape[0])
    request.choose_frame(1)
    as_unsigned(np.zeros(1, kind if kind.itemsize <= 32 else "V1"))  # refuses a wrong type before any is read
    if layout.end > size:
        raise ValueError("the .npy file is truncated")
    return layout


def write(picture: Picture) -> bytes:
    npy_format.write_array_header_1_0(header := io.BytesIO(), npy_format.header_data_from_array_1_0(picture.pixels))
    return b"".join([header.getvalue(), picture.pixels.reshape(-1, order="A").data])


def write_pieces(picture: PiecewisePicture, file: BinaryIO) -> None:
    (height, width, channels), kind = picture.shape, np.dtype(sample_type(picture.depth))
    shape = picture.shape if channels > 1 else (height, width)
    npy_format.write_array_header_1_0(file, {"descr": kind.str, "fortran_order": False, "shape": shape})
    start = file.tell()
    for piece, pixels in picture.pieces:
        for y, rows in enumerate([pixels] if piece.width == width else pixels, piece.top):
            file.seek(start + (y * width + piece.left) * channels * kind.itemsize)
            file.write(rows.data)
