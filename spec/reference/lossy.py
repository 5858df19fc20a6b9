"""lossy.md: from a picture's C and D chunks to its colour samples."""

from itertools import product

import numpy as np

from . import arithmetic, huffman, learned
from .banks import PERIODIC, Bank
from .blocks import Block, add_prediction, empty_tile
from .conventions import Integers, Reals, ceil_div
from .header import REVISED_BANKS, Header, Tile
from .optimal_synthesis import apply_table, read_table
from .parameters import ARITHMETIC, HUFFMAN, Parameters, read_parameters
from .refusals import Unsupported
from .smoothing import smooth
from .switched import synthesise_switched
from .synthesis_filter import apply_filter, read_filter_chunk
from .transform import synthesise


def decode_colour(
    header: Header,
    bank: Bank,
    parameters_chunk: bytes,
    optimal_chunk: bytes | None,
    filter_chunk: bytes | None,
    tiles: list[tuple[Tile, bytes, bytes]],
) -> Integers:
    """`tiles` gives each tile with its coarse and its detail stream."""
    planes, size = header.colour_channels, bank.block
    parameters = read_parameters(parameters_chunk, bank, planes)
    if header.revised and parameters.entropy != (ARITHMETIC if bank.switched else HUFFMAN):
        raise Unsupported(f"the revised coding with bank {header.bank} and entropy coder {parameters.entropy}")
    blocks: dict[tuple[int, int], Block] = {}
    for tile, coarse, detail in tiles:
        of_tile = empty_tile(ceil_div(tile.height, size), ceil_div(tile.width, size), planes, size)
        read_indices(list(of_tile.values()), coarse, detail, parameters, bank.switched, header.revised)
        blocks |= {(tile.top // size + r, tile.left // size + t): block for (r, t), block in of_tile.items()}

    coefficients = np.empty((planes, ceil_div(header.height, size), ceil_div(header.width, size), size, size))
    for (r, t), block in blocks.items():
        coefficients[:, r, t] = dequantise(block, parameters)
    if header.revised:
        smooth(coefficients, blocks, parameters.base, REVISED_BANKS[header.bank])
    elif bank.border != PERIODIC:
        guess_slopes(coefficients, blocks, parameters)
    whole = [synthesise_switched(blocks, c) if bank.switched else synthesise(bank, c) for c in coefficients]
    cropped = np.stack(whole)[:, : header.height, : header.width]
    if optimal_chunk is not None:
        cropped = apply_table(read_table(optimal_chunk, planes, size), cropped)
    if filter_chunk is not None:
        cropped = apply_filter(read_filter_chunk(filter_chunk, planes), cropped)
    return to_samples(cropped, parameters.colour, header.depth)


def read_indices(
    blocks: list[Block], coarse: bytes, detail: bytes, parameters: Parameters, switched: bool, revised: bool
) -> None:
    if parameters.entropy == HUFFMAN:
        huffman.read_coarse(coarse, blocks, revised)
        add_predictions(blocks, parameters)
        huffman.read_detail(detail, blocks, switched, revised)
        return
    if revised:
        learned.read_coarse(coarse, blocks)
    else:
        arithmetic.read_coarse(coarse, blocks)
        add_predictions(blocks, parameters)
    arithmetic.read_detail(detail, blocks, switched, revised)


def add_predictions(blocks: list[Block], parameters: Parameters) -> None:
    for (p, slope), block in product(enumerate(parameters.slope), blocks):
        add_prediction(block, p, slope)


def dequantise(block: Block, parameters: Parameters) -> Reals:
    neutral_level = 3 if parameters.entropy == HUFFMAN else 5
    step = parameters.base * 2 ** ((block.level - neutral_level) / 3)
    c: Reals = (block.q - np.sign(block.q) * parameters.pull / 128) * step
    for p in range(1, block.planes):
        c[p] += block.share[p] / 16 * c[0]
    c[:, :2, :2] = (block.q * parameters.base)[:, :2, :2]
    return c


def guess_slopes(coefficients: Reals, blocks: dict[tuple[int, int], Block], parameters: Parameters) -> None:
    for ((r, t), block), (p, slope), (u, v) in product(blocks.items(), enumerate(parameters.slope), [(0, 1), (1, 0)]):
        if slope != 0 and block.q[p, u, v] == 0:
            rise = blocks.get((r + u, t + v), block).q[p, 0, 0] - blocks.get((r - u, t - v), block).q[p, 0, 0]
            guess = 2 * rise / slope
            coefficients[p, r, t, u, v] = (2 * np.clip(guess, -0.5, 0.5) - np.clip(guess, -1, 1)) * parameters.base[
                p, u, v
            ]


def to_samples(planes: Reals, colour: Reals, depth: int) -> Integers:
    value = 128 + np.einsum("cp,pyx->yxc", colour, planes)
    largest = 2**depth - 1
    return np.asarray(np.clip(np.floor(value * largest / 255 + 0.5), 0, largest), np.int64)
