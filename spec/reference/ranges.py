"""arithmetic.md, section 2: the registers of the range decoder, which graphics.md uses too."""

from .refusals import Corrupt


class RangeDecoder:
    """A stream, called `name` in messages."""

    def __init__(self, payload: bytes, name: str) -> None:
        self.payload = payload
        self.name = name
        self.position = 0
        self.offset = self.next_bytes(8)
        self.width = 2**64 - 1
        if self.offset == self.width:
            raise Corrupt(f"{name} starts with eight FF bytes")

    def next_bytes(self, count: int) -> int:
        self.position += count
        return int.from_bytes(self.payload[self.position - count : self.position].ljust(count, b"\0"), "big")

    def split(self, bound: int) -> int:
        if self.offset >= bound:
            self.keep(bound, self.width - bound)
            return 1
        self.keep(0, bound)
        return 0

    def keep(self, start: int, width: int) -> None:
        """Go on with only this part of the range."""
        self.offset -= start
        self.width = width
        if width < 2**32:
            self.width <<= 32
            self.offset = (self.offset << 32) + self.next_bytes(4)

    def finish(self) -> None:
        if self.position < len(self.payload):
            raise Corrupt(f"{self.name} goes on after its last value")
