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
_NEARLY_EMPTY, _SMALL_WINDOW_BLANK, _SMALL_WINDOW_DRAWN = 0.1, 0.04, 0.015  # shares of all cells

_SAMPLE_SPACING, _FEWEST_SAMPLED, _MOST_SAMPLED = 40, 40, 2048
_SAMPLED_PIXELS, _FEW_COLOURS = 256, 16
_MOTIF_PIXELS, _FEWEST_MOTIF_BYTES = 24, 5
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

    def hold_graphics(self) -> bool:
        drawn, filled = self._counts()
        blank, count = np.count_nonzero(self.blank), self.flat.size
        in_small_window = blank >= _SMALL_WINDOW_BLANK * count and drawn >= _SMALL_WINDOW_DRAWN * count
        return bool(drawn >= _OFTEN_DRAWN * filled or filled <= _NEARLY_EMPTY * count or in_small_window)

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


def sample(picture: Samples, depth: int) -> Cells:
    """So few cells that a photograph loses no time to speak of."""
    return _describe(picture, depth, *_sampled_cells(*_shape_in_cells(picture)))


def is_patterned(picture: Samples) -> bool:
    """Dithered or tiled: its cells may be as busy as a photograph's, yet an exact file is small."""
    height, width = picture.shape[:2]
    if height * width < _SAMPLED_PIXELS:
        return False
    for line in picture[height // 2], picture[:, width // 2]:
        motif = line[:_MOTIF_PIXELS].tobytes()
        if len(set(motif)) >= _FEWEST_MOTIF_BYTES * picture.itemsize and line.tobytes().find(motif, 1) > 0:
            return True
    return _census.count_colours(picture, *_spread(height, width, _SAMPLED_PIXELS), _FEW_COLOURS + 1) <= _FEW_COLOURS


def _shape_in_cells(picture: Samples) -> tuple[int, int]:
    return ceil_div(picture.shape[0], CELL), ceil_div(picture.shape[1], CELL)


def _sampled_cells(rows: int, columns: int) -> tuple[Places, Places]:
    count = min(max(rows * columns // _SAMPLE_SPACING, _FEWEST_SAMPLED), _MOST_SAMPLED)
    return np.divmod(np.arange(rows * columns), columns) if rows * columns <= count else _spread(rows, columns, count)


@lru_cache(maxsize=8)
def _spread(rows: int, columns: int, count: int) -> tuple[Places, Places]:
    down, across = (0.5 + np.arange(count) / [[_PLASTIC_NUMBER], [_PLASTIC_NUMBER**2]]) % 1
    return (down * rows).astype(np.intp), (across * columns).astype(np.intp)


def _describe(picture: Samples, depth: int, rows: Places, columns: Places) -> Cells:
    features = np.empty((len(Cells._fields), len(rows)), np.uint8)
    _census.describe(picture, depth, rows, columns, features)
    return Cells(*features)
