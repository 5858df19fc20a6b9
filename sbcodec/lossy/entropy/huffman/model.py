"""The trained tables of spec/huffman.md, section 2, laid out for the kernels."""

from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy import scan
from sbcodec.lossy.constants import MAX_PLANES, PLACES
from sbcodec.lossy.entropy.huffman import _read, _write
from sbcodec.lossy.entropy.huffman.constants import (
    CELL_SYMBOLS,
    CELL_TABLES,
    COARSE_TABLES,
    ESCAPE,
    MAP_MARGIN,
    MAP_PADDING,
    RUN_CLASSES,
    SMALL_SYMBOLS,
    SYMBOLS,
    TABLES,
    TABLES_PER_POSITION,
)
from sbcodec.support import tables
from sbcodec.support.rounding import ceil_div

TABLE_FILE = tables.beside(__file__, "tables.json")

_MODEL_CELLS = 8  # on a side of the table of weights
# What an empty cell adds to a run in each of RUN_CLASSES, for the quantiser's estimate.
_BITS_IN_A_RUN = (0.35, 0.5, 0.7, 0.9)


def alphabet(table: int) -> int:
    return SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS


class Model:
    def __init__(self, lengths: NDArray[np.uint8], weights: NDArray[np.int32]) -> None:
        self.lengths = lengths  # [table, symbol]
        self.weights = weights  # [plane, cell row, cell column, term]
        self._rules: dict[int, NDArray[np.uint16]] = {}

    def cell_rules(self, block: int) -> NDArray[np.uint16]:
        """[plane, cell in scan order, field]: the fields of `Cell` in contexts.pxd (sections 5.3 and 5.4)."""
        if block not in self._rules:
            cells = block // 2
            row, column = np.array(scan.interleaved(block)[::PLACES]).T // 2
            slot = 2 * (column * block + row)
            spot = (row + MAP_MARGIN) * (cells + MAP_PADDING) + column + MAP_MARGIN
            extent = 2 * np.maximum.accumulate(np.maximum(row, column)) + 2
            tables = CELL_TABLES + TABLES_PER_POSITION * np.where(row == 0, 0, np.where(column == 0, 1, 2))
            served_by = np.array([ceil_div((_MODEL_CELLS - 1) * cell, max(cells - 1, 1)) for cell in range(cells)])
            shared = np.tile(np.column_stack([slot, spot, extent, tables]), (MAX_PLANES, 1, 1))
            weights = self.weights[:, served_by[row], served_by[column]]
            self._rules[block] = np.concatenate([shared, weights], axis=2).astype(np.uint16, order="C")
        return self._rules[block]

    @cached_property
    def codes(self) -> NDArray[np.uint32]:
        """[table, symbol], for the writer."""
        codes = np.zeros(self.lengths.shape, np.uint32)
        for lengths, row in zip(self.lengths, codes, strict=True):
            _write.assign_codes(lengths, row)
        return codes

    @cached_property
    def lookups(self) -> bytearray:
        """The same codes, for the reader."""
        return _read.lookups_of(self.lengths)

    @cached_property
    def bits(self) -> NDArray[np.float32]:
        """What each symbol costs, with its signs and a short escape."""
        bits = self.lengths.astype(np.float32)
        magnitudes = np.arange(CELL_SYMBOLS)[:, None] >> 2 * np.arange(PLACES) & ESCAPE
        bits[COARSE_TABLES:, :CELL_SYMBOLS] += ((magnitudes > 0) + (magnitudes == ESCAPE)).sum(axis=1)
        for first in range(CELL_TABLES, TABLES, TABLES_PER_POSITION):
            bits[first : first + RUN_CLASSES, 0] = _BITS_IN_A_RUN
        return bits


@cache
def cell_ranks(block: int) -> NDArray[np.int16]:
    """[across, down]: the number of each slot's cell in the scan."""
    ranks = np.empty((block, block), np.int16)
    down, across = np.array(scan.interleaved(block)).T
    ranks[across, down] = np.arange(block * block) // PLACES
    return ranks


@cache
def built_in() -> Model:
    trained = tables.load(TABLE_FILE)
    lengths = np.zeros((TABLES, SYMBOLS), np.uint8)
    for row, letters in zip(lengths, trained["lengths"], strict=True):
        row[: len(letters)] = np.frombuffer(letters.encode(), np.uint8) - (ord("a") - 1)
    return Model(lengths, np.array(trained["weights"], np.int32))
