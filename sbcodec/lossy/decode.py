"""Streams to samples, in the steps that open spec/lossy.md."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossy import colour
from sbcodec.lossy.coarse import preview
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.constants import PLACES
from sbcodec.lossy.drawing import by_strips, by_tiles
from sbcodec.lossy.drawing.picture import Picture
from sbcodec.lossy.parameters import Streams
from sbcodec.lossy.transform import transform_of
from sbcodec.lossy.transform.cmfb16 import Cmfb16Transform, MendedShorts, in_shorts
from sbcodec.lossy.windows import spans, window_of
from sbcodec.support import parallel
from sbcodec.support.samples import Samples


def decode_colour(
    streams: Streams,
    bank: Bank,
    grid: TileGrid,
    depth: int,
    out: Samples,
    *,
    reduce: int,
    threads: int,
    on_damage: Callable[[int], None] | None = None,
    area: Tile | None = None,
) -> None:
    """Fill `out` with the picture, or with an `area` whose edges are such as a tile may have.

    An invalid tile raises CorruptError, unless `on_damage` is there to be told its number.
    """
    area = area or grid.whole
    picture = Picture(streams, bank, grid, out.shape[2], reduce, on_damage)
    view = colour.writing(out, picture.parameters.colour, depth)
    if not preview.needs_detail(bank, grid, reduce):
        _draw_coarse(picture, view, area, reduce, threads)
        return
    is_plain = picture.parameters.entropy == "huffman" and not picture.stages  # A filter would magnify the rounding.
    if is_plain and (quicker := in_shorts(picture.transform, view, picture.steps)):
        if area == grid.whole:  # Few pictures overflow anywhere, and the others need no mending.
            with suppress(OverflowError):
                picture.transform = quicker
                _draw_detailed(picture, view, area, reduce, threads)
                return
        picture.transform = MendedShorts(bank)
    _draw_detailed(picture, view, area, reduce, threads)


def halo_of(bank: Bank, margin: int) -> int:
    """The most blocks on each side of an area that are read for it. Filters read `margin` pixels beyond it."""
    usual = transform_of(bank)
    halo = usual.synthesis_halo(margin)
    return max(halo, MendedShorts(bank).synthesis_halo(0)) if isinstance(usual, Cmfb16Transform) else halo


def _draw_detailed(picture: Picture, view: PixelView, area: Tile, reduce: int, threads: int) -> None:
    if area == picture.grid.whole and by_strips.suits(picture, reduce, threads):
        by_strips.draw(picture, view, threads)
    else:
        by_tiles.draw(picture, view, area, reduce, threads)


def _draw_coarse(picture: Picture, view: PixelView, area: Tile, reduce: int, threads: int) -> None:
    bank, grid = picture.bank, picture.grid
    down, across = spans(area, grid, bank, bank.halo)
    if grid.rows == grid.columns == 1 and area == grid.whole:
        cells = picture.cells(0)
    else:
        window = window_of(down, across, grid, bank.block)
        decoded = dict(zip(window.tiles, parallel.run(picture.cells, window.tiles, threads), strict=True))
        cells = np.empty((*window.shape, picture.planes, PLACES), np.int16)
        for number, source, target in window.parts:
            cells[target] = decoded[number][source]
    preview.draw(cells, picture.steps, bank, (down, across), area, reduce, view)
