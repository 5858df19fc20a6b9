"""Streams to samples, in the steps that open spec/lossy.md."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.tiling import TileGrid
from sbcodec.lossy import colour
from sbcodec.lossy.coarse import preview
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.drawing import by_strips, by_tiles
from sbcodec.lossy.drawing.picture import Picture
from sbcodec.lossy.parameters import Streams
from sbcodec.lossy.transform.cmfb16 import in_shorts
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
) -> None:
    """Fill `out`. An invalid tile raises CorruptError, unless `on_damage` is there to be told its number."""
    picture = Picture(streams, bank, grid, out.shape[2], reduce, on_damage)
    view = colour.writing(out, picture.parameters.colour, depth)
    if not preview.needs_detail(bank, grid, reduce):
        _draw_coarse(picture, view, reduce, threads)
        return
    usual = picture.transform
    is_plain = picture.parameters.entropy == "huffman" and not picture.stages  # A filter would magnify the rounding.
    if is_plain and (quicker := in_shorts(usual, view, picture.steps)):
        # All of the picture or none, so that the pixels do not depend on how the threads share it.
        with suppress(OverflowError):
            picture.transform = quicker
            _draw_whole(picture, view, reduce, threads)
            return
    picture.transform = usual
    _draw_whole(picture, view, reduce, threads)


def _draw_whole(picture: Picture, view: PixelView, reduce: int, threads: int) -> None:
    if by_strips.suits(picture, reduce, threads):
        by_strips.draw(picture, view, threads)
    else:
        by_tiles.draw(picture, view, reduce, threads)


def _draw_coarse(picture: Picture, view: PixelView, reduce: int, threads: int) -> None:
    decoded, columns = parallel.run(picture.cells, range(len(picture.tiles)), threads), picture.grid.columns
    cells = decoded[0]
    if len(decoded) > 1:
        cells = np.vstack([np.hstack(decoded[at : at + columns]) for at in range(0, len(decoded), columns)])
    preview.draw(cells, picture.steps, picture.bank, picture.grid, reduce, view)
