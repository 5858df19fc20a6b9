"""Finds the photographs in a picture that also holds graphics, to the pixel. None of it binds a decoder."""

import numpy as np
from scipy import ndimage

from sbcodec.graphics.census import Cells, Mask
from sbcodec.graphics.constants import CELL
from sbcodec.support.samples import Samples

_SQUARE = np.ones((3, 3), np.bool_)  # Lines of text have flat gaps between them, so they hold no such square of grain.
_MOST_FLAT, _LEAST_FRESH = 11, 20
_SOFT_STEP = 12
_FEWEST_CELLS = 24
_FEWEST_DRAWN_CELLS = 6
_FURTHEST_GROWTH = 2 * CELL


def photographic_cells(cells: Cells) -> Mask:
    grainy = (cells.flat <= _MOST_FLAT) & (cells.fresh >= _LEAST_FRESH)
    soft = cells.busy & (cells.step <= _SOFT_STEP)
    found = ndimage.binary_opening(grainy | soft, _SQUARE)
    found = _parts_with(found, found, _FEWEST_CELLS)
    # What lies within a photograph and has no lines of its own, such as a clear sky, is part of it.
    inner = ndimage.binary_erosion(~found, _SQUARE, border_value=1)
    return ~_parts_with(~found, cells.drawn & inner, _FEWEST_DRAWN_CELLS) if found.any() else found


def photographic_pixels(picture: Samples, cells: Mask) -> Mask:
    """The cells' pixels, and those from there to the first flat line, which is where a photograph ends."""
    found = cells.repeat(CELL, 0).repeat(CELL, 1)[: picture.shape[0], : picture.shape[1]]
    for pixels, mask in ((picture, found), (picture.swapaxes(0, 1), found.T)):
        _grow_right(pixels, mask)
        _grow_right(pixels[:, ::-1], mask[:, ::-1])
    return found


def _parts_with(mask: Mask, marked: Mask, fewest: int) -> Mask:
    """The connected parts of `mask` that hold at least so many `marked` cells."""
    numbers, count = ndimage.label(mask)
    kept: Mask = np.bincount(numbers[marked], minlength=count + 1) >= fewest
    return kept[numbers] & mask


def _grow_right(pixels: Samples, mask: Mask) -> None:
    height, width = mask.shape
    y, x = np.nonzero(mask[:, :-1] & ~mask[:, 1:])
    for _ in range(_FURTHEST_GROWTH):
        x = x + 1
        y, x = y[x < width], x[x < width]
        line = pixels[np.minimum((y // CELL * CELL)[:, None] + np.arange(CELL), height - 1), x[:, None]]
        varies = (line != line[:, :1]).any(axis=(1, 2))
        y, x = y[varies], x[varies]
        mask[y, x] = True
