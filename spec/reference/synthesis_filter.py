"""synthesis-filter.md: the optional filter between synthesis and colour conversion."""

from itertools import product
from typing import NamedTuple

import numpy as np
from bitarray import bitarray
from bitarray.util import ba2int

from .conventions import Integers, Reals
from .fields import Fields
from .refusals import Corrupt

LUMA_TAPS = (0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (2, 2), (2, -2), (0, 1), (1, 0), (1, 1), (1, -1)
CLAMPED_TAPS = 8
CHROMA_TAPS = (1, 1), (1, -1), (0, 3), (3, 0)
LUMA_WEIGHTS = 84


class SynthesisFilter(NamedTuple):
    limit: float
    likeness: float
    busy: float
    weights: Reals


def read_filter_chunk(payload: bytes, planes: int) -> SynthesisFilter:
    count = LUMA_WEIGHTS + len(CHROMA_TAPS) * (planes - 1)
    fields = Fields(payload, "the synthesis filter")
    limit_code, likeness_code, busy_code = fields.take(3)
    if fields.left > 3 * count or not 3 <= likeness_code <= 8:
        raise Corrupt("the synthesis filter is too long, or its likeness out of range")
    weights = read_codes(fields.rest(), 255)
    if len(weights) > count:
        raise Corrupt("the synthesis filter has too many weights")
    weights += [0] * (count - len(weights))
    return SynthesisFilter((limit_code + 1) / 4, 2**likeness_code, 2 ** (busy_code / 8), np.array(weights) / 128)


def read_codes(coded: bytes, largest_n: int) -> list[int]:
    bits = bitarray(endian="big")
    bits.frombytes(coded)
    numbers, position = [], 0
    while (one := bits.find(1, position)) >= 0:
        z = one - position
        position = one + z + 1
        if position > len(bits):
            raise Corrupt("a fitted table ends inside a code")
        n = ba2int(bits[one:position])
        if n > largest_n:
            raise Corrupt("a code of a fitted table is too large")
        numbers.append(n // 2 if n % 2 == 0 else -(n - 1) // 2)
    return numbers


def apply_filter(settings: SynthesisFilter, synthesised: Reals) -> Reals:
    planes = np.clip(synthesised, -255, 255)
    corrections = [luma_correction(settings, planes[0])]
    corrections += [chroma_correction(settings, planes, p) for p in range(1, len(planes))]
    return np.asarray(planes + np.stack(corrections))


def moved(plane: Reals, dy: int, dx: int) -> Reals:
    """plane[y + dy][x + dx] at each [y][x]."""
    return nearest(plane, np.arange(plane.shape[0]) + dy, np.arange(plane.shape[1]) + dx)


def nearest(plane: Reals, rows: Integers, columns: Integers) -> Reals:
    return plane.take(rows, axis=0, mode="clip").take(columns, axis=1, mode="clip")


def after_and_before(plane: Reals, dy: int, dx: int) -> tuple[Reals, Reals]:
    return moved(plane, dy, dx) - plane, moved(plane, -dy, -dx) - plane


def memberships(luma: Reals, busy: float) -> list[Reals]:
    band_top, x = np.arange(luma.shape[0]) // 4 * 4, np.arange(luma.shape[1])
    energy, difference, cross = np.zeros((3, *luma.shape))
    for down, across in product(range(-1, 4), range(-2, 2)):
        i, j = band_top + down, x + across
        f = nearest(luma, i + 1, j + 1) - nearest(luma, i, j)
        r = nearest(luma, i, j + 1) - nearest(luma, i + 1, j)
        energy += f**2 + r**2
        difference += f**2 - r**2
        cross += 2 * f * r
    a, s, t = (total / (busy + energy) for total in (energy, difference, cross))
    return [(1 - a) ** 2, 2 * a * (1 - a), a**2, s, t, s**2 - t**2, 2 * s * t]


def luma_correction(settings: SynthesisFilter, luma: Reals) -> Reals:
    m = memberships(luma, settings.busy)
    correction = np.zeros(luma.shape)
    for n, (dy, dx) in enumerate(LUMA_TAPS):
        limit = settings.limit if n < CLAMPED_TAPS else np.inf
        tap = sum(np.clip(side, -limit, limit) for side in after_and_before(luma, dy, dx))
        weight = sum(m[k] * settings.weights[len(LUMA_TAPS) * k + n] for k in range(len(m)))
        correction += np.clip(weight, -1, 1) * tap
    return correction


def chroma_correction(settings: SynthesisFilter, planes: Reals, p: int) -> Reals:
    correction = np.zeros(planes[p].shape)
    for n, (dy, dx) in enumerate(CHROMA_TAPS):
        sides = zip(after_and_before(planes[0], dy, dx), after_and_before(planes[p], dy, dx), strict=True)
        tap = sum(np.maximum(0, 1 - np.abs(luma) / settings.likeness) * chroma for luma, chroma in sides) / 2
        correction += settings.weights[LUMA_WEIGHTS + len(CHROMA_TAPS) * (p - 1) + n] * tap
    return correction
