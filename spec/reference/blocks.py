"""lossy.md, sections 3 to 5: blocks, cells, the scan, the coarse prediction and side information."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .conventions import Integers

PLACES = (0, 0), (0, 1), (1, 0), (1, 1)
LARGEST_INDEX = 32767
T = TypeVar("T")


class Block:
    """A block's indices q[p][u][v] and side information, and its neighbours within the tile."""

    def __init__(self, planes: int, size: int) -> None:
        self.planes, self.size = planes, size
        self.q: Integers = np.zeros((planes, size, size), np.int64)
        self.level = self.shape_down = self.shape_across = 0
        self.share = [0] * planes
        self.left: Block | None = None
        self.above: Block | None = None
        self.above_left: Block | None = None
        self.above_right: Block | None = None

    @property
    def neighbours(self) -> list["Block"]:
        """Those of left and above that exist."""
        return [block for block in (self.left, self.above) if block]

    @property
    def predicted_level(self) -> int:
        left, above = self.left_and_above(lambda block: block.level, neither=3)
        return (left + above + 1) // 2

    def left_and_above(self, get: Callable[["Block"], T], neither: T) -> tuple[T, T]:
        """L and A. If only one of the two blocks exists, it serves as both."""
        blocks = self.neighbours
        return (get(blocks[0]), get(blocks[-1])) if blocks else (neither, neither)

    def coarse_context(self, p: int) -> tuple[list[int], list[int], list[int], list[int]]:
        """The coarse cells L, A, AL and AR, with the stand-ins that both coders use."""
        left, above = self.left_and_above(lambda block: block.coarse_cell(p), neither=[0] * 4)
        above_left = self.above_left.coarse_cell(p) if self.above_left else above
        above_right = self.above_right.coarse_cell(p) if self.above_right else above
        return left, above, above_left, above_right

    def coarse_cell(self, p: int) -> list[int]:
        return [int(self.q[p, u, v]) for u, v in PLACES]

    def set_cell(self, p: int, i: int, j: int, values: list[int]) -> None:
        for (u, v), value in zip(slots_of_cell(i, j), values, strict=True):
            self.q[p, u, v] = value


def empty_tile(rows: int, columns: int, planes: int, size: int) -> dict[tuple[int, int], Block]:
    """A tile's blocks by row and column, in raster order."""
    blocks = {(row, column): Block(planes, size) for row in range(rows) for column in range(columns)}
    for (row, column), block in blocks.items():
        block.left, block.above = blocks.get((row, column - 1)), blocks.get((row - 1, column))
        block.above_left, block.above_right = blocks.get((row - 1, column - 1)), blocks.get((row - 1, column + 1))
    return blocks


def slots_of_cell(i: int, j: int) -> list[tuple[int, int]]:
    return [(2 * i + down, 2 * j + across) for down, across in PLACES]


def diagonal(d: int, size: int) -> list[tuple[int, int]]:
    """The cells of diagonal d, in the order of the scan."""
    cells = [(i, d - i) for i in range(size // 2) if 0 <= d - i < size // 2]
    return cells if d % 2 else cells[::-1]


def scan(size: int) -> list[tuple[int, int]]:
    return [cell for d in range(size - 1) for cell in diagonal(d, size)]


def add_prediction(block: Block, p: int, slope: int) -> None:
    if not block.neighbours:
        return
    cell = block.coarse_cell(p)
    left, above, _, _ = block.coarse_context(p)
    from_left = 16 * left[0] + slope * (left[1] + cell[1])
    from_above = 16 * above[0] + slope * (above[2] + cell[2])
    if block.left and block.above:
        a, b = 2 + abs(above[2]) + abs(cell[2]), 2 + abs(left[1]) + abs(cell[1])
    else:
        a, b = (2, 0) if block.left else (0, 2)
    prediction = (a * from_left + b * from_above + 8 * (a + b)) // (16 * (a + b))
    block.q[p, 0, 0] = (cell[0] + prediction + 32768) % 65536 - 32768
