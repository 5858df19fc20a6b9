"""lossy.md, sections 1 and 2: the parameters chunk and the base steps."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from .banks import Bank, frequencies
from .conventions import Integers, Reals
from .fields import Fields
from .refusals import Corrupt, Unsupported

HUFFMAN, ARITHMETIC = range(2)
CURVES, MATRICES = range(2)
KNOTS = 8


class Parameters(NamedTuple):
    entropy: int
    pull: int
    slope: list[int]
    colour: Reals
    """The share of each plane in each colour channel, as a fraction."""
    base: Reals


def read_parameters(payload: bytes, bank: Bank, planes: int) -> Parameters:
    fields = Fields(payload, "the parameters chunk")
    entropy, form = fields.take(2)
    if entropy > ARITHMETIC or form > MATRICES:
        raise Unsupported(f"entropy coder {entropy} with entries of form {form}")
    scale = int.from_bytes(fields.take(2), "little", signed=True)
    pull, *slope = (fields.big_endian(1, signed=True) for _ in range(1 + planes))
    colour = np.frombuffer(fields.take(9), np.int8).reshape(3, 3) / 64 if planes == 3 else np.ones((1, 1))

    count = planes * (KNOTS if form == CURVES else bank.block**2)
    source = fields if form == CURVES else Fields(fields.deflate_stream(count), "the stream of entries")
    entries = np.array(list(source.take(count)), np.int64)
    fields.finish()
    if scale + 64 * entries.min() < -8192 or scale + 64 * entries.max() > 16384:
        raise Corrupt("a quantisation step is out of range")
    m = read_off_curves(entries.reshape(planes, KNOTS), bank) if form == CURVES else entries
    base = 2.0 ** (scale / 1024 + m.reshape(planes, bank.block, bank.block) / 16)
    return Parameters(entropy, pull, slope, colour, base)


def read_off_curves(knots: Integers, bank: Bank) -> Reals:
    m = np.empty((len(knots), bank.block, bank.block))
    for u, v in product(range(bank.block), repeat=2):
        t = 1.5 * math.log2(1 + 32 * math.hypot(*frequencies(bank, u, v)) / (4 * bank.block))
        m[:, u, v] = knots @ np.maximum(0, 1 - np.abs(t - np.arange(KNOTS)))
    return m
