"""arithmetic.md, section 2: binary decisions and magnitudes."""

from copy import deepcopy
from typing import Any

from .blocks import LARGEST_INDEX
from .ranges import RangeDecoder
from .refusals import Corrupt


def quarters(x: int) -> int:
    y = min(x, 1_000_000) + 4
    n = y.bit_length() - 1
    return 4 * n + (y >> (n - 2)) - 12


def checked(size: int) -> int:
    if size > LARGEST_INDEX:
        raise Corrupt(f"an index is above {LARGEST_INDEX} in magnitude")
    return size


class Decisions(RangeDecoder):
    def __init__(self, payload: bytes, chances: dict[str, Any]) -> None:
        super().__init__(payload, "an arithmetic stream")
        self.chances = deepcopy(chances)

    def bit(self, row: list[int], index: int) -> int:
        """Decide with the context row[index]."""
        context = row[index]
        result = self.split((self.width >> 16) * context)
        row[index] = context - (context >> 7) if result else context + ((65535 - context) >> 7)
        return result

    def raw(self, n: int) -> int:
        result = 0
        for _ in range(n):
            result = 2 * result + self.split(self.width >> 1)
        return result

    def tree(self, row: list[int]) -> int:
        node = 1
        for _ in range(3):
            node = 2 * node + self.bit(row, node - 1)
        return node - 8

    def magnitude(self, contexts: list[list[int]], magnitude_class: int) -> int:
        shift = max(magnitude_class - 30, 0) >> 2
        grade = magnitude_class if magnitude_class < 38 else 34 + (magnitude_class - 38) % 4
        high = 0
        while high < 14 and self.bit(contexts[grade], min(high, 5)):
            high += 1
        if high == 14:
            n = 0
            while n < 15 and self.raw(1):
                n += 1
            high = 13 + (1 << n) + self.raw(n)
        return (high << shift) + self.raw(shift)
