"""The fields that chunks are made of: bytes and variable-length numbers (spec/container.md, "Field types")."""

from collections.abc import Callable

from sbcodec.errors import CorruptError

LARGEST_NUMBER = 2**32 - 1


def pack_number(value: int) -> bytes:
    """Seven bits to a byte, lowest first; the top bit says that another byte follows."""
    packed = bytearray()
    while value >= 0x80:
        packed.append(value & 0x7F | 0x80)
        value >>= 7
    packed.append(value)
    return bytes(packed)


def read_number(take: Callable[[int], bytes], where: str, largest: int = LARGEST_NUMBER) -> int:
    """The inverse of `pack_number`, which accepts only the shortest form."""
    value = take(1)[0]
    if value < 0x80:
        return value
    value &= 0x7F
    for shift in range(7, largest.bit_length(), 7):
        byte = take(1)[0]
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            if value <= largest and byte:
                return value
            break
    raise CorruptError(f"{where} holds a malformed number")


class FieldReader:
    """Reads one payload from front to back. `where` names it in errors."""

    def __init__(self, payload: bytes, where: str, position: int = 0) -> None:
        self._payload = payload
        self._where = where
        self.position = position

    @property
    def remaining(self) -> int:
        return len(self._payload) - self.position

    def take(self, count: int) -> bytes:
        taken = self._payload[self.position : self.position + count]
        if len(taken) < count:
            raise CorruptError(f"{self._where} is too short")
        self.position += count
        return taken

    def number(self) -> int:
        return read_number(self.take, self._where)

    def rest(self) -> bytes:
        return self.take(self.remaining)

    def finish(self) -> None:
        if self.remaining:
            raise CorruptError(f"{self._where} is too long")
