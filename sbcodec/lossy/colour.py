"""Between samples and planes. Planes are centred on zero and scaled as 8-bit samples, whatever the depth."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.parameters import COLOUR_UNIT
from sbcodec.samples import Samples
from sbcodec.transform.pixels import PixelView

_CENTRE = 128
_SAMPLED_SIDE = 128
_OPPONENT_AXES = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def reading(samples: Samples, colour: tuple[int, ...], depth: int) -> PixelView:
    return PixelView(samples, _matrices(colour, depth)[0], 2**depth - 1)


def writing(samples: Samples, colour: tuple[int, ...], depth: int) -> PixelView:
    return PixelView(samples, _matrices(colour, depth)[1], 2**depth - 1)


@lru_cache(maxsize=8)
def _matrices(colour: tuple[int, ...], depth: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    to_samples = np.reshape(colour, (3, 3)) / COLOUR_UNIT if colour else np.eye(3)
    to_planes = np.linalg.pinv(to_samples)
    unit = (2**depth - 1) / 255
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
