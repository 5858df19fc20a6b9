"""Tells drawn pictures from photographs, by their cells of 8 x 8 pixels. None of it binds a decoder."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.graphics import _census
from sbcodec.graphics.constants import CELL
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


def take(picture: Samples, depth: int) -> Cells:
    """Every cell, in rows and columns."""
    shape = _shape_in_cells(picture)
    cells = _describe(picture, depth, *np.indices(shape, np.intp).reshape(2, -1))
    return Cells(*(feature.reshape(shape) for feature in cells))


def may_hold_graphics(picture: Samples, depth: int) -> bool:
    """By samples of the cells. The first is so small that a photograph loses no time to speak of."""
    glance = _sample(picture, depth, *_GLANCE)
    if not glance.hold_graphics(_GLANCE_LENIENCE) and np.count_nonzero(glance.blank) < _MUCH_GROUND * glance.flat.size:
        return False
    return _sample(picture, depth, *_CLOSER_LOOK).hold_graphics(_CLOSER_LENIENCE)


def is_patterned(picture: Samples) -> bool:
    """Dithered or tiled: its cells may be as busy as a photograph's, yet an exact file is small."""
    height, width = picture.shape[:2]
    if height * width < _SAMPLED_PIXELS:
        return False
    for line in picture[height // 2], picture[height // 2 :, width // 2][: _TALLEST_MOTIF + _MOTIF_PIXELS]:
        motif = line[:_MOTIF_PIXELS].tobytes()
        if len(set(motif)) >= _FEWEST_MOTIF_BYTES * picture.itemsize and line.tobytes().find(motif, 1) > 0:
            return True
    return _census.count_colours(picture, *_spread(height, width, _SAMPLED_PIXELS), _FEW_COLOURS + 1) <= _FEW_COLOURS


def _shape_in_cells(picture: Samples) -> tuple[int, int]:
    return ceil_div(picture.shape[0], CELL), ceil_div(picture.shape[1], CELL)


def _sample(picture: Samples, depth: int, spacing: int, fewest: int, most: int) -> Cells:
    rows, columns = _shape_in_cells(picture)
    count = min(max(rows * columns // spacing, fewest), most)
    if rows * columns <= count:
        return take(picture, depth)
    return _describe(picture, depth, *_spread(rows, columns, count))


@lru_cache(maxsize=8)
def _spread(rows: int, columns: int, count: int) -> tuple[Places, Places]:
    down, across = (0.5 + np.arange(count) / [[_PLASTIC_NUMBER], [_PLASTIC_NUMBER**2]]) % 1
    return (down * rows).astype(np.intp), (across * columns).astype(np.intp)


def _describe(picture: Samples, depth: int, rows: Places, columns: Places) -> Cells:
    features = np.empty((len(Cells._fields), len(rows)), np.uint8)
    _census.describe(picture, depth, rows, columns, features)
    return Cells(*features)
