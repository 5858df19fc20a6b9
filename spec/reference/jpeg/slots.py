"""jpeg-model.md: the functions at its top, and the slots of section 1."""

from itertools import product
from typing import TypeVar

import numpy as np

from ..conventions import Integers

Whole = TypeVar("Whole", int, Integers)

ZIG_ZAG = sorted(product(range(8), range(8)), key=lambda at: (sum(at), at[0] if sum(at) % 2 else at[1]))
SLOTS = [
    *((v, u) for v, u in ZIG_ZAG if v and u),
    *(at for f in range(1, 8) for at in ((0, f), (f, 0))),
    (0, 0),
]
"""v and u of each slot."""
INNER, RIM, MEAN = range(49), range(49, 63), 63
GROUPS = [0] * len(INNER) + [1] * len(RIM) + [2]

IN_ZIG_ZAG_ORDER = tuple(np.transpose(ZIG_ZAG))
BY_SLOT = tuple(np.transpose(SLOTS))
"""Like the former, an index into an array of 8 x 8."""


def sign(x: int) -> int:
    return (x > 0) - (x < 0)


def divide(a: int, b: int) -> int:
    """a / b, for b above 0."""
    return sign(a) * (abs(a) // b)


def limit(x: int, n: int) -> int:
    return min(max(x, -n), n)


def wrap(x: Whole) -> Whole:
    return ((x + 32768) & 65535) - 32768


def cap(x: Integers) -> Integers:
    return np.minimum(np.maximum(x, -32768), 32767)


def scale(a: Whole, b: Whole | int) -> Whole:
    return (a * b + 16384) >> 15


def squeeze(x: int) -> int:
    n = (x + 16).bit_length() - 1
    return 2048 * (n - 5) + ((x + 16) * 2048 >> n)
