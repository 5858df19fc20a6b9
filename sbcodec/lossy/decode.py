"""Streams to samples, in the steps that open spec/lossy.md.

Tiles are entropy-decoded apart, and synthesised with their neighbours' blocks.
"""

from collections.abc import Callable

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.tiling import TileGrid
from sbcodec.errors import CorruptError
from sbcodec.lossy import colour
from sbcodec.lossy.blocks import Blocks, Indices, blocks_from_coarse
from sbcodec.lossy.coarse import preview
from sbcodec.lossy.coarse.cells import restore_prediction
from sbcodec.lossy.colour import PixelView, planes_view
from sbcodec.lossy.constants import PLACES
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.parameters import Streams, steps_of, unpack
from sbcodec.lossy.synthesis import filtering, table
from sbcodec.lossy.synthesis.constants import REACH
from sbcodec.lossy.tile_store import TileStore, window_of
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
    decoder = _Decoder(streams, bank, grid, depth, out, on_damage)
    if preview.needs_detail(bank, grid, reduce):
        decoder.draw_whole(reduce, threads)
    else:
        decoder.draw_coarse(reduce, threads)


class _Decoder:
    def __init__(
        self,
        streams: Streams,
        bank: Bank,
        grid: TileGrid,
        depth: int,
        out: Samples,
        on_damage: Callable[[int], None] | None,
    ) -> None:
        self.streams, self.bank, self.grid, self.on_damage = streams, bank, grid, on_damage
        self.planes = out.shape[2]
        self.parameters = unpack(streams.parameters, self.planes, bank.block)
        self.steps = steps_of(self.parameters, bank)
        self.coder, self.transform = CODERS[self.parameters.entropy], transform_of(bank)
        self.view = colour.writing(out, self.parameters.colour, depth)
        self.tiles = grid.tiles()
        self.filter = None if streams.synthesis_filter is None else table.unpack(streams.synthesis_filter, self.planes)

    def draw_coarse(self, reduce: int, threads: int) -> None:
        decoded = parallel.run(self._cells, range(len(self.tiles)), threads)
        columns = self.grid.columns
        cells = decoded[0]
        if len(decoded) > 1:
            cells = np.vstack([np.hstack(decoded[at : at + columns]) for at in range(0, len(decoded), columns)])
        preview.draw(cells, self.steps, self.bank, self.grid, reduce, self.view)

    def draw_whole(self, reduce: int, threads: int) -> None:
        bank, grid, out = self.bank, self.grid, self.view.array
        if len(self.tiles) == 1 and reduce == 1:
            self._synthesise(self._blocks(0), *spans(self.tiles[0], grid, bank, 0), self.view)
            return
        drawn, halo = drawn_areas(bank, grid, self.filter is not None)
        areas = drawn.tiles()
        sides = [spans(area, grid, bank, halo) for area in areas]
        in_blocks = ceil_div(grid.tile_height, bank.block), ceil_div(grid.tile_width, bank.block)
        windows = [window_of(down, across, *in_blocks) for down, across in sides]
        store = TileStore(self._blocks, windows, (self.planes, bank.block, bank.block))

        def draw_tile(number: int) -> None:
            tile, (down, across) = areas[number], sides[number]
            full = out[tile.region] if reduce == 1 else np.empty((tile.height, tile.width, self.planes), out.dtype)
            with store.gather(windows[number]) as blocks:
                self._synthesise(blocks, down, across, self.view.over(full))
            if reduce > 1:
                out[tile.reduced(reduce).region] = box_means(full, reduce)

        # Sweeping along the longer side keeps the fewest decoded tiles waiting for their neighbours.
        order = np.arange(len(areas)).reshape(drawn.rows, drawn.columns)
        parallel.run(draw_tile, (order if drawn.rows >= drawn.columns else order.T).ravel().tolist(), threads)

    def _synthesise(self, blocks: Blocks, down: Span, across: Span, view: PixelView) -> None:
        block = self.bank.block
        if self.filter is None:
            self.transform.synthesise(blocks, self.steps, down.offset, across.offset, view)
            return
        margin = ceil_div(REACH, block)
        top, left = min(margin, down.own.start), min(margin, across.own.start)
        height = min((down.own.stop + margin) * block, self.grid.height) - (down.own.start - top) * block
        width = min((across.own.stop + margin) * block, self.grid.width) - (across.own.start - left) * block
        planes = filtering.BorderedPlanes(self.planes, height, width)
        target = planes_view(planes.inner)
        self.transform.synthesise(blocks, self.steps, down.offset - top, across.offset - left, target)
        planes.repeat_edges()
        filtering.apply(self.filter, planes.inner[:, top * block :, left * block :], view)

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
