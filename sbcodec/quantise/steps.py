"""From a file's compact matrices to the step of every slot at every level (spec/lossy.md)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.kernels.alignment import aligned_empty
from sbcodec.quantise.blocks import LEVELS, LEVELS_PER_OCTAVE, MIDDLE_LEVEL, Floats

KNOTS = 8
ENTRIES_PER_OCTAVE = 16
# The trellis uses every second point of its grid at a time, so a finer grid gives the same rate.
_TRELLIS_LEVELS = 2


class Steps(NamedTuple):
    sizes: Floats  # [level, plane, across, down]
    detail: Floats  # [across, down]: 0 in the coarse cell, else 1
    pull: float  # how far a detail index is moved towards zero
    ramps: tuple[float, ...] = (
        0,
        0,
        0,
    )  # by plane: a block's slope index for each index of rise between its neighbours


@lru_cache(maxsize=16)
def curve_weights(bank: Bank) -> NDArray[np.float64]:
    """[down, across, knot]: the share of each knot of a curve in each slot."""
    position = 1.5 * np.log2(1 + 32 * np.hypot(*np.moveaxis(bank.frequencies, -1, 0)))
    return np.asarray(np.maximum(0.0, 1 - np.abs(position[..., None] - np.arange(KNOTS))))


def matrices_from_curves(curves: NDArray[np.float64], bank: Bank) -> NDArray[np.float64]:
    """[plane, knot] to [plane, down, across], both logarithmic."""
    return np.asarray((curve_weights(bank) * curves[:, None, None, :]).sum(axis=-1))


def steps_from_matrices(octaves: NDArray[np.float64], pull: float, trellis: bool) -> Steps:
    """`octaves` [plane, down, across] is the base-2 logarithm of each step at the middle level."""
    detail = np.ones(octaves.shape[1:], np.float32)
    detail[:2, :2] = 0
    levels = (np.arange(LEVELS) - MIDDLE_LEVEL - _TRELLIS_LEVELS * trellis) / LEVELS_PER_OCTAVE
    sizes = aligned_empty((LEVELS, *octaves.shape), np.float32)
    sizes[...] = np.exp2(octaves.swapaxes(1, 2)) * np.exp2(levels[:, None, None, None] * detail)
    return Steps(sizes, detail, pull)
