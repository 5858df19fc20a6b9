"""A tile's blocks, and the blocks around them that take part in its transform."""

from typing import NamedTuple

from sbcodec.banks import Bank
from sbcodec.tiling import Tile, TileGrid, ceil_div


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
