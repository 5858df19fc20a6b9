"""Between samples and planes (spec/lossy.md, section 9).

Planes are centred on zero and scaled as 8-bit samples, whatever the depth.
"""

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

_CENTRE = 128
_SAMPLED_SIDE = 128
# Of a row of the matrix, for shorts: its norm multiplies the rounding errors, and its sum the range.
_LARGEST_NORM, _LARGEST_SUM = 2.2, 3.55
_OPPONENT_AXES = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


class PixelView(NamedTuple):
    """Pixels together with the colour matrix through which the kernels read or write them."""

    array: Samples  # [y, x, channel] of uint8 or uint16
    matrix: NDArray[np.float32]  # 3 x 4: gains and an offset for each result
    peak: int  # the largest sample; 0 in a `planes_view`

    def over(self, array: Samples) -> "PixelView":
        return PixelView(array, self.matrix, self.peak)


def reading(samples: Samples, colour: tuple[int, ...], depth: int) -> PixelView:
    return PixelView(samples, _matrices(colour, depth)[0], largest_sample(depth))


def writing(samples: Samples, colour: tuple[int, ...], depth: int) -> PixelView:
    return PixelView(samples, _matrices(colour, depth)[1], largest_sample(depth))


def planes_view(planes: NDArray[np.int16]) -> PixelView:
    """A target that fills [plane, y, x] with the planes themselves in PLANE_UNIT, up to the end of each run."""
    return PixelView(planes.view(np.uint16).transpose(1, 2, 0), np.zeros((3, 4), np.float32), 0)


def fits_shorts(view: PixelView) -> bool:
    """Whether short_colour.pxd can read it."""
    return view.peak == largest_sample(8) and _largest_plane(view.matrix.tobytes()) <= LARGEST_SHORT_PLANE


@lru_cache(maxsize=8)
def _largest_plane(matrix: bytes) -> float:
    return _CENTRE * float(np.abs(np.frombuffer(matrix, np.float32).reshape(3, 4)[:, :3]).sum(axis=1).max())


def takes_shorts(view: PixelView) -> bool:
    """Whether short_colour.pxd can write it."""
    return view.peak == largest_sample(8) and _has_small_gains(view.matrix.tobytes())


@lru_cache(maxsize=8)
def _has_small_gains(matrix: bytes) -> bool:
    gains = np.abs(np.frombuffer(matrix, np.float32).reshape(3, 4)[:, :3])
    return bool(np.linalg.norm(gains, axis=1).max() <= _LARGEST_NORM and gains.sum(axis=1).max() <= _LARGEST_SUM)


def read_planes(view: PixelView, height: int, width: int) -> NDArray[np.float32]:
    """[plane, y, x]. Past its edges, the picture is mirrored once."""
    planes = np.empty((view.array.shape[2], height, round_up(width, LANES)), np.float32)
    _colour.read(view, planes)
    return planes[..., :width]


def write_planes(planes: NDArray[np.float32], top: int, left: int, view: PixelView) -> None:
    """Fill `view` from (`top`, `left`) on. The rows of `planes` must go on to the end of the view's last run."""
    _colour.write(planes, top, left, view)


@lru_cache(maxsize=8)
def _matrices(colour: tuple[int, ...], depth: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    to_samples = np.reshape(colour, (3, 3)) / COLOUR_UNIT if colour else np.eye(3)
    to_planes = np.linalg.pinv(to_samples)
    unit = largest_sample(depth) / largest_sample(8)
    forward = np.column_stack([to_planes / unit, -_CENTRE * to_planes.sum(axis=1)])
    backward = np.column_stack([to_samples * unit, np.full(3, _CENTRE * unit)])
    return forward.astype(np.float32, order="C"), backward.astype(np.float32, order="C")


def principal_axes(samples: Samples) -> NDArray[np.float64]:
    """An orthogonal matrix from planes to samples that decorrelates the picture's detail, with columns of norm √3."""
    down, across = (max(1, side // _SAMPLED_SIDE) for side in samples.shape[:2])
    corners = samples[:-1:down, :-1:across].astype(np.float64)
    changes = (samples[1::down, 1::across] - corners).reshape(-1, 3)
    # Compressing the large changes keeps a few strong edges from deciding the axes.
    changes /= np.sqrt(1 + np.abs(changes).sum(axis=1, keepdims=True))
    prior = _OPPONENT_AXES.T @ np.diag([3.0, 2.0, 1.0]) @ _OPPONENT_AXES
    axes = np.linalg.eigh(np.einsum("ni,nj->ij", changes, changes) + prior)[1][:, ::-1]
    return np.asarray(axes * np.where((axes * _OPPONENT_AXES.T).sum(axis=0) < 0, -1, 1) * np.sqrt(3))
