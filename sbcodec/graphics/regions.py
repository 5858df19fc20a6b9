"""Finds the photographs in a picture that also holds graphics, to the pixel. None of it binds a decoder."""

import numpy as np

from sbcodec.graphics.census import Cells, Mask
from sbcodec.graphics.constants import CELL
from sbcodec.support.samples import Samples

_MOST_FLAT, _LEAST_FRESH, _SOFT_STEP = 11, 20, 12
_FEWEST_TEXTURED, _FEWEST_SOFT, _FEWEST_BESIDE_DRAWN = 24, 200, 8  # cells in one part of the picture
_FURTHEST_GROWTH = 3 * CELL
_LEAST_GROUND = 5  # equal pixels in a row
_HALO_WIDTH, _HALO_CONTRAST = 2, 24  # of the ringing that a resized page has beside a photograph
_FADING_CELLS = 4


def photographic_cells(cells: Cells) -> Mask:
    grainy = (cells.flat <= _MOST_FLAT) & (cells.fresh >= _LEAST_FRESH)
    soft = cells.busy & (cells.step <= _SOFT_STEP)
    # Lines of text have flat gaps between them, so they hold no square of 3 x 3 such cells.
    found = _widened(~_widened(~(grainy | soft)))
    if np.count_nonzero(found) < _FEWEST_TEXTURED:
        return np.zeros_like(found)
    # The corner of a shadow is soft too, but it is small, and all shadows are alike.
    found = _parts_with(found, grainy & ~soft, _FEWEST_TEXTURED) | _parts_with(found, found, _FEWEST_SOFT)
    if not found.any():
        return found
    # A seam would show in a sky or on a wall. So a photograph spreads until it meets a sharp edge or the ground of
    # some drawing, and takes in whatever it surrounds that has no such ground.
    ground = _parts_with(cells.blank, _widened(cells.drawn & ~found), _FEWEST_BESIDE_DRAWN)
    found = _parts_with(found | (cells.step <= _SOFT_STEP) & ~ground, found, 1)
    return ~_parts_with(~found, ground, 1)


def photographic_pixels(picture: Samples, cells: Mask) -> Mask:
    """The inner cells' pixels, and those from there to flat ground, which is where a photograph ends."""
    found = _pixels_of(~_widened(~cells), picture)
    for move_edge in _grow_right, _yield_to_ground:
        for pixels, mask in ((picture, found), (picture.swapaxes(0, 1), found.T)):
            move_edge(pixels, mask)
            move_edge(pixels[:, ::-1], mask[:, ::-1])
    return found


def far_from(photographs: Mask) -> Mask:
    return _pixels_of(~_widened(photographs[::CELL, ::CELL], _FADING_CELLS), photographs)


def _widened(cells: Mask, times: int = 1) -> Mask:
    """With each cell's eight neighbours."""
    wider = cells.copy()
    for view in (wider, wider.T) * times:
        view[1:] |= view[:-1]
        view[:-1] |= view[1:]
    return wider


def _pixels_of(cells: Mask, like: Samples) -> Mask:
    return cells.repeat(CELL, 1).repeat(CELL, 0)[: like.shape[0], : like.shape[1]]


def _parts_with(mask: Mask, marked: Mask, fewest: int) -> Mask:
    """The connected parts of `mask` that hold at least so many `marked` cells."""
    from scipy import ndimage  # It takes longer to import than a plain screenshot takes to encode.

    numbers, count = ndimage.label(mask)
    kept: Mask = (np.bincount(numbers[marked], minlength=count + 1) >= fewest)[numbers]
    return kept & mask


def _grow_right(pixels: Samples, mask: Mask) -> None:
    """Whole lines of a cell stop together where they can, since a straight edge is the cheapest."""
    height, width = mask.shape
    y, x = np.nonzero(mask[:, :-1] & ~mask[:, 1:])
    for _ in range(_FURTHEST_GROWTH):
        y, x = y[x + 1 < width], x[x + 1 < width] + 1
        rows = np.minimum((y // CELL * CELL)[:, None] + np.arange(CELL), height - 1)
        line, beyond = pixels[rows, x[:, None]], pixels[rows, np.minimum(x + _HALO_WIDTH, width - 1)[:, None]]
        in_halo = _are_flat(beyond) & _are_near(line, beyond)
        goes_on = ~(_are_flat(line) | in_halo)
        y, x = y[goes_on], x[goes_on]
        mask[y, x] = True


def _yield_to_ground(pixels: Samples, mask: Mask) -> None:
    """Ground that runs on from the right, as into a rounded corner, stays ground."""
    y, x = np.nonzero(mask[:, :-1] & ~mask[:, 1:])
    y, x = y[x + _LEAST_GROUND <= mask.shape[1]], x[x + _LEAST_GROUND <= mask.shape[1]]
    for _ in range(_FURTHEST_GROWTH):
        goes_on = _are_flat(pixels[y[:, None], x[:, None] + np.arange(_LEAST_GROUND)])
        y, x = y[goes_on], x[goes_on]
        mask[y, x] = False
        y, x = y[x > 0], x[x > 0] - 1


def _are_near(lines: Samples, others: Samples) -> Mask:
    return np.asarray(np.abs(lines - others.astype(int)).max(axis=(1, 2)) <= _HALO_CONTRAST)


def _are_flat(lines: Samples) -> Mask:
    return np.asarray((lines == lines[:, :1]).all(axis=(1, 2)))
