"""What a file is read from: bytes or a stream, in order or, where it can seek, anywhere."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from sbcodec.support.spool import Spooled

# A length is only a claim until its bytes arrive, so no more than this is asked for at a time.
_READ_BYTES = 2**22


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source = bytes | bytearray | memoryview | Readable
ReadAt = Callable[[int, int], bytes]  # from an offset and a count; fewer bytes at the end


class _View:
    """Unlike BytesIO, it copies only what is read."""

    def __init__(self, view: memoryview | bytes | Spooled) -> None:
        self._view, self._position = view, 0

    def read(self, size: int) -> bytes:
        data = bytes(self._view[self._position : self._position + size])
        self._position += len(data)
        return data

    def seek(self, position: int) -> None:
        self._position = position

    def tell(self) -> int:
        return self._position


def as_stream(source: Source | Spooled) -> Readable:
    if type(source) is bytes:
        return io.BytesIO(source)
    if isinstance(source, io.TextIOBase):
        raise TypeError("data is a file open in text mode; open it with 'rb'")
    if hasattr(source, "read"):
        return source
    if isinstance(source, Spooled):
        return _View(source)
    try:
        view = memoryview(source)
    except TypeError:
        raise TypeError(f"data must be bytes or a binary file object, not {type(source).__name__}") from None
    return _View(view.cast("B") if view.c_contiguous and view.nbytes else view.tobytes())


def read_fully(stream: Readable, count: int) -> bytes:
    """`count` bytes, or fewer at the end. A pipe may hand them over a few at a time."""
    pieces = []
    while count and (piece := stream.read(min(count, _READ_BYTES))):
        pieces.append(piece)
        count -= len(piece)
    return b"".join(pieces)


def can_seek(stream: Any) -> bool:
    return hasattr(stream, "seek") and hasattr(stream, "tell") and getattr(stream, "seekable", lambda: True)()


@contextmanager
def random_access(stream: Any, bytes_read: int) -> Iterator[ReadAt]:
    """The file began `bytes_read` before the stream's position, to which it comes back."""
    origin = stream.tell() - bytes_read
    # A buffer would fetch kilobytes for each few bytes that are wanted.
    direct = stream.raw if type(stream) is io.BufferedReader else stream
    position = direct.tell()

    def read_at(offset: int, count: int) -> bytes:
        try:
            direct.seek(origin + offset)
        except ValueError:  # A memory map cannot go beyond its end.
            return b""
        return read_fully(direct, count)

    try:
        yield read_at
    finally:
        direct.seek(position)
