"""Streams to samples, in the steps that open spec/lossy.md.

Tiles are entropy-decoded apart, and synthesised with their neighbours' blocks.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import prod
from typing import NamedTuple

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.errors import CorruptError
from sbcodec.lossy import colour
from sbcodec.lossy.blocks import Blocks, Indices, blocks_from_coarse
from sbcodec.lossy.coarse import preview
from sbcodec.lossy.coarse.cells import restore_prediction
from sbcodec.lossy.colour import PixelView, planes_view
from sbcodec.lossy.constants import PLACES
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.parameters import Streams, steps_of, unpack
from sbcodec.lossy.synthesis import chain
from sbcodec.lossy.synthesis.filtering import BorderedPlanes
from sbcodec.lossy.tile_store import TileStore, Window, window_of
from sbcodec.lossy.transform import transform_of
from sbcodec.lossy.windows import Span, spans
from sbcodec.lossy.work import drawn_areas
from sbcodec.support import parallel
from sbcodec.support.boxes import box_means
from sbcodec.support.rounding import ceil_div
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
    decoder = _Decoder(streams, bank, grid, out.shape[2], on_damage)
    view = colour.writing(out, decoder.parameters.colour, depth)
    if preview.needs_detail(bank, grid, reduce):
        decoder.draw_whole(view, reduce, threads)
    else:
        decoder.draw_coarse(view, reduce, threads)


def decode_planes(
    streams: Streams, bank: Bank, grid: TileGrid, planes: int, tiles: list[Tile], threads: int
) -> list[BorderedPlanes]:
    """Some tiles as the bank's synthesis leaves them."""
    decoder = _Decoder(streams, bank, grid, planes, None)
    areas = decoder.areas(tiles, decoder.transform.synthesis_halo(0))

    def draw_tile(number: int) -> BorderedPlanes:
        with areas.blocks_around(number) as (blocks, down, across):
            return decoder.planes_of(blocks, down.offset, across.offset, tiles[number].height, tiles[number].width)

    return parallel.run(draw_tile, range(len(tiles)), threads)


class _Areas(NamedTuple):
    sides: list[tuple[Span, Span]]
    windows: list[Window]
    store: TileStore

    @contextmanager
    def blocks_around(self, number: int) -> Iterator[tuple[Blocks, Span, Span]]:
        with self.store.gather(self.windows[number]) as blocks:
            yield blocks, *self.sides[number]


class _Decoder:
    def __init__(
        self, streams: Streams, bank: Bank, grid: TileGrid, planes: int, on_damage: Callable[[int], None] | None
    ) -> None:
        self.streams, self.bank, self.grid, self.planes, self.on_damage = streams, bank, grid, planes, on_damage
        self.parameters = unpack(streams.parameters, planes, bank.block)
        self.steps = steps_of(self.parameters, bank)
        self.coder, self.transform = CODERS[self.parameters.entropy], transform_of(bank)
        self.tiles = grid.tiles()
        self.stages = chain.stages(streams.optimal_synthesis, streams.synthesis_filter, planes, bank.block)
        self.reach = chain.reach(streams.optimal_synthesis is not None, streams.synthesis_filter is not None)

    def draw_coarse(self, view: PixelView, reduce: int, threads: int) -> None:
        decoded = parallel.run(self._cells, range(len(self.tiles)), threads)
        columns = self.grid.columns
        cells = decoded[0]
        if len(decoded) > 1:
            cells = np.vstack([np.hstack(decoded[at : at + columns]) for at in range(0, len(decoded), columns)])
        preview.draw(cells, self.steps, self.bank, self.grid, reduce, view)

    def draw_whole(self, view: PixelView, reduce: int, threads: int) -> None:
        bank, grid, out = self.bank, self.grid, view.array
        if len(self.tiles) == 1 and reduce == 1:
            self._synthesise(self._blocks(0), *spans(self.tiles[0], grid, bank, 0), view)
            return
        drawn, halo = drawn_areas(bank, grid, self.reach)
        tiles = drawn.tiles()
        areas = self.areas(tiles, halo)

        def draw_tile(number: int) -> None:
            tile = tiles[number]
            full = out[tile.region] if reduce == 1 else np.empty((tile.height, tile.width, self.planes), out.dtype)
            with areas.blocks_around(number) as around:
                self._synthesise(*around, view.over(full))
            if reduce > 1:
                out[tile.reduced(reduce).region] = box_means(full, reduce)

        # Sweeping along the longer side keeps the fewest decoded tiles waiting for their neighbours.
        order = np.arange(len(tiles)).reshape(drawn.rows, drawn.columns)
        parallel.run(draw_tile, (order if drawn.rows >= drawn.columns else order.T).ravel().tolist(), threads)

    def areas(self, tiles: list[Tile], halo: int) -> _Areas:
        grid, block = self.grid, self.bank.block
        sides = [spans(tile, grid, self.bank, halo) for tile in tiles]
        in_blocks = ceil_div(grid.tile_height, block), ceil_div(grid.tile_width, block)
        windows = [window_of(down, across, *in_blocks) for down, across in sides]
        return _Areas(sides, windows, TileStore(self._blocks, windows, (self.planes, block, block), prod(in_blocks)))

    def planes_of(self, blocks: Blocks, top: int, left: int, height: int, width: int) -> BorderedPlanes:
        """From the corner of block (`top`, `left`) on."""
        planes = BorderedPlanes(self.planes, height, width)
        self.transform.synthesise(blocks, self.steps, top, left, planes_view(planes.inner))
        planes.repeat_edges()
        return planes

    def _synthesise(self, blocks: Blocks, down: Span, across: Span, view: PixelView) -> None:
        block = self.bank.block
        if not self.stages:
            self.transform.synthesise(blocks, self.steps, down.offset, across.offset, view)
            return
        margin = ceil_div(self.reach, block)
        top, left = min(margin, down.own.start), min(margin, across.own.start)
        height = min((down.own.stop + margin) * block, self.grid.height) - (down.own.start - top) * block
        width = min((across.own.stop + margin) * block, self.grid.width) - (across.own.start - left) * block
        planes = self.planes_of(blocks, down.offset - top, across.offset - left, height, width)
        chain.finish(self.stages, planes, top * block, left * block, view)

    def _cells(self, number: int) -> Indices:
        return self._read_cells(number)[0]

    def _read_cells(self, number: int) -> tuple[Indices, bool]:
        """The tile's coarse cells, and whether they are its own rather than a grey stand-in."""
        tile, block, data = self.tiles[number], self.bank.block, self.streams.coarse[number]
        cells = np.zeros((ceil_div(tile.height, block), ceil_div(tile.width, block), self.planes, PLACES), np.int16)
        if data is None or not self._attempt(number, lambda: self.coder.read_coarse(data, cells)):
            return np.zeros_like(cells), False
        restore_prediction(cells, self.parameters.slopes)
        return cells, True

    def _blocks(self, number: int, room: Indices | None = None) -> Blocks:
        cells, whole = self._read_cells(number)
        blocks, data = blocks_from_coarse(cells, self.bank.block, room), self.streams.detail[number]
        shaped = self.transform.shaped
        if whole and data is not None and self._attempt(number, lambda: self.coder.read_detail(data, blocks, shaped)):
            return blocks
        return blocks_from_coarse(cells, self.bank.block, room)

    def _attempt(self, number: int, read: Callable[[], None]) -> bool:
        try:
            read()
        except CorruptError:
            if self.on_damage is None:
                raise
            self.on_damage(number)
            return False
        return True
