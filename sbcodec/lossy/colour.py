"""Between samples and planes (spec/lossy.md, section 9).

Planes are centred on zero and scaled as 8-bit samples, whatever the depth.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy import _colour
from sbcodec.lossy.constants import LARGEST_SHORT_PLANE
from sbcodec.support.constants import LANES
from sbcodec.support.rounding import round_up
from sbcodec.support.samples import Samples, largest_sample

COLOUR_UNIT = 64

Matrix = list[list[float]]  # numpy is slow for nine numbers

CENTRE = 128
# Of a row of the matrix, for shorts: its norm multiplies the rounding errors, and its sum the range.
_LARGEST_NORM, _LARGEST_SUM = 2.2, 3.55


class PixelView(NamedTuple):
    """Pixels together with the colour matrix through which the kernels read or write them."""

    array: Samples  # [y, x, channel] of uint8 or uint16
    matrix: NDArray[np.float32]  # 3 x 4: gains and an offset for each result
    peak: int  # the largest sample; 0 in a `planes_view`

    def over(self, array: Samples) -> "PixelView":
        return PixelView(array, self.matrix, self.peak)


def reading(samples: Samples, colour: tuple[int, ...], depth: int) -> PixelView:
    return PixelView(samples, _to_planes(colour, depth), largest_sample(depth))


def writing(samples: Samples, colour: tuple[int, ...], depth: int) -> PixelView:
    return PixelView(samples, _to_samples(colour, depth), largest_sample(depth))


def planes_view(planes: NDArray[np.int16]) -> PixelView:
    """A target that fills [plane, y, x] with the planes themselves in PLANE_UNIT, up to the end of each run."""
    return PixelView(planes.view(np.uint16).transpose(1, 2, 0), np.zeros((3, 4), np.float32), 0)


def fits_shorts(view: PixelView) -> bool:
    """Whether short_colour.pxd can read it."""
    return view.peak == largest_sample(8) and _has_small_planes(view.matrix.tobytes())


@lru_cache(maxsize=8)
def _has_small_planes(matrix: bytes) -> bool:
    return has_small_planes(np.frombuffer(matrix, np.float32).reshape(3, 4)[:, :3].tolist())


def has_small_planes(to_planes: Matrix) -> bool:
    return all(CENTRE * sum(map(abs, row)) <= LARGEST_SHORT_PLANE for row in to_planes)


def takes_shorts(view: PixelView) -> bool:
    """Whether short_colour.pxd can write it."""
    return view.peak == largest_sample(8) and _has_small_gains(view.matrix.tobytes())


@lru_cache(maxsize=8)
def _has_small_gains(matrix: bytes) -> bool:
    return has_small_gains(np.frombuffer(matrix, np.float32).reshape(3, 4)[:, :3].tolist())


def has_small_gains(to_samples: Matrix) -> bool:
    return all(math.hypot(*row) <= _LARGEST_NORM and sum(map(abs, row)) <= _LARGEST_SUM for row in to_samples)


def read_planes(view: PixelView, height: int, width: int) -> NDArray[np.float32]:
    """[plane, y, x]. Past its edges, the picture is mirrored once."""
    planes = np.empty((view.array.shape[2], height, round_up(width, LANES)), np.float32)
    _colour.read(view, planes)
    return planes[..., :width]


def write_planes(planes: NDArray[np.float32], top: int, left: int, view: PixelView) -> None:
    """Fill `view` from (`top`, `left`) on. The rows of `planes` must go on to the end of the view's last run."""
    _colour.write(planes, top, left, view)


@lru_cache(maxsize=8)
def _to_planes(colour: tuple[int, ...], depth: int) -> NDArray[np.float32]:
    gains, unit = np.linalg.inv(_gains(colour)).tolist(), largest_sample(depth) / largest_sample(8)
    return np.array([[*(gain / unit for gain in row), -CENTRE * sum(row)] for row in gains], np.float32)


@lru_cache(maxsize=8)
def _to_samples(colour: tuple[int, ...], depth: int) -> NDArray[np.float32]:
    unit = largest_sample(depth) / largest_sample(8)
    return np.array([[*(gain * unit for gain in row), CENTRE * unit] for row in _gains(colour)], np.float32)


def _gains(colour: tuple[int, ...]) -> Matrix:
    entries = [entry / COLOUR_UNIT for entry in colour] or [1, 0, 0, 0, 1, 0, 0, 0, 1]
    return [entries[:3], entries[3:6], entries[6:]]
