"""revised.md, section 2: the Huffman coder's counters of quiet items."""

from collections.abc import Callable

from .refusals import Corrupt


class Counter:
    def __init__(self, bits: Callable[[int], int]) -> None:
        self.bits = bits
        self.remaining = self.history = 0

    def skips(self) -> bool:
        """Count one quiet item, and say whether it is empty with nothing more to read."""
        if self.remaining == 0:
            gap = self.read_gap()
            self.remaining = gap + 1
            self.history += (gap + 1).bit_length() - 1 - ((self.history + 3) >> 2)
        self.remaining -= 1
        return self.remaining > 0

    def read_gap(self) -> int:
        order = max(self.history - 2, 0) >> 2
        z = 0
        while not self.bits(1):
            z += 1
            if z > 15 - order:
                raise Corrupt("a gap is too long")
        return (1 << (z + order)) + self.bits(z + order) - (1 << order)
