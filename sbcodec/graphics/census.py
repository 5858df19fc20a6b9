"""Tells drawn pictures from photographs, by their cells of 8 x 8 pixels. None of it binds a decoder."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.graphics import _census
from sbcodec.graphics.constants import CELL
from sbcodec.support.lazy import LazyPicture, Pixels
from sbcodec.support.parallel import with_checkpoints
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

_LEAST_FLAT, _LEAST_STEP, _LEAST_FRESH = 12, 24, 4
# Shares of the cells with anything in them. Photographs stay below the first, unless they stand on a plain ground.
_OFTEN_DRAWN, _CLEARLY_DRAWN = 0.11, 0.6
_NEARLY_EMPTY, _SMALL_WINDOW_BLANK, _SMALL_WINDOW_DRAWN = 0.1, 0.04, 0.03  # shares of all cells

_GLANCE, _CLOSER_LOOK = (160, 32, 160), (16, 256, 2048)  # one cell in so many; at least; at most
_GLANCE_LENIENCE, _CLOSER_LENIENCE = 2.5, 1.25  # A sample may miss some of what is there.
_MUCH_GROUND = 0.25  # With so many blank cells, a glance has too few others to judge by.
_SAMPLED_PIXELS, _FEW_COLOURS = 256, 16
_MOTIF_PIXELS, _FEWEST_MOTIF_BYTES, _TALLEST_MOTIF = 24, 5, 128
_PLASTIC_NUMBER = 1.324717957244746  # Its powers spread points evenly, and fall in step with no pattern.


class Cells(NamedTuple):
    flat: Samples  # the pixels that equal both their west and their north neighbour
    fresh: Samples  # those that equal neither
    step: Samples  # the largest change of brightness between neighbours, out of 255

    @property
    def drawn(self) -> Mask:
        """A sharp edge beside flat ground."""
        return (self.flat >= _LEAST_FLAT) & (self.step >= _LEAST_STEP)

    @property
    def blank(self) -> Mask:
        return np.equal(self.flat, CELL * CELL)

    @property
    def busy(self) -> Mask:
        return self.fresh >= _LEAST_FRESH

    def hold_graphics(self, lenience: float = 1) -> bool:
        (drawn, filled), count = self._counts(), self.flat.size
        if lenience * drawn >= _OFTEN_DRAWN * filled or filled <= lenience * _NEARLY_EMPTY * count:
            return True
        has_window = lenience * drawn >= _SMALL_WINDOW_DRAWN * count
        return has_window and bool(lenience * np.count_nonzero(self.blank) >= _SMALL_WINDOW_BLANK * count)

    def are_often_drawn(self) -> bool:
        drawn, filled = self._counts()
        return drawn >= _OFTEN_DRAWN * filled

    def are_clearly_drawn(self) -> bool:
        drawn, filled = self._counts()
        return drawn >= _CLEARLY_DRAWN * filled

    def _counts(self) -> tuple[int, int]:
        drawn = self.drawn
        return int(np.count_nonzero(drawn)), int(np.count_nonzero(drawn | self.busy))


def take(picture: Pixels, depth: int) -> Cells:
    """Every cell, in rows and columns."""
    shape = _shape_in_cells(picture)
    cells = _describe(picture, depth, *np.indices(shape, np.intp).reshape(2, -1))
    return Cells(*(feature.reshape(shape) for feature in cells))


def may_hold_graphics(picture: Pixels, depth: int) -> bool:
    """By samples of the cells. The first is so small that a photograph loses no time to speak of."""
    glance = _sample(picture, depth, *_GLANCE)
    if not glance.hold_graphics(_GLANCE_LENIENCE) and np.count_nonzero(glance.blank) < _MUCH_GROUND * glance.flat.size:
        return False
    return _sample(picture, depth, *_CLOSER_LOOK).hold_graphics(_CLOSER_LENIENCE)


def is_patterned(picture: Pixels) -> bool:
    """Dithered or tiled: its cells may be as busy as a photograph's, yet an exact file is small."""
    height, width = picture.shape[:2]
    if height * width < _SAMPLED_PIXELS:
        return False
    y, x = height // 2, width // 2
    for line in picture[y : y + 1, :][0], picture[y : y + _TALLEST_MOTIF + _MOTIF_PIXELS, x : x + 1][:, 0]:
        motif = line[:_MOTIF_PIXELS].tobytes()
        if len(set(motif)) >= _FEWEST_MOTIF_BYTES * line.itemsize and line.tobytes().find(motif, 1) > 0:
            return True
    places = _spread(height, width, _SAMPLED_PIXELS)
    if isinstance(picture, LazyPicture):
        picture, places = _patches(picture, *places, 1), _in_a_column(_SAMPLED_PIXELS, 0, 1)
    return _census.count_colours(picture, *places, _FEW_COLOURS + 1) <= _FEW_COLOURS


def _shape_in_cells(picture: Pixels) -> tuple[int, int]:
    return ceil_div(picture.shape[0], CELL), ceil_div(picture.shape[1], CELL)


def _sample(picture: Pixels, depth: int, spacing: int, fewest: int, most: int) -> Cells:
    rows, columns = _shape_in_cells(picture)
    count = min(max(rows * columns // spacing, fewest), most)
    if rows * columns <= count:
        return take(picture, depth)
    return _describe(picture, depth, *_spread(rows, columns, count))


@lru_cache(maxsize=8)
def _spread(rows: int, columns: int, count: int) -> tuple[Places, Places]:
    down, across = (0.5 + np.arange(count) / [[_PLASTIC_NUMBER], [_PLASTIC_NUMBER**2]]) % 1
    return (down * rows).astype(np.intp), (across * columns).astype(np.intp)


def _describe(picture: Pixels, depth: int, rows: Places, columns: Places) -> Cells:
    features = np.empty((len(Cells._fields), len(rows)), np.uint8)
    if isinstance(picture, LazyPicture):  # Each cell comes with the cells above it and on its left.
        picture = _patches(picture, CELL * (rows - 1), CELL * (columns - 1), 2 * CELL)
        rows, columns = _in_a_column(len(rows), 1, 2)
    _census.describe(picture, depth, rows, columns, features)
    return Cells(*features)


def _patches(picture: LazyPicture, tops: Places, lefts: Places, side: int) -> Samples:
    """Squares, one below the other. Beyond the picture, its edges repeat."""
    patches, offsets = np.empty((len(tops), side, side, picture.shape[2]), picture.dtype), np.arange(side)
    for number in with_checkpoints(np.lexsort([lefts, tops // picture.block[0]])):
        rows, columns = (
            np.clip(at[number] + offsets, 0, end - 1) for at, end in zip((tops, lefts), picture.shape, strict=False)
        )
        window = picture[int(rows[0]) : int(rows[-1]) + 1, int(columns[0]) : int(columns[-1]) + 1]
        patches[number] = window[np.ix_(rows - rows[0], columns - columns[0])]
    return patches.reshape(-1, side, picture.shape[2])


def _in_a_column(count: int, first: int, step: int) -> tuple[Places, Places]:
    return first + step * np.arange(count, dtype=np.intp), np.full(count, first, np.intp)
