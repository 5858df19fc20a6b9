"""The grid of tiles that are entropy-coded apart from each other (spec/container.md, "Tiles")."""

import math
from functools import lru_cache
from typing import NamedTuple

from sbcodec.support.rounding import ceil_div, round_up

# Large enough that restarting the entropy coder costs little, small enough to bound each thread's memory.
_USUAL_AREA, _LARGEST_AREA = 2**19, 600_000
# The transforms keep a few rows of a tile in cache, so the tiles of a thin, wide picture must not be too wide.
_WIDEST, _MOST_NARROWED_PIECES = 4096, 4096


class Tile(NamedTuple):
    """A rectangle of pixels, clipped to the picture."""

    top: int
    left: int
    height: int
    width: int

    @staticmethod
    def of(rows: slice, columns: slice) -> "Tile":
        return Tile(rows.start, columns.start, rows.stop - rows.start, columns.stop - columns.start)

    @property
    def region(self) -> tuple[slice, slice]:
        """The index that cuts this tile out of the picture."""
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    @property
    def bottom(self) -> int:
        return self.top + self.height

    @property
    def right(self) -> int:
        return self.left + self.width

    def overlap(self, other: "Tile") -> "Tile":
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Tile(top, left, min(self.bottom, other.bottom) - top, min(self.right, other.right) - left)

    def within(self, outer: "Tile") -> "Tile":
        """As counted from the corner of `outer`."""
        return Tile(self.top - outer.top, self.left - outer.left, self.height, self.width)

    def widened(self, multiple: int, margin: int = 0) -> "Tile":
        """Out to the next multiples, and by `margin` more. It may then pass the picture's edges."""
        top, left = self.top // multiple * multiple - margin, self.left // multiple * multiple - margin
        bottom, right = round_up(self.bottom, multiple) + margin, round_up(self.right, multiple) + margin
        return Tile(top, left, bottom - top, right - left)

    def reduced(self, factor: int) -> "Tile":
        """This tile in the picture made `factor` times smaller. Its corner must lie on multiples of `factor`."""
        return Tile(
            self.top // factor, self.left // factor, ceil_div(self.height, factor), ceil_div(self.width, factor)
        )


class TileGrid(NamedTuple):
    """A picture's size and the size of its tiles. The last row and column may be cut short."""

    height: int
    width: int
    tile_height: int
    tile_width: int

    @property
    def rows(self) -> int:
        return ceil_div(self.height, self.tile_height)

    @property
    def columns(self) -> int:
        return ceil_div(self.width, self.tile_width)

    @property
    def whole(self) -> Tile:
        return Tile(0, 0, self.height, self.width)

    def tile(self, number: int) -> Tile:
        row, column = divmod(number, self.columns)
        top, left = row * self.tile_height, column * self.tile_width
        return Tile(top, left, min(self.tile_height, self.height - top), min(self.tile_width, self.width - left))

    def touching(self, area: Tile) -> list[int]:
        """The numbers of the tiles that hold a part of `area`, in raster order."""
        rows = range(area.top // self.tile_height, ceil_div(area.bottom, self.tile_height))
        columns = range(area.left // self.tile_width, ceil_div(area.right, self.tile_width))
        per_row = self.columns
        return [row * per_row + column for row in rows for column in columns]

    def parts_of(self, area: Tile) -> list[Tile]:
        """`area`, cut along the edges of the tiles."""
        return [self.tile(number).overlap(area) for number in self.touching(area)]

    def tiles(self) -> list[Tile]:
        """Every tile, in raster order."""
        return [self.tile(number) for number in range(self.rows * self.columns)]


@lru_cache(maxsize=8)
def choose_grid(height: int, width: int, multiple: int, scale: int = 1) -> TileGrid:
    """An even split into tiles of about `scale` half megapixels, whose sides are multiples of `multiple`."""
    short, long = sorted((round_up(height, multiple), round_up(width, multiple)))
    bands = max(1, round(short / math.isqrt(scale * _USUAL_AREA)))
    across = round_up(ceil_div(short, bands), multiple)
    pieces = ceil_div(across * long, scale * _LARGEST_AREA)
    if height <= width:
        pieces = max(pieces, min(ceil_div(long, _WIDEST), _MOST_NARROWED_PIECES))
    along = round_up(ceil_div(long, pieces), multiple)
    return TileGrid(height, width, across, along) if height <= width else TileGrid(height, width, along, across)
