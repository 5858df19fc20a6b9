"""Quantised blocks (spec/lossy.md, sections 3 and 5): what a quantiser gives an entropy coder, and a decoder gets."""

from collections.abc import Callable
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy import _blocks
from sbcodec.lossy.constants import SIDE_FIELDS
from sbcodec.support.alignment import aligned_empty

Floats = NDArray[np.float32]
Indices = NDArray[np.int16]
Shapes = NDArray[np.int8]  # [row, column, down or across]

# Given a row's number, and by column and finalist: the pair of shapes (down × SHAPES + across, or -1 for none), the
# bits of its chroma, and its luma coefficients. Fills the last argument, the row's shapes, with the winners.
Judge = Callable[[int, Shapes, Floats, Floats, Shapes], None]


class Blocks(NamedTuple):
    """Each block lies in memory column by column, which saves the fast transforms a transposition.

    Most planes hold few indices, so each has an extent in `side`: the rows and columns from there on count as zero,
    and those columns are never read.
    """

    indices: Indices  # [row, column, plane, across, down]
    side: NDArray[np.int8]  # [row, column, field]
    # If given, `indices` is a ring of the latest rows, a power of two of them, with row r at r + first_row.
    first_row: int | None = None


def empty_blocks(
    rows: int, columns: int, planes: int, size: int, ring: int | None = None, *, room: Indices | None = None
) -> Blocks:
    """With a `ring` of that many rows of indices, if that is fewer than all. `room` is memory to reuse."""
    shape = min(ring or rows, rows), columns, planes, size, size
    indices = aligned_empty(shape, np.int16) if room is None else room[: prod(shape)].reshape(shape)
    return Blocks(indices, np.zeros((rows, columns, SIDE_FIELDS), np.int8), 0 if len(indices) < rows else None)


def part_of(blocks: Blocks, rows: slice, columns: slice) -> Blocks:
    if blocks.first_row is None:
        return Blocks(blocks.indices[rows, columns], blocks.side[rows, columns])
    return Blocks(blocks.indices[:, columns], blocks.side[rows, columns], blocks.first_row + rows.start)


def blocks_from_coarse(cells: Indices, size: int, room: Indices | None = None) -> Blocks:
    """Blocks that hold the coarse cells [row, column, plane, place] and no detail."""
    rows, columns, planes, _ = cells.shape
    blocks = empty_blocks(rows, columns, planes, size, room=room)
    _blocks.start(cells, blocks)
    return blocks
