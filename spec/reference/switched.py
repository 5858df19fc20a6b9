"""lossy.md, section 8: the switched bank."""

import numpy as np

from .blocks import Block
from .conventions import Reals, load_table
from .transform import columns_then_rows, side_by_side

UNIT = 16384


def synthesise_switched(blocks: dict[tuple[int, int], Block], coefficients: Reals) -> Reals:
    """Turn coefficients[r][t][u][v] into a plane, with the shapes of blocks[r, t]."""
    shapes = np.array(load_table("switched")["shapes"]) / UNIT
    samples = np.empty(coefficients.shape)
    for position, block in blocks.items():
        samples[position] = shapes[block.shape_down] @ coefficients[position] @ shapes[block.shape_across].T
    # The page filters the rows first. The two passes are linear and act on different axes, so they commute.
    return columns_then_rows(filter_edges, side_by_side(samples))


def filter_edges(columns: Reals) -> Reals:
    edge = np.array(load_table("switched")["edge"]) / UNIT
    z = columns.copy()
    r = np.arange(8)
    for e in range(16, len(z), 16):
        d = z[e + r] - z[e - 1 - r]
        t = (edge @ d - d) / 2
        z[e + r] += t
        z[e - 1 - r] -= t
    return z
