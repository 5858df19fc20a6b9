"""jpeg-model.md, sections 2 and 4: a component's network, and the decisions that it takes and learns from."""

from functools import cache

import numpy as np

from ..conventions import Integers, clamp, load_table
from .slots import GROUPS, INNER, cap, scale, wrap
from .streams import Stream

MORE, NONZERO, SIZE, SIGN = range(4)
LEAST = (1, 2, 3, 4, 5, 6, 7, 9, 11, 15, 19, 27, 43, 75, 203)
BITS = (0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 12)
TOKENS = np.arange(15, dtype=np.int64)


@cache
def trained(component: int) -> dict[str, Integers]:
    network = load_table("jpeg-model")["networks"][min(component, 2)]
    return {key: np.array(values, np.int64) for key, values in network.items()}


def take_bit(stream: Stream, x: int) -> tuple[int, int]:
    """A bit at the odds of grade(x), and its lesson."""
    tables = load_table("jpeg-model")
    i = clamp(x >> 18, 0, 319)
    bit = stream.take([0, tables["odds"][i]])
    return bit, tables["flag_lessons"][i][bit]


def units_of(told: Integers) -> Integers:
    return np.minimum(np.maximum(told, 0), 2047)


class Network:
    """A fresh copy for one component of one band."""

    def __init__(self, component: int, sizes: Stream, signs: Stream) -> None:
        self.sizes, self.signs = sizes, signs
        tables = trained(component)
        self.biases, self.feeds, self.hints = tables["biases"], tables["feeds"], tables["hints"]
        self.head_biases, self.ties, self.lines = tables["head_biases"], tables["ties"], tables["lines"]
        self.predictors = tables["predictors"]
        self.heads, self.starts = tables["heads"].copy(), tables["starts"].copy()
        self.top, self.side = self.predictors.copy(), self.predictors.copy()
        self.trust = [2**18] * len(INNER)

    def told(self, k: int, sums: Integers, hints: Integers) -> Integers:
        """`hints` are the slot's seven, with 0 for hint 5."""
        total: Integers = self.biases[k] + sums + scale(self.hints[GROUPS[k]], hints[:, None]).sum(axis=0)
        return wrap(total)

    def output(self, k: int, head: int, units: Integers) -> int:
        return int(units @ self.heads[k, head] + self.head_biases[k, head])

    def learn(self, k: int, head: int, units: Integers, lesson: int) -> None:
        self.heads[k, head] = cap(self.heads[k, head] + scale(units, lesson))

    def flag(self, k: int, head: int, told: Integers) -> int:
        units = units_of(told)
        result, lesson = take_bit(self.sizes, self.output(k, head, units))
        self.learn(k, head, units, lesson)
        return result

    def magnitude(self, k: int, told: Integers) -> int:
        units = units_of(told)
        size_class = clamp(self.output(k, SIZE, units) >> 20, 0, 63)
        s = self.starts[GROUPS[k], size_class]
        token = self.sizes.take(s.tolist())
        self.learn(k, SIZE, units, load_table("jpeg-model")["size_lessons"][size_class][token])
        s += scale(TOKENS + 32753 * (token < TOKENS) - s, 160)
        if BITS[token] == 0:
            return LEAST[token]
        return LEAST[token] + self.sizes.take(range(0, 32768, 2 ** (15 - BITS[token])))
