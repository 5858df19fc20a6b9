"""When the built-in cmfb16 may work in shorts, which is twice as fast as floats and off by about a tenth of a level.

constants.py has the units and the ranges.
"""

from functools import lru_cache

import numpy as np

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.colour import PixelView, fits_shorts, takes_shorts
from sbcodec.lossy.constants import DEQUANTISED_UNIT, MIDDLE_STEP_LEVEL
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.support.alignment import aligned_empty

_FINEST_STEP = 1.8  # Below it, rounding would add to the error, and in dense chroma could come near the tolerance.
_COARSEST_STEP, _COARSEST_COARSE_STEP = 1800, 250
_FITTING = 32767 - DEQUANTISED_UNIT * _COARSEST_COARSE_STEP // 2  # with room for a guessed slope


def suits_analysis(view: PixelView, steps: Steps) -> bool:
    return fits_shorts(view) and _has_room(steps)


def suits_synthesis(view: PixelView, steps: Steps) -> bool:
    return takes_shorts(view) and _has_room(steps) and steps.pull == 0


@lru_cache(maxsize=8)
def short_steps(steps: Steps) -> Indices:
    """By step level, plane, column, field and row. An index at its end is far beyond LARGEST_SUM_ACROSS."""
    sizes = DEQUANTISED_UNIT * steps.sizes
    whole, end = np.rint(sizes), np.floor(_FITTING / sizes)
    fields = np.stack([whole, np.rint((sizes - whole) * 2**15), -end, end], axis=3)
    result = aligned_empty((fields.size,), np.int16)
    result[...] = fields.ravel()
    return result


@lru_cache(maxsize=8)
def _has_room(steps: Steps) -> bool:
    usual = steps.sizes[MIDDLE_STEP_LEVEL]
    fits = steps.sizes.max() <= _COARSEST_STEP and usual[:, :2, :2].max() <= _COARSEST_COARSE_STEP
    return bool(fits and usual.min() >= _FINEST_STEP)
