"""banks.md, sections 2 to 5: synthesis.

The one-dimensional steps run down the first axis of an array, so they treat all its columns at once.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .banks import (
    EVEN_CMFB,
    HALF_SAMPLE,
    PERIODIC,
    TWO_CHANNEL,
    WHOLE_SAMPLE,
    Bank,
    Filter,
    norms,
    synthesis_pair,
)
from .conventions import Reals, ceil_div

ROOT_TWO = math.sqrt(2)


def synthesise(bank: Bank, blocks: Reals) -> Reals:
    """Turn blocks[r][t][u][v] into a plane."""
    if bank.family == TWO_CHANNEL:
        return synthesise_tree(bank, blocks)
    return columns_then_rows(partial(even_cmfb if bank.family == EVEN_CMFB else uniform, bank), side_by_side(blocks))


def side_by_side(blocks: Reals) -> Reals:
    rows, columns, side, _ = blocks.shape
    return blocks.transpose(0, 2, 1, 3).reshape(rows * side, columns * side)


def columns_then_rows(step: Callable[[Reals], Reals], array: Reals) -> Reals:
    return step(step(array).T).T


def extend(rule: str, p: int, n: int) -> tuple[int, bool]:
    """Which of n items position p holds, and whether the position is mirrored."""
    q = p % {PERIODIC: n, HALF_SAMPLE: 2 * n, WHOLE_SAMPLE: 2 * n - 2}[rule]
    if q < n:
        return q, False
    return (2 * n - 1 - q if rule == HALF_SAMPLE else 2 * n - 2 - q), True


def add_channel(x: Reals, basis: Filter, spacing: int, coefficient: Callable[[int], Reals]) -> None:
    """Add the sum over all b of basis(p - spacing * b) * coefficient(b) to each x[p]."""
    for b in range(-basis.stop // spacing + 1, ceil_div(len(x) - basis.start, spacing)):
        start = spacing * b + basis.start
        low, high = max(start, 0), min(start + len(basis.taps), len(x))
        x[low:high] += np.outer(basis.taps[low - start : high - start], coefficient(b))


def add_frames(x: Reals, basis: Filter, spacing: int, frames: Reals, rule: str) -> None:
    """Add one channel, given its coefficient in each frame and the rule that extends the frames."""

    def coefficient(b: int) -> Reals:
        item, mirrored = extend(rule, b, len(frames))
        return np.asarray(-frames[item] if mirrored and basis.antisymmetric else frames[item])

    add_channel(x, basis, spacing, coefficient)


def uniform(bank: Bank, c: Reals) -> Reals:
    x = np.zeros(c.shape)
    for k, basis in enumerate(bank.synthesis):
        add_frames(x, basis, bank.channels, c[k :: bank.channels], bank.border)
    return x


def even_cmfb(bank: Bank, c: Reals) -> Reals:
    m, prototype = bank.channels, bank.synthesis[0].taps
    cosines, sines = modulate(prototype, m // 2)
    odd_length = len(prototype) % 2 == 1
    x = np.zeros(c.shape)
    for k, basis in cosines.items():
        add_frames(x, basis, m, c[max(2 * k - 1, 0) :: m], HALF_SAMPLE)
    z = sine_frames({k: c[min(2 * k, m - 1) :: m] for k in sines}, m // 2, odd_length)
    for k, basis in sines.items():
        add_frames(x, basis, m, z[k], WHOLE_SAMPLE)
    if odd_length:
        x[0] /= ROOT_TWO
    return x


def modulate(h: Reals, half: int) -> tuple[dict[int, Filter], dict[int, Filter]]:
    """The cosine and the sine filters by channel. `half` is the page's N."""
    length = len(h)
    n = np.arange(length)
    theta = np.pi * (n - (length - 1 - half) / 2) / half
    cosine_start, sine_start = half - length // 2, -(length // 2)
    cosines = {0: Filter(cosine_start, h)}
    sines = {}
    for k in range(1, half):
        cosines[k] = Filter(cosine_start, ROOT_TWO * h * np.cos(k * theta), antisymmetric=k % 2 == 1)
        sines[k] = Filter(sine_start, ROOT_TWO * h * np.sin(k * theta), antisymmetric=k % 2 == 0)
    if length % 2:
        cosines[half] = Filter(cosine_start, (-1.0) ** n * h)
    else:
        sines[half] = Filter(sine_start, (-1.0) ** n * h, antisymmetric=True)
    return cosines, sines


def sine_frames(slots: dict[int, Reals], half: int, odd_length: bool) -> dict[int, Reals]:
    """z[k][j] for the K + 1 frames j, from slots[k][b], which is slot(k) of block b."""
    zero = np.zeros(slots[1].shape[1])
    v = {k - 1: ROOT_TWO * stored[-1] for k, stored in slots.items() if k % 2 == 0}
    last = v
    if odd_length:
        u = {
            i: 2 / math.sqrt(half - 1) * sum((v[m] * math.sin(math.pi * m * i / (half - 1)) for m in v), zero)
            for i in range(1, half // 2)
        }
        last = {
            k: 2 / math.sqrt(half) * sum((u[i] * math.sin(math.pi * i * k / half) for i in u), zero)
            for k in range(1, half, 2)
        }
    return {
        k: np.vstack([ROOT_TWO * stored[0], stored[1:], last[k]] if k % 2 else [zero, stored[:-1], zero])
        for k, stored in slots.items()
    }


def synthesise_tree(bank: Bank, blocks: Reals) -> Reals:
    level_norms = norms(bank)
    low = blocks[:, :, 0, 0] / level_norms[-1][0] ** 2
    for j in range(bank.levels, 0, -1):
        n = 1 << (bank.levels - j)
        p, q = level_norms[j - 1]
        bands = np.empty((2 * low.shape[0], 2 * low.shape[1]))
        bands[0::2, 0::2] = low
        bands[0::2, 1::2] = side_by_side(blocks[:, :, :n, n : 2 * n]) / (p * q)
        bands[1::2, 0::2] = side_by_side(blocks[:, :, n : 2 * n, :n]) / (q * p)
        bands[1::2, 1::2] = side_by_side(blocks[:, :, n : 2 * n, n : 2 * n]) / (q * q)
        low = columns_then_rows(partial(one_level, bank), bands)
    return np.asarray(low)


def one_level(bank: Bank, c: Reals) -> Reals:
    pair = synthesis_pair(bank)
    if bank.border != WHOLE_SAMPLE:
        return uniform(bank._replace(synthesis=pair), c)

    def coefficient(k: int, b: int) -> Reals:
        return np.asarray(c[extend(WHOLE_SAMPLE, 2 * b + k, len(c))[0]])

    x = np.zeros(c.shape)
    for k, basis in enumerate(pair):
        add_channel(x, basis, 2, partial(coefficient, k))
    return x
