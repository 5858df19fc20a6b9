"""A tile's blocks, and the blocks around them that take part in its transform."""

from typing import NamedTuple

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.tiling import Tile, TileGrid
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


def samples_around(samples: Samples, down: Span, across: Span, block: int) -> Samples:
    """The pixels of the blocks `around`. Only a periodic bank's window, where it wraps round, is a copy."""
    return _cut(_cut(samples, down, block, 0), across, block, 1)


def _cut(samples: Samples, span: Span, block: int, axis: int) -> Samples:
    start, stop = span.around.start * block, span.around.stop * block
    if not span.wraps:
        return samples[:, start:stop] if axis else samples[start:stop]
    positions = np.arange(start, stop) % (span.total * block)
    # The last block is filled by the rule of `reflected` in colour.pxd.
    positions = np.minimum(positions, np.maximum(2 * samples.shape[axis] - 1 - positions, 0))
    return samples[:, positions] if axis else samples[positions]


def ring_of(columns: int) -> int:
    """How many rows of blocks to hold at a time: a power of two."""
    return max(1 << (_BLOCKS_IN_RING // columns).bit_length() >> 1, _FEWEST_RING_ROWS)


def relayed_rows(columns: int) -> int:
    """The rows of a strip that one thread hands to another. The first and the last keep one of them idle."""
    return ceil_div(_BLOCKS_IN_RELAY, columns)
