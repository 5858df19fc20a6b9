"""The Huffman coder's trained tables, laid out for its kernels (spec/huffman.md)."""

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbcodec import kernels, scan, tables

# kernels/cell_context.pxd has the same numbers.
SYMBOLS, SMALL_SYMBOLS = 264, 64
COARSE_TABLES, CELL_TABLES, TABLES_PER_PLACE, TABLES = 35, 65, 26, 143
RUN_CLASSES = 4
# What an empty cell adds to a run, for the quantiser's estimate.
_BITS_IN_A_RUN = (0.35, 0.5, 0.7, 0.9)


def alphabet(table: int) -> int:
    return SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS


def model_place(cell: int, cells: int) -> int:
    """The row or column of the 8 x 8 table of weights that serves a cell."""
    return -(-7 * cell // max(cells - 1, 1))


class Model:
    def __init__(self, lengths: NDArray[np.uint8], weights: NDArray[np.int32]) -> None:
        self.lengths = lengths  # [table, symbol]
        self.weights = weights  # [plane, cell row, cell column, term]
        self._rules: dict[int, NDArray[np.uint16]] = {}

    def cell_rules(self, block: int) -> NDArray[np.uint16]:
        """[plane, cell in scan order, field]: the fields of `Cell` in kernels/cell_context.pxd."""
        if block not in self._rules:
            cells = block // 2
            row, column = np.array(scan.interleaved(block)[::4]).T // 2
            rules = np.empty((3, cells * cells, 12), np.uint16)
            rules[..., 0] = 2 * (column * block + row)
            rules[..., 1] = (row + 2) * (cells + 3) + column + 2
            rules[..., 2] = 2 * np.maximum.accumulate(np.maximum(row, column)) + 2
            rules[..., 3] = CELL_TABLES + TABLES_PER_PLACE * np.where(row == 0, 0, np.where(column == 0, 1, 2))
            places = np.array([model_place(cell, cells) for cell in range(cells)])
            rules[..., 4:] = self.weights[:, places[row], places[column]]
            self._rules[block] = rules
        return self._rules[block]

    @cached_property
    def codes(self) -> NDArray[np.uint32]:
        codes = np.zeros(self.lengths.shape, np.uint32)
        for lengths, row in zip(self.lengths, codes, strict=True):
            kernels.load("huffman_encode").assign_codes(lengths, row)
        return codes

    @cached_property
    def bits(self) -> NDArray[np.float32]:
        """What each symbol costs, with its signs and a short escape."""
        bits = self.lengths.astype(np.float32)
        magnitudes = np.arange(256)[:, None] >> np.array([0, 2, 4, 6]) & 3
        bits[COARSE_TABLES:, :256] += ((magnitudes > 0) + (magnitudes == 3)).sum(axis=1)
        for first in range(CELL_TABLES, TABLES, TABLES_PER_PLACE):
            bits[first : first + RUN_CLASSES, 0] = _BITS_IN_A_RUN
        return bits

    @cached_property
    def reader(self) -> Any:
        """The decoding kernel, with these tables installed."""
        kernel = kernels.load("huffman_decode")
        kernel.install(self.lengths)
        return kernel


@cache
def cell_ranks(block: int) -> NDArray[np.int16]:
    """[across, down]: the place of each slot's cell in the scan."""
    ranks = np.empty((block, block), np.int16)
    down, across = np.array(scan.interleaved(block)).T
    ranks[across, down] = np.arange(block * block) // 4
    return ranks


@cache
def built_in() -> Model:
    trained = tables.load("huffman")
    lengths = np.zeros((TABLES, SYMBOLS), np.uint8)
    for row, letters in zip(lengths, trained["lengths"], strict=True):
        row[: len(letters)] = np.frombuffer(letters.encode(), np.uint8) - (ord("a") - 1)
    return Model(lengths, np.array(trained["weights"], np.int32))
