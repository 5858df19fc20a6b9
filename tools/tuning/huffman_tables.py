"""Train the Huffman coder's context weights and built-in codes on a folder of pictures.

    python -m tools.tuning.huffman_tables FOLDER

The quantiser prices its choices by the tables in force, so a second run refines the first. The tables are part of
the format: files written with other tables do not open.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.entropy.huffman import coder as huffman
from sbcodec.lossy.entropy.huffman import model as huffman_model
from sbcodec.lossy.entropy.huffman.constants import LARGEST_SUM, SYMBOLS, TABLES
from sbcodec.support import tables
from tools.tuning import training_set

_USUAL_TOKENS = 10_000  # of a tile
_UNIT = 128  # the weighted sum that stands for an expected sum of 1


def examples(blocks: Blocks) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """[block, plane, cell row, cell column, 8 terms and the cell's own sum], and which cells are coded."""
    sizes = np.abs(blocks.indices.swapaxes(3, 4)).astype(np.float32)
    sizes[..., 0, 0] = 0
    sums = np.minimum(sum(sizes[..., down::2, across::2] for down, across in np.ndindex(2, 2)), LARGEST_SUM)
    ranks = huffman_model.built_in(False).layout(16).ranks.T[::2, ::2]
    coded = (ranks > 0) & (ranks <= ((sums > 0) * ranks).max(axis=(3, 4), keepdims=True))
    padded = np.pad(sums, [(0, 0)] * 3 + [(2, 1)] * 2)
    own, beside = padded[1:, 1:], padded[1:, :-1] + padded[:-1, 1:]

    def moved(maps: NDArray[np.float32], down: int, across: int) -> NDArray[np.float32]:
        return maps[..., 2 + down : 10 + down, 2 + across : 10 + across]

    here = moved(own, 0, 0)
    terms = [
        moved(own, -1, 0) + moved(own, 0, -1),
        moved(own, -1, -1),
        moved(own, -2, 0) + moved(own, 0, -2),
        moved(beside, 0, 0),
        moved(beside, 1, 0) + moved(beside, 0, 1),
        here[:, :, 1:2] * np.array([0, 0, 1], np.float32)[:, None, None],
        here[:, :, :1] * np.array([0, 1, 1], np.float32)[:, None, None],
        np.ones_like(here),
        here,
    ]
    return np.stack(terms, axis=-1).reshape(-1, 3, 8, 8, 9), coded[1:, 1:].reshape(-1, 3, 8, 8)


def fit_weights(rows: NDArray[np.float32], start: NDArray[np.float64]) -> NDArray[np.float64]:
    """Non-negative weights under which the sums are likeliest, taking each as negative binomial."""
    terms, sums = rows[:, :-1].astype(np.float64), rows[:, -1]
    weights = start + 0.01
    for _ in range(60):
        means = terms @ weights
        trust = 1 / (3 + means)
        # The pull towards the start settles cells that are seldom coded.
        weights *= ((sums / means * trust) @ terms + 10 * start / weights) / (trust @ terms + 10)
        weights = np.maximum(weights, 1e-6)
    return weights


def train_weights(tiles: list[Blocks]) -> NDArray[np.int32]:
    rows: dict[tuple[int, ...], list[NDArray[np.float32]]] = {place: [] for place in np.ndindex(3, 8, 8)}
    for blocks in tiles:
        terms, coded = examples(blocks)
        for plane, down, across in rows:
            rows[plane, down, across].append(terms[::2, plane, down, across][coded[::2, plane, down, across]])
    weights = np.zeros((3, 8, 8, 8))
    for plane, down, across in np.ndindex(3, 8, 8):
        if 0 < across >= down:
            previous = weights[plane, down, across - 1] if across > down else weights[plane, down - 1, across]
            both = np.concatenate(rows[plane, down, across] + rows[plane, across, down])
            weights[plane, down, across] = weights[plane, across, down] = fit_weights(both, previous)
    return np.minimum(np.rint(weights * _UNIT), 255).astype(np.int32)


def train_lengths(counts: NDArray[np.float64]) -> list[str]:
    """A code for every symbol of every table, as letters: a is 1 bit and p is 16."""
    lengths = []
    for table, row in enumerate(counts):
        known = np.zeros(SYMBOLS, np.uint32)
        known[: huffman_model.alphabet(table)] = 1 + 16 * row[: huffman_model.alphabet(table)]
        lengths.append("".join(chr(ord("a") - 1 + length) for length in huffman.best_lengths(known) if length))
    return lengths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--revised", action="store_true", help="train the codes of the revised coding alone")
    arguments = parser.parse_args()
    tiles = training_set.residuals_and_blocks(arguments.folder, "fast", arguments.revised)
    path = huffman_model.REVISED_FILE if arguments.revised else huffman_model.TABLE_FILE
    trained = tables.load(path)
    if not arguments.revised:
        trained["weights"] = train_weights([blocks for _, blocks in tiles]).tolist()
        training_set.save(path, trained)
        huffman_model.built_in.cache_clear()
    counts = np.zeros((TABLES, SYMBOLS))
    for cells, blocks in tiles:
        tokens = (
            huffman.coarse_tokens(cells, arguments.revised),
            huffman.detail_tokens(blocks, False, arguments.revised),
        )
        own = sum(each.counts[: counts.size].reshape(counts.shape) for each in tokens)
        # A bit matters more in a small file. At its full weight, sharp pictures would lose what smooth ones gain.
        counts += own * np.sqrt(_USUAL_TOKENS / sum(each.used for each in tokens))
    training_set.save(path, trained | {"lengths": train_lengths(counts)})


if __name__ == "__main__":
    main()
