"""A tile's blocks, and the blocks around them that take part in its transform."""

from typing import NamedTuple

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.support.lazy import Pixels, Positions, lattice
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

_BLOCKS_IN_RELAY = 160
_BLOCKS_IN_RING, _FEWEST_RING_ROWS = 1024, 16  # few enough to stay in cache, and enough to hide the cost of a call


class Span(NamedTuple):
    """Block numbers along one side of the picture. For a periodic bank, `around` may pass either end."""

    own: range
    around: range
    total: int  # in the whole picture

    @property
    def offset(self) -> int:
        return self.own.start - self.around.start

    @property
    def inner(self) -> slice:
        return slice(self.offset, self.offset + len(self.own))

    @property
    def wraps(self) -> bool:
        return self.around.start < 0 or self.around.stop > self.total


def spans(tile: Tile, grid: TileGrid, bank: Bank, halo: int) -> tuple[Span, Span]:
    """Down, then across."""
    return _span(tile.top, tile.height, grid.height, bank, halo), _span(tile.left, tile.width, grid.width, bank, halo)


def _span(start: int, length: int, side: int, bank: Bank, halo: int) -> Span:
    count = ceil_div(side, bank.block)
    own = range(start // bank.block, ceil_div(start + length, bank.block))
    if not bank.periodic:
        return Span(own, range(max(own.start - halo, 0), min(own.stop + halo, count)), count)
    return Span(own, range(count) if len(own) + 2 * halo >= count else range(own.start - halo, own.stop + halo), count)


class _Piece(NamedTuple):
    tile: int  # its row or column in the grid
    source: slice
    target: slice


class Window(NamedTuple):
    """The parts of tiles that make up the blocks around an area."""

    shape: tuple[int, int]
    parts: list[tuple[int, tuple[slice, slice], tuple[slice, slice]]]  # tile number, source, target

    @property
    def tiles(self) -> list[int]:
        return sorted({number for number, _, _ in self.parts})


def window_of(down: Span, across: Span, grid: TileGrid, block: int) -> Window:
    tile_rows, tile_columns = ceil_div(grid.tile_height, block), ceil_div(grid.tile_width, block)
    per_row = ceil_div(across.total, tile_columns)
    parts = [
        (row.tile * per_row + column.tile, (row.source, column.source), (row.target, column.target))
        for row in _pieces(down, tile_rows)
        for column in _pieces(across, tile_columns)
    ]
    return Window((len(down.around), len(across.around)), parts)


def _pieces(span: Span, tile_side: int) -> list[_Piece]:
    pieces, at = [], span.around.start
    while at < span.around.stop:
        tile, start = divmod(at % span.total, tile_side)
        length = min(tile_side - start, span.total - at % span.total, span.around.stop - at)
        done = at - span.around.start
        pieces.append(_Piece(tile, slice(start, start + length), slice(done, done + length)))
        at += length
    return pieces


def samples_around(samples: Pixels, down: Span, across: Span, block: int) -> Samples:
    """The pixels of the blocks `around`. Of an array, only a periodic bank's window that wraps round is a copy."""
    return lattice(samples, _positions(down, block, samples.shape[0]), _positions(across, block, samples.shape[1]))


def _positions(span: Span, block: int, side: int) -> Positions:
    start, stop = span.around.start * block, span.around.stop * block
    if not span.wraps:
        return range(start, min(stop, side))
    positions = np.arange(start, stop) % (span.total * block)
    # The last block is filled by the rule of `reflected` in colour.pxd.
    return np.minimum(positions, np.maximum(2 * side - 1 - positions, 0))


def ring_of(columns: int) -> int:
    """How many rows of blocks to hold at a time: a power of two."""
    return max(1 << (_BLOCKS_IN_RING // columns).bit_length() >> 1, _FEWEST_RING_ROWS)


def relayed_rows(columns: int) -> int:
    """The rows of a strip that one thread hands to another. The first and the last keep one of them idle."""
    return ceil_div(_BLOCKS_IN_RELAY, columns)
