"""Writes and reads the streams of spec/huffman.md. The encoder goes through tokens, so as to choose its tables."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.lossy.blocks import Blocks, Floats, Indices
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, PLACES
from sbcodec.lossy.entropy.huffman import _read, _write
from sbcodec.lossy.entropy.huffman.constants import (
    CELL_TABLES,
    COARSE_TABLES,
    LENGTH_BITS,
    NO_SYMBOL,
    SYMBOLS,
    TABLES,
    TOKENS_PER_CELL,
)
from sbcodec.lossy.entropy.huffman.model import Model, built_in
from sbcodec.lossy.entropy.protocol import Source
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.constants import LANES

BASE_STEP_LEVEL = MIDDLE_STEP_LEVEL

_COARSE, _ANY = range(COARSE_TABLES, CELL_TABLES), range(TABLES)


class Tokens:
    """With room for the worst case; the pages that stay untouched take no memory."""

    def __init__(self, model: Model, indices: int, tables: range) -> None:
        self.tokens = np.empty(TOKENS_PER_CELL * indices // PLACES, np.uint64)
        self.counts = np.zeros(NO_SYMBOL + 1, np.uint32)  # by table and symbol
        self.used = 0
        self._model, self._tables = model, tables

    def stream(self) -> bytes:
        """With the tables that pay for their own bits (section 2). This uses the counts up."""
        model, target = self._model, np.empty(8 * self.used + len(self._tables) * SYMBOLS * LENGTH_BITS // 4, np.uint8)
        size = _write.write_stream(
            self.tokens[: self.used], self.counts, model.lengths, model.codes, self._tables, target
        )
        return target[:size].tobytes()


class Quantiser:
    def __init__(self, source: Source, blocks: Blocks, shaped: bool, keep: bool, revised: bool = False) -> None:
        model, block = built_in(revised), source.coefficients.shape[-1]
        self._out = out = Tokens(model, source.cells.size * block**2 // PLACES, _ANY)
        inverse, layout = _padded_inverse(source.steps), model.layout(block)
        self._kernel = _write.Quantiser(
            source, inverse, layout, model.prices, revised, blocks, shaped, keep, out.tokens, out.counts
        )

    def advance(self, stop: int) -> None:
        self._out.used = self._kernel.advance(stop)

    def was_coded_before(self) -> bool:
        return False  # Finding out would take time, and only matters to a synthesis filter.

    def stream(self) -> bytes:
        return self._out.stream()


def write_coarse(cells: Indices, revised: bool = False) -> bytes:
    return coarse_tokens(cells, revised).stream()


def write_detail(blocks: Blocks, shaped: bool, revised: bool = False) -> bytes:
    return detail_tokens(blocks, shaped, revised).stream()


def read_coarse(data: bytes, cells: Indices, revised: bool = False) -> None:
    if not _read.read_coarse(data, built_in(revised).lookups, revised, cells):
        raise CorruptError("a tile's coarse data is not a valid Huffman stream")


def detail_reader(
    data: bytes, cells: Indices, blocks: Blocks, shaped: bool, revised: bool = False
) -> Callable[[int], None]:
    model = built_in(revised)
    kernel = _read.DetailReader(
        data, model.lookups, revised, model.layout(blocks.indices.shape[-1]), cells, blocks, shaped
    )

    def advance(stop: int) -> None:
        if not kernel.advance(stop):
            raise CorruptError("a tile's detail is not a valid Huffman stream")

    return advance


def coarse_tokens(cells: Indices, revised: bool = False) -> Tokens:
    out = Tokens(built_in(revised), cells.size, _COARSE)
    out.used = _write.coarse_tokens(cells, revised, out.tokens, out.counts)
    return out


def detail_tokens(blocks: Blocks, shaped: bool, revised: bool = False) -> Tokens:
    out, layout = (
        Tokens(built_in(revised), blocks.indices.size, _ANY),
        built_in(revised).layout(blocks.indices.shape[-1]),
    )
    out.used = _write.detail_tokens(blocks, layout, revised, shaped, out.tokens, out.counts)
    return out


def best_lengths(counts: NDArray[np.uint32]) -> NDArray[np.uint8]:
    """The optimal code of at most 16 bits. Symbols that never occur get no code."""
    lengths = np.zeros(SYMBOLS, np.uint8)
    _write.best_lengths(counts, lengths)
    return lengths


@lru_cache(maxsize=8)
def _padded_inverse(steps: Steps) -> Floats:
    padded = np.pad(1 / steps.sizes, [(0, 0)] * 3 + [(0, -steps.sizes.shape[-1] % LANES)])
    inverse = aligned_empty(padded.shape, np.float32)
    inverse[...] = padded
    return inverse
