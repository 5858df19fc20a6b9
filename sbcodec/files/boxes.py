"""The boxes of ISO's base media format, of which HEIC, AVIF and JPEG 2000 files are made."""

from collections.abc import Iterator
from typing import NamedTuple

from sbcodec.files import losses

_CREDENTIALS_UUID = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
_EMPTY = (b"free", b"skip")


class Box(NamedTuple):
    name: bytes
    body: memoryview
    start: int  # of the body, in the file

    def children(self, skip: int = 0) -> list["Box"]:
        return list(boxes(self.body[skip:], self.start + skip))


def boxes(data: memoryview, base: int = 0) -> Iterator[Box]:
    """Whatever does not fit as a box counts as trailing data."""
    position = 0
    while position + 8 <= len(data):
        size, start = int.from_bytes(data[position : position + 4], "big"), position + 8
        name = bytes(data[position + 4 : start])
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8], "big"), start + 8
        end = position + size if size else len(data)
        if not start <= end <= len(data) or not any(name):
            if name in (b"meta", b"mdat", b"jp2c"):
                raise ValueError("the file is truncated")
            break
        yield Box(name, data[start:end], base + start)
        position = end
    losses.lose_trailer(bytes(data[position:]))


def lose_box(box: Box) -> None:
    if box.name == b"jumb" or bytes(box.body[:16]) == _CREDENTIALS_UUID:
        losses.lose(losses.CREDENTIALS)
    elif box.name not in _EMPTY and not losses.is_padding(bytes(box.body)):
        losses.lose(f"a maker's data (the box {losses.spelled(box.name)})")


class Fields:
    """Reads a box's body from front to back."""

    def __init__(self, body: memoryview) -> None:
        self._body, self.position = body, 0

    def take(self, size: int) -> bytes:
        self.position += size
        if self.position > len(self._body):
            raise ValueError("the file is damaged: a box is too short")
        return bytes(self._body[self.position - size : self.position])

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "big")
