"""The trained tables of spec/huffman.md, section 2, laid out for the kernels."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy import scan
from sbcodec.lossy.blocks import Floats
from sbcodec.lossy.constants import MAX_PLANES, PLACES
from sbcodec.lossy.entropy.huffman import _read, _write
from sbcodec.lossy.entropy.huffman.constants import (
    BIT_UNIT,
    CELL_SYMBOLS,
    CELL_TABLES,
    CELLS_IN_VECTOR,
    CLASS_ROOM,
    COARSE_TABLES,
    ESCAPE,
    FILLED_GRADES,
    LISTED_CLASSES,
    MAP_MARGIN,
    OUTSIDE_TERMS,
    RUN_CLASSES,
    SMALL_SYMBOLS,
    SYMBOLS,
    TABLES,
    TABLES_PER_POSITION,
)
from sbcodec.support import tables
from sbcodec.support.constants import LANES
from sbcodec.support.rounding import ceil_div, round_up

TABLE_FILE = tables.beside(__file__, "tables.json")
REVISED_FILE = tables.beside(__file__, "revised.json")

_MODEL_CELLS = 8  # on a side of the table of weights
# What an empty cell adds to a run in each of RUN_CLASSES, for the quantiser's estimate.
_BITS_IN_A_RUN = (0.35, 0.5, 0.7, 0.9)
_LARGE_CELL_BITS = 12  # a guess for any cell that has raw bits


def alphabet(table: int) -> int:
    return SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS


class Layout(NamedTuple):
    """The model, stretched to one size of block (sections 5.3 and 5.4)."""

    rules: NDArray[np.int32]  # [plane, cell in scan order, field of `Cell` in contexts.pxd]
    weights: NDArray[np.int32]  # [plane, term, spot]: of the terms from other blocks and planes
    stride: int  # from one column of a map to the next
    classes: NDArray[np.uint8]  # `halves` of the smaller numbers
    ranks: Floats  # [across, down]: the number of each slot's cell in the scan; columns are padded to whole vectors


class Prices(NamedTuple):
    """What the quantiser takes a symbol to cost, in BIT_UNIT."""

    cells: NDArray[np.uint8]  # [position and class up to FILLED_GRADES, symbol]: with its signs and a short escape
    ends: NDArray[np.uint8]  # [table, end]: less the bit that is saved by knowing the last cell to be filled


class Model:
    def __init__(self, lengths: NDArray[np.uint8], weights: NDArray[np.int32]) -> None:
        self.lengths = lengths  # [table, symbol]
        self.weights = weights  # [plane, cell row, cell column, term]
        self._layouts: dict[int, Layout] = {}

    def layout(self, block: int) -> Layout:
        if block not in self._layouts:
            self._layouts[block] = self._lay_out(block)
        return self._layouts[block]

    def _lay_out(self, block: int) -> Layout:
        cells, (down, across) = block // 2, np.array(scan.interleaved(block)).T
        row, column, stride = down[::PLACES] // 2, across[::PLACES] // 2, cells + MAP_MARGIN
        slot, spot = 2 * (column * block + row), (column + MAP_MARGIN) * stride + row + MAP_MARGIN
        extent = 2 * np.maximum.accumulate(np.maximum(row, column)) + 2
        position = np.where(row == 0, 0, np.where(column == 0, 1, 2))
        shared = np.column_stack([slot, spot, extent, 2 * CLASS_ROOM * position, (FILLED_GRADES + 1) * position])
        served_by = np.array([ceil_div((_MODEL_CELLS - 1) * cell, max(cells - 1, 1)) for cell in range(cells)])
        own, outside = np.split(self.weights[:, served_by[row], served_by[column]], [-OUTSIDE_TERMS], axis=2)
        rules = np.concatenate([np.tile(shared, (MAX_PLANES, 1, 1)), own], axis=2).astype(np.int32, order="C")

        map_size = round_up(stride * (stride + 1) + CELLS_IN_VECTOR, CELLS_IN_VECTOR)
        weights = np.zeros((MAX_PLANES, OUTSIDE_TERMS, map_size), np.int32)
        weights[..., spot] = outside.swapaxes(1, 2)
        fractions, exponents = np.frexp(np.arange(LISTED_CLASSES) + 4)
        ranks = np.zeros((block, round_up(block, LANES)), np.float32)
        ranks[across, down] = np.arange(block * block) // PLACES
        return Layout(rules, weights, stride, (2 * exponents + (fractions >= 0.75) - 6).astype(np.uint8), ranks)

    @cached_property
    def codes(self) -> NDArray[np.uint32]:
        """By table and symbol, for the writer."""
        codes = np.zeros(self.lengths.size, np.uint32)
        _write.codes_of(self.lengths, codes)
        return codes

    @cached_property
    def lookups(self) -> bytearray:
        """The same codes, for the reader."""
        return _read.lookups_of(self.lengths)

    @cached_property
    def prices(self) -> Prices:
        magnitudes = np.arange(CELL_SYMBOLS)[:, None] >> 2 * np.arange(PLACES) & ESCAPE
        by_position = self.lengths[CELL_TABLES:].reshape(-1, TABLES_PER_POSITION, SYMBOLS).astype(np.float64)
        cells = by_position[:, : FILLED_GRADES + 1, :CELL_SYMBOLS] + ((magnitudes > 0) + (magnitudes == ESCAPE)).sum(
            axis=1
        )
        cells[:, :RUN_CLASSES, 0], cells[:, FILLED_GRADES] = _BITS_IN_A_RUN, _LARGE_CELL_BITS
        ends = self.lengths[:COARSE_TABLES, :SMALL_SYMBOLS] - 1.0
        return Prices(
            *(np.rint(BIT_UNIT * each).astype(np.uint8, order="C") for each in (cells.reshape(-1, CELL_SYMBOLS), ends))
        )


@cache
def built_in(revised: bool) -> Model:
    trained = tables.load(TABLE_FILE) | (tables.load(REVISED_FILE) if revised else {})
    lengths = np.zeros((TABLES, SYMBOLS), np.uint8)
    for row, letters in zip(lengths, trained["lengths"], strict=True):
        row[: len(letters)] = np.frombuffer(letters.encode(), np.uint8) - (ord("a") - 1)
    return Model(lengths, np.array(trained["weights"], np.int32))
