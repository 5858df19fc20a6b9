"""optimal-synthesis.md: the linear filter that follows the bank's synthesis."""

from itertools import product

import numpy as np

from .conventions import Reals
from .refusals import Corrupt
from .synthesis_filter import moved, read_codes

OFFSETS = [(dy, dx) for _, dy, dx in sorted((y * y + x * x, y, x) for y, x in product(range(-3, 4), repeat=2))]


def read_table(payload: bytes, planes: int, block: int) -> Reals:
    """W[p][y][x][k], for y and x below the period."""
    if len(payload) > 2**17:
        raise Corrupt("the optimal synthesis has too many bytes")
    numbers = read_codes(payload, 2 * 4095 + 1)
    if not 1 <= len(numbers) <= 2**15:
        raise Corrupt("the optimal synthesis has no integers, or too many")
    period, *rest = numbers
    if not 1 <= period <= 16 or block % period:
        raise Corrupt(f"a period of {period}")
    w = np.zeros((planes, period, period, len(OFFSETS)))
    for _ in range(16):
        rest = rest and add_part(w, rest)
    if rest:
        raise Corrupt("the optimal synthesis has more than 16 parts")
    if np.abs(w).sum(axis=3).max() > 4:
        raise Corrupt("the weights of the optimal synthesis are too large")
    return w


def add_part(w: Reals, numbers: list[int]) -> list[int]:
    """Returns the integers after the part."""
    planes, period = w.shape[:2]
    if len(numbers) < 5:
        raise Corrupt("the optimal synthesis ends inside a part")
    plane, down, across, taps, shift, *rest = numbers
    divisors = [d for d in range(1, period + 1) if period % d == 0]
    if plane not in range(planes) or down not in divisors or across not in divisors:
        raise Corrupt("a part's plane or periods are out of range")
    if taps not in range(1, 50) or shift not in range(13):
        raise Corrupt("a part's taps or shift are out of range")
    count = down * across * taps
    if len(rest) < count:
        raise Corrupt("the optimal synthesis ends inside a part")
    n = np.reshape(rest[:count], (down, across, taps))
    for y, x in product(range(period), repeat=2):
        w[plane, y, x, :taps] += n[y % down, x % across] / 2**shift
    return rest[count:]


def apply_table(w: Reals, synthesised: Reals) -> Reals:
    planes = np.clip(synthesised, -255, 255)
    y, x = np.indices(planes.shape[1:]) % w.shape[1]
    result = planes * (1 + w[:, y, x, 0])
    for (p, plane), k in product(enumerate(planes), range(1, len(OFFSETS))):
        result[p] += w[p, y, x, k] * (moved(plane, *OFFSETS[k]) - plane)
    return np.asarray(np.clip(result, -255, 255))
