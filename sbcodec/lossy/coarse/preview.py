"""A small picture from the coarse cells alone: the mean of each quarter of a block (spec/lossy.md, section 10)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.coarse import _preview
from sbcodec.lossy.colour import PixelView, write_planes
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, PLACES
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.transform.generic.separable import synthesise
from sbcodec.lossy.windows import Span
from sbcodec.support.boxes import box_means
from sbcodec.support.constants import LANES
from sbcodec.support.rounding import ceil_div

_FURTHEST_HALO = 8  # measuring an operator takes time that grows with the square of the halo
_LONGEST_SIDE = 2**16  # in blocks; an operator takes hundreds of bytes for each


class Operator(NamedTuple):
    """Along one side: each half of block b is a weighted sum of slots 0 and 1 of the blocks `sources[b]`."""

    sources: NDArray[np.int32]  # [block, tap]
    weights: NDArray[np.float32]  # [block, tap, slot, half]


def needs_detail(bank: Bank, grid: TileGrid, reduce: int) -> bool:
    too_long = bank.halo > _FURTHEST_HALO or max(grid.height, grid.width) > _LONGEST_SIDE * bank.block
    return reduce == 1 or 2 * reduce % bank.block != 0 or too_long


def draw(
    cells: Indices, steps: Steps, bank: Bank, sides: tuple[Span, Span], area: Tile, reduce: int, view: PixelView
) -> None:
    """`cells` are those of the blocks around the area."""
    down, across = sides
    rows, columns, count, _ = cells.shape
    planes = np.zeros((count, 2 * rows, 2 * columns + LANES), np.float32)
    cell_steps = steps.sizes[MIDDLE_STEP_LEVEL, :, :2, :2].swapaxes(1, 2).reshape(count, PLACES)
    _preview.expand(cells, cell_steps, _operator_within(bank, down), _operator_within(bank, across), planes)
    half = bank.block // 2
    shape = ceil_div(area.height, half), ceil_div(area.width, half), count
    halves = view.array if reduce == half else np.empty(shape, view.array.dtype)
    write_planes(planes, 2 * down.offset, 2 * across.offset, view.over(halves))
    if reduce != half:
        view.array[...] = box_means(halves, reduce // half)


def _operator_within(bank: Bank, span: Span) -> Operator:
    """The blocks of the halo get wrong sources, and are not shown."""
    whole = _operator(bank, span.total)
    if span.around == range(span.total):
        return whole
    blocks = np.array(span.around) % span.total
    sources = np.minimum((whole.sources[blocks] - span.around.start) % span.total, len(blocks) - 1)
    return Operator(sources.astype(np.int32), whole.weights[blocks])


@lru_cache(maxsize=16)
def _operator(bank: Bank, count: int) -> Operator:
    """A short row of blocks stands for a long one: its ends for the ends, its middle for all the rest."""
    short = min(count, 2 * bank.halo + 3)
    blocks = np.arange(count)[:, None]
    stand_ins = np.where(blocks < short // 2, blocks, np.maximum(blocks - count + short, short // 2))
    offsets = np.arange(-bank.halo, bank.halo + 1)
    if bank.periodic:
        offsets = offsets[:short]
    weights = _responses(bank, short)[stand_ins, (stand_ins + offsets) % short]
    if not bank.periodic:
        weights[(blocks + offsets < 0) | (blocks + offsets >= count)] = 0
    used = np.abs(weights).max(axis=(0, 2, 3)) > 1e-6
    sources = (blocks + offsets[used]) % count
    return Operator(sources.astype(np.int32, order="C"), weights[:, used].astype(np.float32, order="C"))


@lru_cache(maxsize=16)
def _responses(bank: Bank, count: int) -> NDArray[np.float64]:
    """[block, source block, slot, half], measured by synthesising one coefficient at a time."""
    responses = np.empty((count, count, 2, 2))
    for source, slot in np.ndindex(count, 2):
        blocks = np.zeros((1, count, bank.block, bank.block), np.float32)
        blocks[0, source, 0, slot] = 1
        responses[:, source, slot] = synthesise(bank, blocks).reshape(bank.block, count, 2, -1).mean(axis=(0, 3))
    # Each response holds the gain of slot 0 in the other direction too.
    return np.asarray(responses / np.sqrt(np.abs(responses[:, :, 0].sum(axis=1).mean()) + 1e-12))
