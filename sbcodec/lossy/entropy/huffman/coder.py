"""Writes and reads the streams of spec/huffman.md. The encoder goes through tokens, so as to choose its tables."""

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.lossy.blocks import Blocks, Floats, Indices
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, PLACES
from sbcodec.lossy.entropy.huffman import _quantise, _read, _write
from sbcodec.lossy.entropy.huffman.constants import (
    LENGTH_BITS,
    SYMBOLS,
    TABLE_NUMBER_BITS,
    TABLES,
    TOKEN_COUNT,
    TOKEN_RAW,
    TOKENS_PER_CELL,
)
from sbcodec.lossy.entropy.huffman.model import alphabet, built_in, cell_ranks
from sbcodec.lossy.entropy.protocol import PADDING, Effort
from sbcodec.lossy.quantise.steps import Steps

Tokens = NDArray[np.uint32]

BASE_STEP_LEVEL = MIDDLE_STEP_LEVEL


def quantise(coefficients: Floats, wanted_step_levels: Floats, steps: Steps, effort: Effort, blocks: Blocks) -> None:
    model, block = built_in(), coefficients.shape[-1]
    rules, ranks, inverse = model.cell_rules(block), cell_ranks(block), np.reciprocal(steps.sizes)
    _quantise.quantise(coefficients, wanted_step_levels, inverse, rules, ranks, model.bits, effort, blocks)


def write_coarse(cells: Indices) -> bytes:
    return _stream(coarse_tokens(cells))


def write_detail(blocks: Blocks, shaped: bool) -> bytes:
    return _stream(detail_tokens(blocks, shaped))


def read_coarse(data: bytes, cells: Indices) -> None:
    if not _read.read_coarse(data + PADDING, built_in().lookups, cells):
        raise CorruptError("a tile's coarse data is not a valid Huffman stream")


def read_detail(data: bytes, blocks: Blocks, shaped: bool) -> None:
    model = built_in()
    if not _read.read_detail(data + PADDING, model.lookups, blocks, model.cell_rules(blocks.indices.shape[-1]), shaped):
        raise CorruptError("a tile's detail is not a valid Huffman stream")


def coarse_tokens(cells: Indices) -> Tokens:
    tokens = _room_for(cells)
    return tokens[: _write.coarse_tokens(cells, tokens)]


def detail_tokens(blocks: Blocks, shaped: bool) -> Tokens:
    tokens, block = _room_for(blocks.indices), blocks.indices.shape[-1]
    return tokens[: _write.detail_tokens(blocks, built_in().cell_rules(block), cell_ranks(block), shaped, tokens)]


def count_symbols(tokens: Tokens) -> NDArray[np.uint32]:
    counts = np.zeros((TABLES, SYMBOLS), np.uint32)
    _write.count_symbols(tokens, counts)
    return counts


def best_lengths(counts: NDArray[np.uint32]) -> NDArray[np.uint8]:
    """The optimal code of at most 16 bits. Symbols that never occur get no code."""
    lengths = np.zeros(SYMBOLS, np.uint8)
    rising = np.argsort(counts, kind="stable")[np.count_nonzero(counts == 0) :]
    _write.code_lengths(counts, rising, lengths)
    return lengths


def _room_for(indices: Indices) -> Tokens:
    """For the worst case; the pages that stay untouched take no memory."""
    return np.empty(TOKENS_PER_CELL * indices.size // PLACES, np.uint32)


def _stream(tokens: Tokens) -> bytes:
    own_tables, codes = _choose_tables(count_symbols(tokens))
    no_more_tables = _raw(np.zeros(1), 1)
    tokens = np.concatenate([*own_tables, no_more_tables, tokens])
    target = np.empty(TOKEN_COUNT // 8 * len(tokens) + len(PADDING), np.uint8)
    return target[: _write.write_bits(tokens, codes, target)].tobytes()


def _choose_tables(counts: NDArray[np.uint32]) -> tuple[list[Tokens], NDArray[np.uint32]]:
    """The tables that pay for their own bits (section 2), and the codes that are then in force."""
    model = built_in()
    own_tables: list[Tokens] = []
    codes = model.codes
    for table in _write.tables_worth_trying(counts, model.lengths):
        lengths = best_lengths(counts[table])
        sent = lengths[: alphabet(table)].astype(np.int64)
        saved = counts[table] @ (model.lengths[table].astype(np.int64) - lengths)
        if saved > 1 + TABLE_NUMBER_BITS + len(sent) + LENGTH_BITS * np.count_nonzero(sent):
            codes = codes if own_tables else codes.copy()
            _write.assign_codes(lengths, codes[table])
            own_tables.append(_raw(np.array([1 << TABLE_NUMBER_BITS | table]), 1 + TABLE_NUMBER_BITS))
            own_tables.append(_raw(((1 << LENGTH_BITS) + sent - 1) * (sent > 0), 1 + LENGTH_BITS * (sent > 0)))
    return own_tables, codes


def _raw(bits: NDArray[np.generic], counts: int | NDArray[np.integer]) -> Tokens:
    """Tokens for bits that are written as they are."""
    return np.asarray(1 << TOKEN_RAW | np.int64(1 << TOKEN_COUNT) * counts | bits.astype(np.int64), np.uint32)
