"""Busy parts of a picture hide errors, so their blocks get coarser steps."""

import numpy as np

from sbcodec.lossy.blocks import Floats
from sbcodec.lossy.colour import PixelView, fits_shorts
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, SQUARE, STEP_LEVELS_PER_OCTAVE
from sbcodec.lossy.quantise import _masking
from sbcodec.support.constants import LANES
from sbcodec.support.rounding import ceil_div, round_up

_NEUTRAL_VARIANCE = 100.0


def visibility(view: PixelView, height: int, width: int, floor: float) -> Floats:
    """How much an error shows in each square of `height` x `width` pixels: 1 at a middling variance."""
    squares = np.empty((ceil_div(height, SQUARE), round_up(width, LANES) // SQUARE), np.float32)
    measure = _masking.visibility_of_bytes if fits_shorts(view) else _masking.visibility
    measure(view, floor, _NEUTRAL_VARIANCE, squares)
    return squares


def wanted_step_levels(view: PixelView, rows: int, columns: int, block: int, strength: float, floor: float) -> Floats:
    """The step level that each block should have, not yet rounded. Its smoothest squares count most."""
    if strength == 0 or block < 2 * SQUARE:
        return np.full((rows, columns), MIDDLE_STEP_LEVEL, np.float32)
    means = np.empty((rows, columns), np.float32)
    _masking.block_means(visibility(view, rows * block, columns * block, floor), block, means)
    return np.asarray(MIDDLE_STEP_LEVEL - np.float32(strength * STEP_LEVELS_PER_OCTAVE) * np.log2(means), np.float32)
