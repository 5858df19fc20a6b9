"""Lossy graphics: like colours are merged, and the result is coded exactly. None of it binds a decoder."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.graphics import _coder, _palette, coder
from sbcodec.graphics.coder import Words
from sbcodec.graphics.constants import (
    COLOUR_TABLE_BITS,
    CONTRASTS,
    MOST_PALETTE_COLOURS,
    PRICE_BITS,
    REPEAT_TABLE_BITS,
    WEIGHT_BITS,
)
from sbcodec.support.samples import Samples, largest_sample

# A radius is the distance in RGB, at 8 bits, within which the colours of a sharp edge are merged.
_QUALITIES, _RADII = (0, 20, 50, 75, 90, 98, 100), (130, 70, 40, 22, 9, 2.5, 1)
_ERROR_PER_BIT = 0.03  # in squared radii
_BAND_WIDTH = 0.5  # in radii
_WIDEST_BAND = 64
_RADIUS_PER_ERROR, _THRIFT_WITHIN_BOUND = 3, 10  # for a bound on every sample

_BACKGROUND_SHARE = 0.008  # The ink of much text or of a grid counts too.
_MOST_BACKGROUNDS = 16
_FLAT_PER_FAINT = 10  # pixels that equal their neighbours, for each that only nearly does
_MOST_GROUPED_COLOURS = 1 << 14
_USUAL_REPEAT_GAIN = 4

# An error shows more in a soft shadow than at the edge of a letter.
_VISIBILITY = {
    "visual": np.rint(1 + 30 / (1 + (np.arange(CONTRASTS) / 16) ** 2)).astype(np.uint8),
    "psnr": np.full(CONTRASTS, 2, np.uint8),
}


class Strength(NamedTuple):
    radius: float
    thrift: float = 1  # multiplies the error that a bit is worth
    max_error: int = 255


def strength_at(quality: float, thrift: float = 1) -> Strength:
    return Strength(math.exp(np.interp(quality, _QUALITIES, np.log(_RADII))), thrift)


def strength_within(max_error: int, depth: int) -> Strength:
    """The bound alone should hold the merging back."""
    return Strength(_RADIUS_PER_ERROR * max_error * 255 / largest_sample(depth), _THRIFT_WITHIN_BOUND, max_error)


class Merger:
    """Surveys a tile once, so that it can be coded at many qualities. Its samples have at most 8 bits."""

    def __init__(self, planes: Samples, depth: int, tune: str) -> None:
        self._original = coder.canvas_of(planes)
        self._largest = largest_sample(depth)
        self._visibility = _VISIBILITY[tune]
        words, stride, _ = self._original

        self._flats = table = _empty_table()
        _palette.count_flat(words, stride, table)
        # The bands of a gradient are flat too, but their ragged edges are not worth keeping.
        table[table[:, 1] < _FLAT_PER_FAINT * table[:, 2], 1] = 0
        flat = _heaviest(table, table[:, 1], _MOST_BACKGROUNDS)
        self._backgrounds = flat[flat[:, 1] >= _BACKGROUND_SHARE * len(self._original.pixels), 0]

        table, self._repeats = _empty_table(), np.zeros(1 << REPEAT_TABLE_BITS, np.uint8)
        _palette.count_detail(words, stride, self._backgrounds, self._visibility, table, self._repeats)
        self._colours, self._counts, self._weights = _heaviest(table, table[:, 2], _MOST_GROUPED_COLOURS).T.copy()

    def encode(self, strength: Strength, thorough: bool, most_bytes: int) -> bytes | None:
        """The stream, or None if it would be longer than `most_bytes`."""
        radius = strength.radius * self._largest / 255
        step = min(max(round(_BAND_WIDTH * radius), 1), _WIDEST_BAND)
        error_per_bit = 3 * _ERROR_PER_BIT * strength.thrift * radius**2
        prices = self._visibility * (2.0 ** (PRICE_BITS + WEIGHT_BITS) / error_per_bit)
        weights = np.minimum(prices, 2**31 - 1).astype(np.int32)
        words, stride, planes = self._original
        room = coder.room_for(most_bytes)
        size = _coder.encode_merged(
            np.zeros_like(words), stride, planes, step, thorough, room, words, self._palette(radius),
            len(self._backgrounds), self._flats, weights, self._repeats, strength.max_error, self._largest,
        )  # fmt: skip
        return coder.stream_in(room, size, step, most_bytes)

    def _palette(self, radius: float) -> Words:
        """The backgrounds, then the centre of each group of colours."""
        fixed = len(self._backgrounds)
        palette, groups = np.zeros(MOST_PALETTE_COLOURS, np.uint32), np.zeros(len(self._colours), np.int32)
        palette[:fixed] = self._backgrounds
        reaches = radius**2 * _USUAL_REPEAT_GAIN * self._counts / self._weights
        size = max(_palette.gather(self._colours, reaches.astype(np.int32), palette, fixed, groups), 1)

        totals = np.bincount(groups, self._weights, size)
        heaviest = np.zeros(size)
        np.maximum.at(heaviest, groups, self._weights)
        # The ink of a letter or a line outweighs its group, and stays as it is.
        moving = (2 * heaviest < totals) & (np.arange(size) >= fixed)
        channels = _bytes_of(self._colours)
        for index in range(3):
            sums = np.bincount(groups, channels[:, index] * self._weights.astype(float), size)
            _bytes_of(palette)[:size][moving, index] = np.rint(sums[moving] / totals[moving])
        return palette[:size]


def _empty_table() -> Words:
    return np.zeros((1 << COLOUR_TABLE_BITS, 3), np.uint32)


def _heaviest(table: Words, weights: Words, most: int) -> Words:
    used = weights.nonzero()[0]
    return table[used[np.argsort(~weights[used], kind="stable")[:most]]]


def _bytes_of(words: Words) -> NDArray[np.uint8]:
    return words.view(np.uint8).reshape(-1, 4)
