"""jpeg-model.md: a band's blocks in the order of section 5, and their references of section 6."""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from ..conventions import Integers, load_table
from .blocks import BlockDecoder, Grid
from .network import Network
from .slots import BY_SLOT, IN_ZIG_ZAG_ORDER, MEAN, scale, sign, squeeze, wrap
from .streams import open_streams


class Plane:
    """One component within a band."""

    def __init__(self, h: int, v: int, steps: Sequence[int]) -> None:
        self.h, self.v = h, v
        self.q: Integers = np.zeros((8, 8), np.int64)
        self.q[IN_ZIG_ZAG_ORDER] = steps
        self.grid: Grid = {}

    def blocks(self, rows: int, columns: int) -> Integers:
        blocks = [block.X[IN_ZIG_ZAG_ORDER] for block in self.grid.values()]
        return np.array(blocks, np.int64).reshape(rows * self.v, columns * self.h, 64)


def decode_band(
    code: bytes, rows: int, columns: int, components: Sequence[tuple[int, int, Sequence[int]]]
) -> list[Integers]:
    """The blocks of a band of `rows` x `columns` MCUs. Raises Corrupt.

    Each component is h, v and its 64 steps of 1 to 255, and gives an array of (rows * v) x (columns * h) x 64. Steps
    and blocks are in zig-zag order.
    """
    sizes, signs = open_streams(code)
    planes = [Plane(*component) for component in components]
    networks = [Network(index, sizes, signs) for index in range(len(planes))]
    for mcu_row, (index, plane) in product(range(rows), enumerate(planes)):
        for row, column in product(range(mcu_row * plane.v, (mcu_row + 1) * plane.v), range(columns * plane.h)):
            references = references_of(planes, index, row, column)
            decoder = BlockDecoder(networks[index], plane.q, plane.grid, row, column, references)
            plane.grid[row, column] = decoder.decode()
    sizes.finish()
    signs.finish()
    return [plane.blocks(rows, columns) for plane in planes]


def references_of(planes: list[Plane], index: int, row: int, column: int) -> Integers:
    references = np.zeros((2, 64), np.int64)
    first, before, plane = planes[0], planes[index - 1], planes[index]
    if index > 0 and first.h in (plane.h, 2 * plane.h) and first.v in (plane.v, 2 * plane.v):
        references[0] = resampled(first, first.v // plane.v, first.h // plane.h, row, column)
        references[0, MEAN] = 0
    if index > 1 and (before.h, before.v) == (plane.h, plane.v):
        references[1] = before.grid[row, column].size
    return references


@cache
def weight(blocks: int, j: int) -> Integers:
    """By f and a."""
    if blocks == 1:
        return 32767 * np.eye(8, dtype=np.int64)
    return np.array([[*row[4 * j : 4 * j + 4], 0, 0, 0, 0] for row in load_table("jpeg-model")["halving"]], np.int64)


def resampled(first: Plane, down: int, across: int, row: int, column: int) -> list[int]:
    """By slot, the `down` x `across` blocks of the first component that a block covers."""
    total: Integers = np.zeros((8, 8), np.int64)
    for i, j in product(range(down), range(across)):
        Y = first.grid[row * down + i, column * across + j].X
        weights = scale(weight(down, i)[:, None, :, None], weight(across, j)[None, :, None, :])  # By v, u, a and b.
        total += scale(weights, wrap(16 * Y * first.q)).sum(axis=(2, 3))
    return [sign(x) * squeeze(abs(x)) for x in scale(wrap(total), 16383 // first.q)[BY_SLOT].tolist()]
