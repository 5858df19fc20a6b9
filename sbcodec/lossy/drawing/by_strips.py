"""A few rows of blocks at a time, across the whole picture, go from their streams to pixels while they are in cache.

A band is a row of tiles. A thread goes on from band to band, and so needs no halo until it meets another's work.
"""

import threading
from collections.abc import Callable

from sbcodec.lossy.blocks import Blocks, Indices, empty_blocks, part_of
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.drawing.picture import Picture
from sbcodec.lossy.synthesis.strips import FilteredStrips
from sbcodec.lossy.windows import relayed_rows, ring_of
from sbcodec.support import parallel
from sbcodec.support.rounding import ceil_div

_BEHIND = 2  # rows of blocks that a synthesis still needs when the next strip comes
# A strip takes memory for each column and each tile, so a thin picture or a very wide one is better cut into tiles.
_LEAST_HEIGHT, _MOST_COLUMNS = 512, 64
_LEAST_BUSY_SHARE = 0.7  # of the threads


def suits(picture: Picture, reduce: int, threads: int) -> bool:
    grid, streams = picture.grid, picture.streams
    is_whole = picture.on_damage is None and None not in streams.detail
    has_table = bool(picture.stages) and streams.optimal_synthesis is not None
    if not (picture.transform.works_in_strips and is_whole and reduce == picture.reduce) or has_table:
        return False
    if picture.grid.rows == picture.grid.columns == 1:
        return True
    busy_share = grid.rows / (ceil_div(grid.rows, threads) * threads)
    is_narrow = grid.columns == 1 or (grid.height >= _LEAST_HEIGHT and grid.columns <= _MOST_COLUMNS)
    return is_narrow and busy_share >= _LEAST_BUSY_SHARE


def draw(picture: Picture, view: PixelView, threads: int) -> None:
    strips = _Strips(picture, view)
    if picture.grid.rows == picture.grid.columns == 1:
        strips.draw_alone(threads)
        return
    bands = picture.grid.rows
    spread = [bands * thread // threads for thread in range(min(threads, bands))]
    # A thread that runs out of work takes a band from the end of the longest stretch that may be left.
    parallel.run(strips.draw_from, dict.fromkeys([*spread, *reversed(range(bands))]) if threads > 1 else [0], threads)


class _Strips:
    def __init__(self, picture: Picture, view: PixelView) -> None:
        grid, block = picture.grid, picture.bank.block
        self._picture, self._view = picture, view
        self._rows, self._columns = ceil_div(grid.height, block), ceil_div(grid.width, block)
        self._band_rows, self._tile_columns = ceil_div(grid.tile_height, block), ceil_div(grid.tile_width, block)
        self._ring = ring_of(self._columns)
        self._halo = picture.transform.synthesis_halo(picture.reach)
        self._lock, self._claimed = threading.Lock(), set[int]()
        self._cells: dict[int, Indices] = {}  # of the bands that two threads read

    def draw_alone(self, threads: int) -> None:
        """One tile: a second thread can only draw what the first has read."""
        blocks = self._blocks(self._rows, self._ring if threads == 1 else None)
        (read,), draw_to = self._readers(0, blocks, 0), self._drawer(blocks, 0)
        most = self._ring if threads == 1 else relayed_rows(self._columns)
        parallel.relay(read, draw_to, self._stops(self._rows, most), threads, then=lambda: None)

    def draw_from(self, band: int) -> None:
        """From the halo's depth in this band, to that depth in the first that another thread has taken."""
        if not self._claim(band):
            return
        top = band * self._band_rows
        blocks = self._blocks(self._rows - top, self._ring)
        draw_to, needed = self._drawer(blocks, top), self._rows - top
        for start in range(0, self._rows - top, self._band_rows):
            if start and needed == self._rows - top and not self._claim(band):
                needed = min(needed, start + 2 * self._halo + 1)
            if start >= needed:
                return
            readers = self._readers(band, blocks, start)
            for stop in parallel.with_checkpoints(self._stops(min(self._band_rows, needed - start), self._ring)):
                for read in readers:
                    read(stop)
                draw_to(start + stop)
            band += 1

    def _claim(self, band: int) -> bool:
        with self._lock:
            is_free = band not in self._claimed
            self._claimed.add(band)
        return is_free

    def _stops(self, rows: int, most: int) -> list[int]:
        step = min(most, self._ring - _BEHIND)
        return [*range(step, rows, step), rows]

    def _blocks(self, rows: int, ring: int | None) -> Blocks:
        return empty_blocks(rows, self._columns, self._picture.planes, self._picture.bank.block, ring)

    def _readers(self, band: int, blocks: Blocks, start: int) -> list[Callable[[int], None]]:
        picture, rows, readers = self._picture, slice(start, start + self._band_rows), []
        for column in range(picture.grid.columns):
            number, left = band * picture.grid.columns + column, column * self._tile_columns
            if (cells := self._cells.pop(number, None)) is None:
                cells = picture.cells(number)
                if start == 0 and band:
                    self._cells[number] = cells
            readers.append(
                picture.detail_reader(number, cells, part_of(blocks, rows, slice(left, left + self._tile_columns)))
            )
        return readers

    def _drawer(self, blocks: Blocks, top: int) -> Callable[[int], object]:
        """`blocks` start at row `top` of the picture's."""
        picture, out = self._picture, self._view.array
        side = picture.bank.block // picture.reduce
        skipped = side * self._halo if top else 0
        view = self._view.over(out[top * side + skipped :])
        if not len(view.array):
            return lambda _: None
        synthesis = picture.transform.synthesis(blocks, picture.steps, 0, out.shape[1], picture.reduce)
        if picture.stages:
            (stage,) = picture.stages
            return FilteredStrips(synthesis.aim, synthesis.advance, stage, view, skipped, side * self._ring).advance
        synthesis.aim(view, skipped)
        return synthesis.advance
