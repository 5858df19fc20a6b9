"""Busy parts of a picture hide errors, so their blocks get coarser steps."""

import numpy as np

from sbcodec import kernels
from sbcodec.quantise.blocks import LEVELS_PER_OCTAVE, MIDDLE_LEVEL, Floats
from sbcodec.transform.pixels import PixelView

SQUARE = 4
_NEUTRAL_VARIANCE = 100.0


def visibility(view: PixelView, height: int, width: int, floor: float) -> Floats:
    """How much an error shows in each 4x4 square of `height` x `width` pixels: 1 at a middling variance."""
    squares = np.empty((-(-height // SQUARE), -(-width // 16) * 4), np.float32)
    kernels.load("planes").visibility(view, floor, _NEUTRAL_VARIANCE, squares)
    return squares


def wanted_levels(view: PixelView, rows: int, columns: int, block: int, strength: float, floor: float) -> Floats:
    """The level that each block should have, not yet rounded. Its smoothest squares count most."""
    if strength == 0 or block < 2 * SQUARE:
        return np.full((rows, columns), MIDDLE_LEVEL, np.float32)
    means = np.empty((rows, columns), np.float32)
    kernels.load("planes").block_means(visibility(view, rows * block, columns * block, floor), block, means)
    return np.asarray(MIDDLE_LEVEL - np.float32(strength * LEVELS_PER_OCTAVE) * np.log2(means), np.float32)
