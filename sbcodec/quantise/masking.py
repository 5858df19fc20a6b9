"""Busy parts of a picture hide errors, so their blocks get coarser steps."""

import numpy as np

from sbcodec import kernels
from sbcodec.quantise.blocks import LEVELS_PER_OCTAVE, MIDDLE_LEVEL, Floats
from sbcodec.transform.pixels import PixelView

SQUARE = 4
_NEUTRAL_VARIANCE = 100.0


def visibility(view: PixelView, height: int, width: int, floor: float) -> Floats:
    """How much an error shows in each 4x4 square of `height` x `width` pixels: 1 at a middling variance."""
    variances = np.empty((-(-height // SQUARE), -(-width // 16) * 4), np.float32)
    kernels.load("planes").variances(view, variances)
    variances += floor
    return np.divide(floor + _NEUTRAL_VARIANCE, variances, out=variances)


def wanted_levels(view: PixelView, rows: int, columns: int, block: int, strength: float, floor: float) -> Floats:
    """The level that each block should have, not yet rounded. Its smoothest squares count most."""
    if strength == 0 or block < 2 * SQUARE:
        return np.full((rows, columns), MIDDLE_LEVEL, np.float32)
    squares = visibility(view, rows * block, columns * block, floor)
    side = block // SQUARE
    tops, lefts = np.arange(rows) * block // SQUARE, np.arange(columns) * block // SQUARE
    strips = sum(squares[tops + offset] for offset in range(side))
    means = sum(np.take(strips, lefts + offset, axis=1) for offset in range(side)) / np.float32(side * side)
    return np.asarray(MIDDLE_LEVEL - np.float32(strength * LEVELS_PER_OCTAVE) * np.log2(means), np.float32)
