"""graphics.md, section 1: the functions of words and of numbers."""

from collections.abc import Callable
from operator import mul

from ..conventions import clamp

Measure = Callable[[int], int]
"""A function of a word, such as `bright`."""

M = 0x9E3779B97F4A7C15
POWERS = [M**k % 2**64 for k in range(1, 6)]


def bright(word: int) -> int:
    return ((word & 255) + 2 * (word >> 8 & 255) + (word >> 16 & 255)) >> 2


def red(word: int) -> int:
    return (word & 255) - (word >> 8 & 255) + 255


def blue(word: int) -> int:
    return (word >> 16 & 255) - (word >> 8 & 255) + 255


def alpha(word: int) -> int:
    return word >> 24


def apart(u: int, v: int) -> int:
    return abs(red(u) - red(v)) + abs(blue(u) - blue(v)) + abs(alpha(u) - alpha(v))


def sad(u: int, v: int) -> int:
    if u == v:
        return 0
    return (
        abs((u & 255) - (v & 255))
        + abs((u >> 8 & 255) - (v >> 8 & 255))
        + abs((u >> 16 & 255) - (v >> 16 & 255))
        + abs((u >> 24) - (v >> 24))
    )


def median(x: int, y: int, z: int) -> int:
    return clamp(x + y - z, min(x, y), max(x, y))


def octaves(x: int) -> int:
    return -x.bit_length() if x < 0 else x.bit_length()


def halves(x: int) -> int:
    if x < 0:
        return -halves(-x)
    return x if x < 4 else 2 * octaves(x) - 2 + (x >> (octaves(x) - 2) & 1)


def hash_of(*values: int) -> int:
    total: int = sum(map(mul, values, POWERS))
    return total % 2**64


def place(hashed: int, bits: int) -> int:
    return hashed >> (64 - bits)
