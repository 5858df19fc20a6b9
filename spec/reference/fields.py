"""container.md, Field types: reading bytes from front to back."""

import struct
import zlib

from .refusals import Corrupt, Refusal


class Fields:
    """A run of bytes, called `name` in messages. Reading past its end raises `too_short`."""

    def __init__(self, data: bytes, name: str, too_short: type[Refusal] = Corrupt) -> None:
        self.data = data
        self.name = name
        self.too_short = too_short
        self.position = 0

    @property
    def left(self) -> int:
        return len(self.data) - self.position

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise self.too_short(f"{self.name} ends too early")
        self.position += count
        return self.data[self.position - count : self.position]

    def rest(self) -> bytes:
        return self.take(self.left)

    def byte(self) -> int:
        return self.take(1)[0]

    def big_endian(self, size: int, signed: bool = False) -> int:
        return int.from_bytes(self.take(size), "big", signed=signed)

    def double(self) -> float:
        return float(struct.unpack("<d", self.take(8))[0])

    def number(self, most_bytes: int = 5) -> int:
        value = 0
        for index in range(most_bytes):
            byte = self.byte()
            value |= (byte & 0x7F) << (7 * index)
            if byte < 0x80:
                if index > 0 and byte == 0:
                    raise Corrupt(f"a number in {self.name} is not in its shortest form")
                if value >= 2**32:
                    raise Corrupt(f"a number in {self.name} is above 2^32 - 1")
                return value
        raise Corrupt(f"a number in {self.name} is longer than {most_bytes} bytes")

    def deflate_stream(self, most_bytes: int, too_long: type[Refusal] = Corrupt, dictionary: bytes = b"") -> bytes:
        inflater = zlib.decompressobj(wbits=-15, zdict=dictionary)
        try:
            content = inflater.decompress(self.data[self.position :], most_bytes + 1)
        except zlib.error:
            raise Corrupt(f"{self.name} has an invalid deflate stream") from None
        if len(content) > most_bytes:
            raise too_long(f"{self.name} inflates to too many bytes")
        if not inflater.eof:
            raise Corrupt(f"{self.name} ends inside a deflate stream")
        self.position = len(self.data) - len(inflater.unused_data)
        return content

    def finish(self) -> None:
        if self.left:
            raise Corrupt(f"{self.name} has bytes after its last field")
