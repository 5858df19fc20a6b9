"""Canonical Huffman codes chosen by context, over cells of four indices (spec/huffman.md)."""

import numpy as np
from numpy.typing import NDArray

from sbcodec import kernels
from sbcodec.entropy import PADDING, Effort, huffman_model
from sbcodec.entropy.huffman_model import SYMBOLS, TABLES, alphabet, cell_ranks
from sbcodec.errors import CorruptError
from sbcodec.quantise.blocks import Blocks, Floats, Indices
from sbcodec.quantise.steps import Steps

Tokens = NDArray[np.uint32]


def quantise(coefficients: Floats, levels: Floats, steps: Steps, effort: Effort, blocks: Blocks) -> None:
    model, block = huffman_model.built_in(), coefficients.shape[-1]
    kernels.load("cell_quantise").quantise(
        coefficients, levels, 1 / steps.sizes, model.cell_rules(block), cell_ranks(block), model.bits, effort, blocks
    )


def write_coarse(cells: Indices) -> bytes:
    return _write(coarse_tokens(cells))


def write_detail(blocks: Blocks, shaped: bool) -> bytes:
    return _write(detail_tokens(blocks, shaped))


def read_coarse(data: bytes, cells: Indices) -> None:
    if not huffman_model.built_in().reader.read_coarse(data + PADDING, cells):
        raise CorruptError("a tile's coarse data is not a valid Huffman stream")


def read_detail(data: bytes, blocks: Blocks, shaped: bool) -> None:
    model = huffman_model.built_in()
    if not model.reader.read_detail(data + PADDING, blocks, model.cell_rules(blocks.indices.shape[-1]), shaped):
        raise CorruptError("a tile's detail is not a valid Huffman stream")


def coarse_tokens(cells: Indices) -> Tokens:
    kernel = kernels.load("huffman_encode")
    tokens = np.empty(kernel.TOKENS_PER_CELL * cells.size // 4, np.uint32)
    return tokens[: kernel.coarse_tokens(cells, tokens)]


def detail_tokens(blocks: Blocks, shaped: bool) -> Tokens:
    kernel, block = kernels.load("huffman_encode"), blocks.indices.shape[-1]
    # Room for the worst case; the pages that stay untouched take no memory.
    tokens = np.empty(kernel.TOKENS_PER_CELL * blocks.indices.size // 4, np.uint32)
    rules = huffman_model.built_in().cell_rules(block)
    return tokens[: kernel.detail_tokens(blocks, rules, cell_ranks(block), shaped, tokens)]


def count_symbols(tokens: Tokens) -> NDArray[np.uint32]:
    counts = np.zeros((TABLES, SYMBOLS), np.uint32)
    kernels.load("huffman_encode").count_symbols(tokens, counts)
    return counts


def best_lengths(counts: NDArray[np.uint32]) -> NDArray[np.uint8]:
    """The optimal code of at most 16 bits. Symbols that never occur get no code."""
    lengths = np.zeros(SYMBOLS, np.uint8)
    rising = np.argsort(counts, kind="stable")[np.count_nonzero(counts == 0) :]
    kernels.load("huffman_encode").code_lengths(counts, rising, lengths)
    return lengths


def _write(tokens: Tokens) -> bytes:
    kernel = kernels.load("huffman_encode")
    own_tables, codes = _choose_tables(count_symbols(tokens))
    tokens = np.concatenate([*own_tables, _raw(np.zeros(1), 1), tokens])
    target = np.empty(3 * len(tokens) + 8, np.uint8)
    return target[: kernel.write_bits(tokens, codes, target)].tobytes()


def _choose_tables(counts: NDArray[np.uint32]) -> tuple[list[Tokens], NDArray[np.uint32]]:
    """The tables that pay for their own bits, and the codes that are then in force."""
    kernel, model = kernels.load("huffman_encode"), huffman_model.built_in()
    own_tables: list[Tokens] = []
    codes = model.codes
    for table in kernel.tables_worth_trying(counts, model.lengths):
        lengths = best_lengths(counts[table])
        sent = lengths[: alphabet(table)].astype(np.int64)
        saved = counts[table] @ (model.lengths[table].astype(np.int64) - lengths)
        if saved > 9 + len(sent) + 4 * np.count_nonzero(sent):
            codes = codes if own_tables else codes.copy()
            kernel.assign_codes(lengths, codes[table])
            own_tables += [_raw(np.array([256 | table]), 9), _raw((sent + 15) * (sent > 0), 1 + 4 * (sent > 0))]
    return own_tables, codes


def _raw(bits: NDArray[np.generic], counts: int | NDArray[np.integer]) -> Tokens:
    """Tokens for bits that are written as they are; kernels/huffman_encode.pyx gives the layout."""
    return np.asarray(1 << 31 | np.int64(1 << 24) * counts | bits.astype(np.int64), np.uint32)
