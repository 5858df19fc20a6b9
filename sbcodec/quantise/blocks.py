"""Quantised blocks: what the quantiser gives to an entropy coder, and a decoder gets back."""

from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec import kernels
from sbcodec.kernels.alignment import aligned_empty

Floats = NDArray[np.float32]
Indices = NDArray[np.int16]

# The fields of `Blocks.side`; kernels/blocks.pxd has the same.
LEVEL, SHAPE_DOWN, SHAPE_ACROSS, FIRST_LUMA_SHARE, FIRST_REACH, SIDE_FIELDS = 0, 1, 2, 3, 5, 8
LEVELS, MIDDLE_LEVEL, LEVELS_PER_OCTAVE = 8, 3, 3


class Blocks(NamedTuple):
    """Each block lies in memory column by column, which saves the fast transforms a transposition.

    Most planes hold few indices, so each has a reach in `side`: the rows and columns from there on count as zero,
    and those columns are neither written nor read.
    """

    indices: Indices  # [row, column, plane, across, down]
    side: NDArray[np.int8]  # [row, column, field]


def blocks_from_coarse(cells: Indices, size: int, room: Indices | None = None) -> Blocks:
    """Blocks that hold the coarse cells [row, column, plane, 4] and no detail. `room` is memory to reuse."""
    shape = *cells.shape[:3], size, size
    indices = aligned_empty(shape, np.int16) if room is None else room[: prod(shape)].reshape(shape)
    blocks = Blocks(indices, np.zeros((*cells.shape[:2], SIDE_FIELDS), np.int8))
    kernels.load("coarse").start_blocks(cells, blocks)
    return blocks


def quantise_coarse(coefficients: Floats, steps: Floats, rounding: float) -> Indices:
    """The coarse cells. The lowest coefficient goes to the nearest index; the others round up from 1 - `rounding`."""
    cells = np.empty((*coefficients.shape[:3], 4), np.int16)
    kernels.load("coarse").quantise(coefficients, steps, rounding, cells)
    return cells
