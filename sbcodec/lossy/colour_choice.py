"""The encoder's choice of a colour matrix, from planes to samples, that suits one picture."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy import _colour
from sbcodec.lossy.colour import CENTRE, COLOUR_UNIT, has_small_gains, has_small_planes, reading
from sbcodec.lossy.constants import LARGEST_SHORT_PLANE, MAX_PLANES
from sbcodec.lossy.quantise.steps import ENTRIES_PER_OCTAVE
from sbcodec.support.lazy import LazyPicture, Pixels, lattice

Rows = tuple[tuple[float, ...], ...]

_SAMPLED_SIDE = 128
_OPPONENT_AXES = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])

_DISTANCE = 4  # in pixels, of the changes that are compared
_LEAST_SPACING, _MOST_PLACES, _FEWEST_PLACES = 19, 4096, 256
_SOFTNESS = 200.0  # Larger changes count by their size and not its square, so that a few strong edges do not decide.
_RIDGE = 0.006  # of the whole variance
_LEAN_UNIT = 16  # Coarse, so that a decoded picture gets the same matrix again.
_RETREATS = (1, 0.9, 0.8, 0.7, 0.55, 0.4, 0.2)
_FULLEST_PLANE = 0.98 * LARGEST_SHORT_PLANE  # with room for rounding the entries
_LARGEST_ENTRY = 127


class Axes(NamedTuple):
    entries: tuple[int, ...]  # as `Parameters.colour`
    octaves: tuple[float, ...] = (0,) * MAX_PLANES  # by which each plane is enlarged, and its steps must be


@lru_cache(maxsize=8)
def fixed_axes(matrix: Rows) -> Axes:
    return Axes(_entries(np.array(matrix)))


def leaning_axes(samples: Pixels, depth: int, usual: Rows) -> Axes:
    """The `usual` axes, but each chroma plane holds only what luma does not predict.

    In a tinted picture, that spares coding the same shapes two or three times.
    """
    pixels = max(samples.shape[0] - _DISTANCE, 0) * max(samples.shape[1] - _DISTANCE, 0)
    if pixels < _FEWEST_PLACES * _DISTANCE**2:
        return fixed_axes(usual)
    # An odd spacing meets every phase of the blocks.
    spacing = max(math.isqrt(pixels // _MOST_PLACES), min(math.isqrt(pixels // _FEWEST_PLACES), _LEAST_SPACING)) | 1
    if isinstance(samples, LazyPicture):  # Only the pixels that are compared, with nothing between the places.
        starts = (np.arange(0, side - _DISTANCE, spacing)[:, None] for side in samples.shape[:2])
        samples, spacing = (
            lattice(samples, *((each + np.arange(_DISTANCE + 1)).ravel() for each in starts)),
            _DISTANCE + 1,
        )
    view = reading(samples, fixed_axes(usual).entries, depth)
    with_luma, whole = _colour.change_moments(view, spacing, _DISTANCE, _SOFTNESS)
    luma = with_luma[0] + _RIDGE * whole + 1e-9
    return _leaning(usual, tuple(round(_LEAN_UNIT * chroma / luma) for chroma in with_luma[1:]))


@lru_cache(maxsize=256)
def _leaning(usual: Rows, leans: tuple[int, ...]) -> Axes:
    """As far as the quick arithmetic on shorts allows. Enlarging the planes makes more room for it."""
    lower = np.zeros((MAX_PLANES, MAX_PLANES))
    lower[1:, 0] = np.array(leans) / _LEAN_UNIT
    for share in _RETREATS:
        matrix = usual @ (np.eye(MAX_PLANES) + share * lower)
        room = _FULLEST_PLANE / (CENTRE * np.abs(np.linalg.inv(matrix)).sum(axis=1))
        fullest = np.floor(ENTRIES_PER_OCTAVE * np.log2(room)) / ENTRIES_PER_OCTAVE
        for octaves in (np.minimum(fullest, 0), fullest):
            entries = _entries(matrix / np.exp2(octaves))
            if _suits_shorts(entries):
                return Axes(entries, tuple(octaves.tolist()))
    return fixed_axes(usual)


def _suits_shorts(entries: tuple[int, ...]) -> bool:
    matrix = np.reshape(entries, (MAX_PLANES, MAX_PLANES)) / COLOUR_UNIT
    fits = max(map(abs, entries)) <= _LARGEST_ENTRY and has_small_gains(matrix.tolist())
    return fits and has_small_planes(np.linalg.inv(matrix).tolist())


def _entries(matrix: NDArray[np.float64]) -> tuple[int, ...]:
    return tuple(np.rint(matrix * COLOUR_UNIT).astype(int).ravel().tolist())


def principal_axes(samples: Pixels) -> Axes:
    """An orthogonal matrix from planes to samples that decorrelates the picture's detail, with columns of norm √3."""
    corners, diagonal = (
        lattice(samples, *(range(first, side - 1 + first, max(1, side // _SAMPLED_SIDE)) for side in samples.shape[:2]))
        for first in (0, 1)
    )
    changes = (diagonal - corners.astype(np.float64)).reshape(-1, 3)
    # Compressing the large changes keeps a few strong edges from deciding the axes.
    changes /= np.sqrt(1 + np.abs(changes).sum(axis=1, keepdims=True))
    prior = _OPPONENT_AXES.T @ np.diag([3.0, 2.0, 1.0]) @ _OPPONENT_AXES
    axes = np.linalg.eigh(np.einsum("ni,nj->ij", changes, changes) + prior)[1][:, ::-1]
    return Axes(_entries(axes * np.where((axes * _OPPONENT_AXES.T).sum(axis=0) < 0, -1, 1) * np.sqrt(3)))
