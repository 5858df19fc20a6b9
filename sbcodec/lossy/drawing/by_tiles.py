"""Tiles are entropy-decoded, and each is synthesised with its neighbours' blocks. This serves any area."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sbcodec.container.tiling import Tile
from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.colour import PixelView, planes_view
from sbcodec.lossy.drawing.picture import Picture
from sbcodec.lossy.drawing.tile_store import TileStore
from sbcodec.lossy.drawing.work import drawn_areas
from sbcodec.lossy.synthesis import chain
from sbcodec.lossy.synthesis.filtering import BorderedPlanes
from sbcodec.lossy.transform.protocol import synthesise
from sbcodec.lossy.windows import Span, spans, window_of
from sbcodec.support import parallel
from sbcodec.support.boxes import box_means
from sbcodec.support.rounding import ceil_div


def draw(picture: Picture, view: PixelView, area: Tile, reduce: int, threads: int) -> None:
    drawn, _ = drawn_areas(picture.bank, picture.grid, picture.reach)
    parts, out, rest = drawn.parts_of(area), view.array, reduce // picture.reduce
    areas = _Areas(picture, parts, picture.transform.synthesis_halo(picture.reach))

    def draw_part(number: int) -> None:
        part = parts[number].within(area).reduced(picture.reduce)
        target = out[part.region] if rest == 1 else np.empty((part.height, part.width, picture.planes), out.dtype)
        with areas.blocks_around(number) as around:
            _draw_area(picture, *around, view.over(target))
        if rest > 1:
            out[part.reduced(rest).region] = box_means(target, rest)

    # Sweeping along the longer side keeps the fewest decoded tiles waiting for their neighbours.
    order = np.arange(len(parts)).reshape(-1, sum(part.top == area.top for part in parts))
    parallel.run(draw_part, (order if len(order) >= order.shape[1] else order.T).ravel().tolist(), threads)


def planes_of(picture: Picture, tiles: list[Tile], threads: int) -> list[BorderedPlanes]:
    """Some tiles as the bank's synthesis leaves them."""
    areas = _Areas(picture, tiles, picture.transform.synthesis_halo(0))

    def draw_tile(number: int) -> BorderedPlanes:
        with areas.blocks_around(number) as (blocks, down, across):
            return _planes(picture, blocks, down.offset, across.offset, tiles[number].height, tiles[number].width)

    return parallel.run(draw_tile, range(len(tiles)), threads)


class _Areas:
    def __init__(self, picture: Picture, areas: list[Tile], halo: int) -> None:
        grid, block = picture.grid, picture.bank.block
        tile_blocks = ceil_div(grid.tile_height, block) * ceil_div(grid.tile_width, block)
        self._picture, self._sides = picture, [spans(area, grid, picture.bank, halo) for area in areas]
        self._windows = [window_of(down, across, grid, block) for down, across in self._sides]
        self._is_all = grid.rows == grid.columns == 1 and areas == [grid.whole]
        self._store = TileStore(picture.blocks, self._windows, (picture.planes, block, block), tile_blocks)

    @contextmanager
    def blocks_around(self, number: int) -> Iterator[tuple[Blocks, Span, Span]]:
        if self._is_all:
            yield self._picture.blocks(0), *self._sides[number]
            return
        with self._store.gather(self._windows[number]) as blocks:
            yield blocks, *self._sides[number]


def _planes(picture: Picture, blocks: Blocks, top: int, left: int, height: int, width: int) -> BorderedPlanes:
    """From the corner of block (`top`, `left`) on."""
    planes = BorderedPlanes(picture.planes, height, width)
    synthesise(picture.transform, blocks, picture.steps, top, left, planes_view(planes.inner))
    planes.repeat_edges()
    return planes


def _draw_area(picture: Picture, blocks: Blocks, down: Span, across: Span, view: PixelView) -> None:
    block, grid = picture.bank.block, picture.grid
    if not picture.stages:
        synthesise(picture.transform, blocks, picture.steps, down.offset, across.offset, view, picture.reduce)
        return
    margin = ceil_div(picture.reach, block)
    top, left = min(margin, down.own.start), min(margin, across.own.start)
    height = min((down.own.stop + margin) * block, grid.height) - (down.own.start - top) * block
    width = min((across.own.stop + margin) * block, grid.width) - (across.own.start - left) * block
    planes = _planes(picture, blocks, down.offset - top, across.offset - left, height, width)
    chain.finish(picture.stages, planes, top * block, left * block, view)
