"""Busy parts of a picture hide errors, so their blocks get coarser steps."""

import numpy as np

from sbcodec.lossy.blocks import Floats
from sbcodec.lossy.colour import PixelView, fits_shorts, read_planes
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, SQUARE, STEP_LEVELS_PER_OCTAVE
from sbcodec.lossy.quantise import _masking
from sbcodec.support.boxes import box_means
from sbcodec.support.constants import LANES
from sbcodec.support.rounding import ceil_div, round_up

_NEUTRAL_VARIANCE = 100.0
_BLURS = 4  # of 1, 2, 1 over the squares: together they have a deviation of about 6 pixels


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


def wide_masking(view: PixelView, rows: int, columns: int, block: int, strength: float, floor: float) -> Floats:
    """What to add to the wanted step levels for shapes that are larger than a square, which hide errors too."""
    height, width = (ceil_div(count * block, SQUARE) for count in (rows, columns))
    means = read_planes(view.over(box_means(view.array, SQUARE)), height, width)[0]
    variances = np.maximum(_blurred(means * means) - _blurred(means) ** 2, 0)
    by_block = np.empty((rows, columns), np.float32)
    _masking.block_means(np.float32(floor + _NEUTRAL_VARIANCE) / (np.float32(floor) + variances), block, by_block)
    return np.asarray(np.float32(-strength * STEP_LEVELS_PER_OCTAVE) * np.log2(by_block), np.float32)


def _blurred(values: Floats) -> Floats:
    values = np.pad(values, _BLURS, "edge")
    for _ in range(2 * _BLURS):
        values = values[1:] + values[:-1]
        values = values[:, 1:] + values[:, :-1]
    return np.asarray(values / np.float32(16**_BLURS), np.float32)
