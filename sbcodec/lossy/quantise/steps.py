"""From a file's compact matrices to the step of every slot at every step level (spec/lossy.md, section 2)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Floats
from sbcodec.lossy.constants import MAX_PLANES, STEP_LEVELS, STEP_LEVELS_PER_OCTAVE
from sbcodec.support.alignment import aligned_empty

KNOTS = 8
ENTRIES_PER_OCTAVE = 16
_KNOTS_PER_OCTAVE = 1.5  # of frequency
_LOWEST_FREQUENCY = 1 / 32  # below this, the knots are spaced evenly


class Steps(NamedTuple):
    sizes: Floats  # [step level, plane, across, down]
    detail: Floats  # [across, down]: 0 in the coarse cell, else 1
    pull: float  # how far a detail index is moved towards zero
    # By plane: a block's slope index for each index of rise between its neighbours.
    ramps: tuple[float, ...] = (0,) * MAX_PLANES
    smoothing: Floats | None = None  # of a revised file, in place of the ramps

    # By identity, so that what is made from them can be cached.
    def __hash__(self) -> int:
        return id(self)

    def __eq__(self, other: object) -> bool:
        return self is other


@lru_cache(maxsize=16)
def curve_weights(bank: Bank) -> NDArray[np.float64]:
    """[down, across, knot]: the share of each knot of a curve in each slot."""
    position = _KNOTS_PER_OCTAVE * np.log2(1 + np.hypot(*np.moveaxis(bank.frequencies, -1, 0)) / _LOWEST_FREQUENCY)
    return np.asarray(np.maximum(0.0, 1 - np.abs(position[..., None] - np.arange(KNOTS))))


def matrices_from_curves(curves: NDArray[np.float64], bank: Bank) -> NDArray[np.float64]:
    """[plane, knot] to [plane, down, across], both logarithmic."""
    return np.asarray((curve_weights(bank) * curves[:, None, None, :]).sum(axis=-1))


def steps_from_matrices(octaves: NDArray[np.float64], pull: float, base_step_level: int) -> Steps:
    """`octaves` [plane, down, across] is the base-2 logarithm of each step at `base_step_level`."""
    detail = np.ones(octaves.shape[1:], np.float32)
    detail[:2, :2] = 0
    rises = (np.arange(STEP_LEVELS) - base_step_level) / STEP_LEVELS_PER_OCTAVE
    sizes = aligned_empty((STEP_LEVELS, *octaves.shape), np.float32)
    sizes[...] = np.exp2(octaves.swapaxes(1, 2)) * np.exp2(rises[:, None, None, None] * detail)
    return Steps(sizes, detail, pull)
