"""Schedules for the even-stacked cosine-modulated bank in its fast form: window, fold, then a DCT or a DST.

With 2N channels, each block has a cosine frame on its middle and a sine frame on its left edge; one more sine frame
lies on the right edge of the signal. Between the two passes, row 2N * b + i holds folded value i of block b: first
those of the sine frame, then those of the cosine frame. spec/banks.md, section 4, defines the result.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.lossy.transform.generic.schedule import Rows, Schedule, extend, overlap_add, sliding

Matrix = NDArray[np.float64]


class _Modulation(NamedTuple):
    """A DCT or DST that links the `folded` rows of some frames with their `slots`."""

    matrix: Matrix
    folded: Rows
    slots: Rows
    on_border: bool = False


@lru_cache(maxsize=32)
def analysis_schedule(bank: Bank, length: int) -> Schedule:
    channels, taps = bank.channels, len(bank.prototype)
    fold = _window_and_fold(bank)
    positions = np.arange(length + fold.shape[1]) - taps // 2
    if taps % 2:
        # The right mirror stands on a zero appended to the signal, which keeps the transform square.
        reads, _ = extend(positions, length + 1, "whole-sample")
        weights = np.select([reads == 0, reads == length], [np.sqrt(2), 0.0], 1.0)
    else:
        reads, _ = extend(positions, length, "half-sample")
        weights = np.ones(len(reads))
    folding = sliding(fold, channels, reads % length, np.arange(length + channels), weights)
    modulating = [
        sliding(matrix / np.sqrt(1 + on_border), matrix.shape[1], folded, slots)
        for matrix, folded, slots, on_border in _modulations(bank, length)
    ]
    return Schedule([[folding], modulating], spare_rows=channels)


@lru_cache(maxsize=32)
def synthesis_schedule(bank: Bank, length: int) -> Schedule:
    channels, taps = bank.channels, len(bank.prototype)
    blocks, sines = length // channels, channels // 2 - taps % 2
    demodulating = [
        sliding(matrix.T * np.sqrt(1 + on_border), len(matrix), slots, folded)
        for matrix, folded, slots, on_border in _modulations(bank, length)
    ]
    unfold, reach = overlap_add(_window_and_fold(bank), -(taps // 2))
    positions = np.arange(-reach, blocks + reach)
    reads = np.hstack(
        [
            _folded_rows(*extend(positions, blocks + 1, "whole-sample"), np.arange(sines), channels),
            _folded_rows(*extend(positions, blocks, "half-sample"), np.arange(sines, channels), channels),
        ]
    )
    unfolding = [sliding(unfold, channels, reads, np.arange(length))]
    if taps % 2:
        unfolding.append(sliding(unfold[:1] / np.sqrt(2), channels, reads[: 2 * reach + 1], [0]))
    return Schedule([demodulating, unfolding], spare_rows=channels)


def _folded_rows(frames: Rows, mirrored: NDArray[np.bool_], values: Rows, channels: int) -> Rows:
    """The mirror image of a frame has the same folded values in reverse order."""
    return frames[:, None] * channels + np.where(mirrored[:, None], values[::-1], values)


def _window_and_fold(bank: Bank) -> Matrix:
    """[folded value, sample]: each tap of the prototype appears once for the sine frame and once for the cosine."""
    prototype = bank.stored.prototype
    half, taps, odd = bank.channels // 2, len(prototype), len(prototype) % 2
    index = np.arange(taps)
    phase = (index - (taps - half) // 2) % (2 * half)
    reflected = phase >= half + odd
    value = np.where(reflected, 2 * half - 1 + odd - phase, phase)
    sine, cosine = np.zeros((2, half + odd, taps + half))
    sine[value, index] = np.where(reflected, -prototype, prototype)
    cosine[value, index + half] = prototype
    return np.vstack([sine[odd:half], cosine])


def _modulations(bank: Bank, length: int) -> list[_Modulation]:
    channels, taps = bank.channels, len(bank.prototype)
    half, odd = channels // 2, taps % 2
    cosine_k, sine_k = np.arange(half + odd), np.arange(1, half + 1 - odd)
    points = np.arange(half + odd) + (0 if odd else 0.5)
    scale = np.array([1, *[np.sqrt(2)] * (half - 1), (-1) ** ((taps - half) // 2 % 2)])
    cosine = scale[cosine_k, None] * np.cos(np.pi * np.outer(cosine_k, points) / half)
    sine = scale[sine_k, None] * np.sin(np.pi * np.outer(sine_k, points[odd:half]) / half)

    origins = np.arange(0, length + 1, channels)[:, None]
    sine_rows = origins + np.arange(len(sine))
    # A sine frame's odd channels go to the block on its right, and its even channels to the block on its left.
    sine_slots = origins + np.minimum(2 * sine_k, channels - 1) - channels * (1 - sine_k % 2)
    # On a border the even channels vanish. The last frame's odd channels take their slots.
    last = _without_redundancy(half) @ sine[::2] if odd else sine[::2]
    return [
        _Modulation(cosine, origins[:-1] + len(sine) + cosine_k, origins[:-1] + np.maximum(2 * cosine_k - 1, 0)),
        _Modulation(sine, sine_rows[1:-1], sine_slots[1:-1]),
        _Modulation(sine[::2], sine_rows[0], sine_slots[0, ::2], on_border=True),
        _Modulation(last, sine_rows[-1], sine_slots[-1, 1::2], on_border=True),
    ]


def _without_redundancy(half: int) -> Matrix:
    """Maps the N/2 odd channels of the last frame, which the appended zero makes dependent, to N/2 - 1 values."""
    points = np.arange(1, half // 2)
    to_points = 2 / np.sqrt(half) * np.sin(np.pi * np.outer(points, np.arange(1, half, 2)) / half)
    to_values = 2 / np.sqrt(half - 1) * np.sin(np.pi * np.outer(np.arange(1, half - 2, 2), points) / (half - 1))
    return np.asarray(to_values @ to_points)
