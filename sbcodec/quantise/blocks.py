"""Quantised blocks: what the quantiser gives to an entropy coder, and a decoder gets back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Indices = NDArray[np.int16]

# The fields of `Blocks.side`; kernels/blocks.pxd has the same.
LEVEL, SHAPE_DOWN, SHAPE_ACROSS, FIRST_LUMA_SHARE, SIDE_FIELDS = 0, 1, 2, 3, 5
LEVELS, MIDDLE_LEVEL, LEVELS_PER_OCTAVE = 8, 3, 3
# The slots of a cell in coding order, as (down, across).
CELL = ((0, 0), (0, 1), (1, 0), (1, 1))


class Blocks(NamedTuple):
    """Each block lies in memory column by column, which saves the fast transforms a transposition."""

    indices: Indices  # [row, column, plane, across, down]
    side: NDArray[np.int8]  # [row, column, field]


def blocks_from_coarse(cells: Indices, size: int) -> Blocks:
    """Blocks that hold the coarse cells [row, column, plane, 4] and no detail."""
    indices = np.zeros((*cells.shape[:3], size, size), np.int16)
    for place, (down, across) in enumerate(CELL):
        indices[..., across, down] = cells[..., place]
    return Blocks(indices, np.zeros((*cells.shape[:2], SIDE_FIELDS), np.int8))


def quantise_coarse(coefficients: Floats, steps: Floats, rounding: float) -> Indices:
    """The coarse cells. The lowest coefficient goes to the nearest index; the others round up from 1 - `rounding`."""
    scaled = np.empty((4, coefficients.shape[2], *coefficients.shape[:2]), np.float32)
    for place, (down, across) in enumerate(CELL):
        scaled[place] = coefficients[..., across, down].transpose(2, 0, 1)
    scaled /= steps[:, :2, :2].T.reshape(4, -1, 1, 1)
    scaled += np.copysign(np.array([0.5, rounding, rounding, rounding], np.float32).reshape(4, 1, 1, 1), scaled)
    return np.clip(scaled, -32767, 32767).transpose(2, 3, 1, 0).astype(np.int16, order="C")
