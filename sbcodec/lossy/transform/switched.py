"""The built-in bank switched16, whose blocks each choose a basis down and a basis across (spec/lossy.md, section 8).

Its `Bank` holds only the filters of shape 0. They serve previews, plots and measures, and never code a picture.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, SHAPES, STEP_LEVELS_PER_OCTAVE
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.transform import _switched
from sbcodec.lossy.transform.constants import EDGE_REACH, SIDE
from sbcodec.lossy.transform.protocol import SLOPE_HALO, Analysis, ShapePrices, Synthesis
from sbcodec.lossy.windows import Span
from sbcodec.support import tables
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.rounding import ceil_div

TABLE_FILE = tables.beside(__file__, "switched.json")
TABLE_UNIT = 16384

_FINALISTS = 4
_CHROMA_BITS = np.float32(0.7)  # for each unit of its estimated cost
_CORRELATION = 0.95  # of neighbouring samples


class SwitchedTransform:
    shaped = works_in_strips = True
    reductions: tuple[int, ...] = (1, 2, 4)

    def __init__(self, bank: Bank) -> None:
        self.bank = bank

    @staticmethod
    def serves(bank: Bank) -> bool:
        return bank.number is not None and bank.name == "switched16"  # a user's bank may have any name

    def analysis(self, view: PixelView, down: Span, across: Span, prices: ShapePrices, ring: int | None) -> Analysis:
        return choosing_shapes(
            filter_edges(view, len(down.around), len(across.around))[down.inner, across.inner], prices
        )

    def synthesis(self, blocks: Blocks, steps: Steps, left: int, width: int, reduce: int) -> Synthesis:
        return _switched.Synthesis(*_synthesis_matrices(reduce), blocks, steps, left, width, reduce)

    def synthesis_halo(self, margin: int) -> int:
        return ceil_div(EDGE_REACH + margin, SIDE) + SLOPE_HALO


def filter_edges(view: PixelView, rows: int, columns: int) -> Floats:
    """Blocks of samples [row, column, plane, x, y], filtered across their edges."""
    blocks = aligned_empty((rows, columns, view.array.shape[2], SIDE, SIDE), np.float32)
    _switched.filter_edges(_analysis_matrices().edge_change, view, blocks)
    return blocks


def choosing_shapes(filtered: Floats, prices: ShapePrices) -> Analysis:
    """Turns edge-filtered blocks into coefficients, in place."""
    costs = np.full((SHAPES, SHAPES), prices.cost, np.float32)  # by the neighbour's shape and the block's
    costs[:, 0] = 0
    costs -= np.eye(SHAPES, dtype=np.float32) * prices.repeat
    costs -= costs.min()
    finer = MIDDLE_STEP_LEVEL - prices.wanted_step_levels
    gains = prices.gain * np.exp2(finer * np.float32(2 / STEP_LEVELS_PER_OCTAVE))
    shapes = np.zeros((*filtered.shape[:2], 2), np.int8)
    _, analysis, transposed = _analysis_matrices()
    inverse_steps = 1 / prices.steps.sizes[MIDDLE_STEP_LEVEL]
    pairs = np.empty((filtered.shape[1], _FINALISTS), np.int8)
    chroma_costs, lumas = np.empty(pairs.shape, np.float32), aligned_empty((*pairs.shape, SIDE, SIDE), np.float32)
    done = 0

    def advance(stop: int) -> None:
        nonlocal done
        for row in range(done, stop):
            _switched.list_finalists(
                analysis,
                transposed,
                inverse_steps,
                gains[row],
                costs,
                prices.margin,
                filtered[row],
                shapes,
                row,
                pairs,
                chroma_costs,
                lumas,
            )
            if prices.judge:
                prices.judge(row, pairs, chroma_costs * _CHROMA_BITS, lumas, shapes[row])
            _switched.transform_row(analysis, transposed, shapes[row], filtered[row])
        done = stop

    return Analysis(filtered, shapes, advance)


class _Matrices(NamedTuple):
    """One direction of the transform, as the kernel takes it."""

    edge_change: Floats  # half of what the edge filter adds to the differences
    shapes: Floats
    transposed_shapes: Floats


@cache
def _synthesis_matrices(reduce: int) -> _Matrices:
    edge, shapes = _trained()
    if reduce == 1:
        return _for_the_kernel(edge, shapes)
    means = np.kron(np.eye(SIDE // reduce), np.full(reduce, 1 / reduce))
    near = means[: EDGE_REACH // reduce, :EDGE_REACH]
    # The means of the filtered differences, as they are best guessed from the means before, in a smooth picture.
    after, before = np.ogrid[:EDGE_REACH, :EDGE_REACH]
    smooth = _CORRELATION ** np.abs(after - before) - _CORRELATION ** (after + before + 1)
    seen = near @ np.linalg.inv(edge)
    reduced_edge = np.eye(EDGE_REACH)
    reduced_edge[: len(near), : len(near)] = near @ smooth @ seen.T @ np.linalg.inv(seen @ smooth @ seen.T)
    return _for_the_kernel(reduced_edge, np.pad(means @ shapes, ((0, 0), (0, SIDE - len(means)), (0, 0))))


@cache
def _analysis_matrices() -> _Matrices:
    return _for_the_kernel(*map(np.linalg.inv, _trained()))


def _trained() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The edge filter and the shapes of the synthesis."""
    table = tables.load(TABLE_FILE)
    return np.array(table["edge"]) / TABLE_UNIT, np.array(table["shapes"]) / TABLE_UNIT


def _for_the_kernel(edge: NDArray[np.floating], shapes: NDArray[np.floating]) -> _Matrices:
    parts = (edge - np.eye(EDGE_REACH)) / 2, shapes, shapes.swapaxes(1, 2)
    result = _Matrices(*(aligned_empty(part.shape, np.float32) for part in parts))
    for target, part in zip(result, parts, strict=True):
        target[...] = part
    return result
