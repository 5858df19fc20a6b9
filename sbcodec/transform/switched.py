"""The built-in bank switched16, whose blocks each choose a basis down and a basis across (spec/lossy.md)."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec import kernels, tables
from sbcodec.banks import Bank
from sbcodec.kernels.alignment import aligned_empty
from sbcodec.quantise.blocks import LEVELS_PER_OCTAVE, MIDDLE_LEVEL, Floats
from sbcodec.quantise.steps import Steps

NUMBER, SHAPES = 1, 8
TABLE_UNIT = 16384


class Matrices(NamedTuple):
    """One direction of the transform, as its kernel takes it."""

    edge_change: Floats  # half of what the edge filter adds to the differences
    shapes: Floats
    transposed_shapes: Floats


def is_switched(bank: Bank) -> bool:
    return bank.number == NUMBER


@cache
def matrices(inverse: bool) -> Matrices:
    """Those of the synthesis or, if `inverse`, of the analysis."""
    trained = tables.load("switched")
    edge, shapes = (np.array(trained[name]) / TABLE_UNIT for name in ("edge", "shapes"))
    if inverse:
        edge, shapes = np.linalg.inv(edge), np.linalg.inv(shapes)
    parts = (edge - np.eye(8)) / 2, shapes, shapes.swapaxes(1, 2)
    result = Matrices(*(aligned_empty(part.shape, np.float32) for part in parts))
    for target, part in zip(result, parts, strict=True):
        target[...] = part
    return result


def choose_shapes(filtered: Floats, levels: Floats, steps: Steps, tuned: dict[str, float]) -> NDArray[np.int8]:
    """Turn edge-filtered blocks into coefficients, in place, and return [row, column, down or across] of shapes."""
    costs = np.full((SHAPES, SHAPES), tuned["shape_cost"], np.float32)
    costs[:, 0] = 0
    costs -= np.eye(SHAPES, dtype=np.float32) * tuned["shape_repeat"]
    costs -= costs.min()
    gains = tuned["shape_gain"] * np.exp2((MIDDLE_LEVEL - levels) * np.float32(2 / LEVELS_PER_OCTAVE))
    shapes = np.zeros((*filtered.shape[:2], 2), np.int8)
    _, analysis, transposed = matrices(inverse=True)
    inverse_steps = 1 / steps.sizes[MIDDLE_LEVEL]
    kernels.load("switched").choose_shapes(analysis, transposed, inverse_steps, gains, costs, filtered, shapes)
    return shapes
