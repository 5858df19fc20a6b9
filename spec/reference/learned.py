"""learned.md: the coarse stream of a revised file with the arithmetic coder."""

from functools import cache
from itertools import product

import numpy as np

from .blocks import LARGEST_INDEX, Block
from .conventions import Integers, clamp, load_table
from .decisions import Decisions, checked


def limit(x: int) -> int:
    return clamp(x, -4095, 4095)


def relative(cell: list[int], base: int) -> list[int]:
    return [limit(cell[0] - base), *map(limit, cell[1:])]


def surroundings(block: Block, p: int) -> tuple[int, list[int]]:
    """`base` and `near` of plane p."""
    left, above, _, _ = cells = block.coarse_context(p)
    base = (left[0] + above[0]) >> 1
    return base, [x for cell in cells for x in relative(cell, base)]


def dot(first: list[int], second: list[int]) -> int:
    return sum(x * y for x, y in zip(first, second, strict=True))


def earlier_and_guesses(block: Block, p: int, near: list[int]) -> tuple[list[list[int]], list[list[int]]]:
    earlier, guess = [[0] * 4, [0] * 4], [[0] * 4, [0] * 4]
    for e in range(p):
        base_e, near_e = surroundings(block, e)
        earlier[e] = relative(block.coarse_cell(e), base_e)
        ratio = limit(256 * dot(near, near_e) // (4 + dot(near_e, near_e)))
        guess[e] = [limit((ratio * x + 32) >> 6) for x in earlier[e]]
    return earlier, guess


def size(x: int) -> int:
    y = abs(x) + 1
    n = y.bit_length() - 1
    return 32 * (n - 1) + ((32 * y) >> n)


@cache
def network(p: int) -> dict[str, Integers]:
    return {key: np.array(values, np.int64) for key, values in load_table("learned")["networks"][p].items()}


def outputs(p: int, k: int, inputs: list[int]) -> list[int]:
    net = network(p)
    sizes = np.array([size(x) for x in inputs], np.int64)
    values = np.sign(inputs) * sizes
    sums = net["unit_biases"] + values @ net["from_values"] + sizes @ net["from_sizes"]
    units = np.clip(sums >> 9, 0, 4095)
    return [limit(int(total) >> 10) for total in net["output_biases"][k] + net["from_units"][k] @ units]


def read_index(stream: Decisions, p: int, k: int, base: int, mean: int, index_class: int) -> int:
    whole = (mean + 512) >> 10
    rest = mean - 1024 * whole
    centre = clamp(whole + (base if k == 0 else 0), -LARGEST_INDEX, LARGEST_INDEX)
    row = 8 * (p > 0) + 4 * (k > 0) + min(abs(rest) >> 7, 3)
    distance = stream.magnitude(stream.chances["magnitudes"][row], index_class)
    if distance > 0 and stream.bit(stream.chances["signs"][row], index_class >> 2):
        distance = -distance
    index = centre - distance if rest < 0 else centre + distance
    checked(abs(index))
    return index


def read_cell(stream: Decisions, block: Block, p: int) -> list[int]:
    base, near = surroundings(block, p)
    earlier, guess = earlier_and_guesses(block, p, near)
    cell = [0] * 4
    for k in 1, 2, 3, 0:
        own = relative(cell, base)[1:]
        output = outputs(p, k, [*near, *earlier[0], *earlier[1], *guess[0], *guess[1], *own])
        terms = [*near[:8], near[8], near[12], *own, guess[0][k], guess[1][k]]
        cell[k] = read_index(stream, p, k, base, dot(output[:15], terms), max(output[15], 0) >> 6)
    return cell


def read_coarse(payload: bytes, blocks: list[Block]) -> None:
    stream = Decisions(payload, load_table("learned")["chances"])
    for block, p in product(blocks, range(blocks[0].planes)):
        block.set_cell(p, 0, 0, read_cell(stream, block, p))
    stream.finish()
