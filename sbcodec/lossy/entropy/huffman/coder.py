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
from sbcodec.lossy.entropy.huffman.model import built_in
from sbcodec.lossy.entropy.protocol import Source
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.constants import LANES

BASE_STEP_LEVEL = MIDDLE_STEP_LEVEL

_COARSE, _ANY = range(COARSE_TABLES, CELL_TABLES), range(TABLES)


class Tokens:
    """With room for the worst case; the pages that stay untouched take no memory."""

    def __init__(self, indices: int, tables: range) -> None:
        self.tokens = np.empty(TOKENS_PER_CELL * indices // PLACES, np.uint64)
        self.counts = np.zeros(NO_SYMBOL + 1, np.uint32)  # by table and symbol
        self.used = 0
        self._tables = tables

    def stream(self) -> bytes:
        """With the tables that pay for their own bits (section 2). This uses the counts up."""
        model, target = built_in(), np.empty(8 * self.used + len(self._tables) * SYMBOLS * LENGTH_BITS // 4, np.uint8)
        size = _write.write_stream(
            self.tokens[: self.used], self.counts, model.lengths, model.codes, self._tables, target
        )
        return target[:size].tobytes()


class Quantiser:
    def __init__(self, source: Source, blocks: Blocks, shaped: bool, keep: bool) -> None:
        model, block = built_in(), source.coefficients.shape[-1]
        self._out = out = Tokens(source.cells.size * block**2 // PLACES, _ANY)
        inverse, layout = _padded_inverse(source.steps), model.layout(block)
        self._kernel = _write.Quantiser(
            source, inverse, layout, model.prices, blocks, shaped, keep, out.tokens, out.counts
        )

    def advance(self, stop: int) -> None:
        self._out.used = self._kernel.advance(stop)

    def stream(self) -> bytes:
        return self._out.stream()


def write_coarse(cells: Indices) -> bytes:
    return coarse_tokens(cells).stream()


def write_detail(blocks: Blocks, shaped: bool) -> bytes:
    return detail_tokens(blocks, shaped).stream()


def read_coarse(data: bytes, cells: Indices) -> None:
    if not _read.read_coarse(data, built_in().lookups, cells):
        raise CorruptError("a tile's coarse data is not a valid Huffman stream")


def detail_reader(data: bytes, cells: Indices, blocks: Blocks, shaped: bool) -> Callable[[int], None]:
    model = built_in()
    kernel = _read.DetailReader(data, model.lookups, model.layout(blocks.indices.shape[-1]), cells, blocks, shaped)

    def advance(stop: int) -> None:
        if not kernel.advance(stop):
            raise CorruptError("a tile's detail is not a valid Huffman stream")

    return advance


def coarse_tokens(cells: Indices) -> Tokens:
    out = Tokens(cells.size, _COARSE)
    out.used = _write.coarse_tokens(cells, out.tokens, out.counts)
    return out


def detail_tokens(blocks: Blocks, shaped: bool) -> Tokens:
    out, layout = Tokens(blocks.indices.size, _ANY), built_in().layout(blocks.indices.shape[-1])
    out.used = _write.detail_tokens(blocks, layout, shaped, out.tokens, out.counts)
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
