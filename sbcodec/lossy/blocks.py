"""Quantised blocks (spec/lossy.md, sections 3 and 5): what a quantiser gives an entropy coder, and a decoder gets."""

from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy import _blocks
from sbcodec.lossy.constants import SIDE_FIELDS
from sbcodec.support.alignment import aligned_empty

Floats = NDArray[np.float32]
Indices = NDArray[np.int16]


class Blocks(NamedTuple):
    """Each block lies in memory column by column, which saves the fast transforms a transposition.

    Most planes hold few indices, so each has an extent in `side`: the rows and columns from there on count as zero,
    and those columns are neither written nor read.
    """

    indices: Indices  # [row, column, plane, across, down]
    side: NDArray[np.int8]  # [row, column, field]


def blocks_from_coarse(cells: Indices, size: int, room: Indices | None = None) -> Blocks:
    """Blocks that hold the coarse cells [row, column, plane, place] and no detail. `room` is memory to reuse."""
    shape = *cells.shape[:3], size, size
    indices = aligned_empty(shape, np.int16) if room is None else room[: prod(shape)].reshape(shape)
    blocks = Blocks(indices, np.zeros((*cells.shape[:2], SIDE_FIELDS), np.int8))
    _blocks.start(cells, blocks)
    return blocks
