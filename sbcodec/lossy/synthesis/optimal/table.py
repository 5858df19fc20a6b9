"""The table and its form in a file (spec/optimal-synthesis.md, sections 1 and 2)."""

from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.lossy.synthesis import codes
from sbcodec.lossy.synthesis.optimal.constants import (
    FINEST_SHIFT,
    LARGEST_NUMBER,
    LARGEST_SUM,
    LONGEST_PERIOD,
    MOST_BYTES,
    MOST_NUMBERS,
    MOST_PARTS,
    RADIUS,
    TAPS,
)

Weights = NDArray[np.float64]

# (down, across), nearest first, so that a part which stops early is a smaller filter.
OFFSETS = sorted(product(range(-RADIUS, RADIUS + 1), repeat=2), key=lambda at: (at[0] ** 2 + at[1] ** 2, at))

_OWNER = "the optimal synthesis"
_PART_FIELDS = 5


class Part(NamedTuple):
    plane: int
    shift: int
    numbers: NDArray[np.int64]  # [phase down, phase across, tap]

    def fields(self) -> list[int]:
        return [self.plane, *self.numbers.shape, self.shift, *self.numbers.ravel().tolist()]

    def weights(self, period: int) -> Weights:
        """[phase down, phase across, tap], for every phase and tap."""
        down, across, taps = self.numbers.shape
        repeated = np.tile(self.numbers / 2**self.shift, (period // down, period // across, 1))
        return np.pad(repeated, ((0, 0), (0, 0), (0, TAPS - taps)))


class Table(NamedTuple):
    period: int
    parts: list[Part]

    def pack(self) -> bytes:
        return codes.pack([self.period, *(field for part in self.parts for field in part.fields())])

    def weights(self, planes: int) -> Weights:
        """[plane, phase down, phase across, tap]"""
        weights = np.zeros((planes, self.period, self.period, TAPS))
        for part in self.parts:
            weights[part.plane] += part.weights(self.period)
        return weights


def is_stable(weights: Weights) -> bool:
    return bool(np.abs(weights).sum(axis=-1).max() <= LARGEST_SUM)


def unpack(payload: bytes, planes: int, block: int) -> Table:
    if len(payload) > MOST_BYTES:
        raise CorruptError(f"{_OWNER}'s chunk is too long")
    numbers = iter(codes.unpack(payload, LARGEST_NUMBER, MOST_NUMBERS, _OWNER))
    table = Table(next(numbers, 0), [])
    if not _divides(table.period, block) or table.period > LONGEST_PERIOD:
        raise CorruptError(f"{_OWNER} has a period that does not suit the bank")
    while head := list(islice(numbers, _PART_FIELDS)):
        if len(head) < _PART_FIELDS or len(table.parts) == MOST_PARTS:
            raise CorruptError(f"{_OWNER} has a cut part, or too many")
        plane, down, across, taps, shift = head
        in_range = 0 <= plane < planes and 1 <= taps <= TAPS and 0 <= shift <= FINEST_SHIFT
        if not (in_range and _divides(down, table.period) and _divides(across, table.period)):
            raise CorruptError(f"a part of {_OWNER} has a field out of range")
        body = np.array(list(islice(numbers, down * across * taps)), np.int64)
        if len(body) < down * across * taps:
            raise CorruptError(f"{_OWNER} has a cut part")
        table.parts.append(Part(plane, shift, body.reshape(down, across, taps)))
    if not is_stable(table.weights(planes)):
        raise CorruptError(f"{_OWNER}'s weights are too large")
    return table


def _divides(divisor: int, whole: int) -> bool:
    return divisor > 0 and whole % divisor == 0
