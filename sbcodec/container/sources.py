"""What a file is read from: bytes or a stream, in order or, where it can seek, anywhere."""

import io
import mmap
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from sbcodec.support.spool import Spooled

# A length is only a claim until its bytes arrive, so no more than this is asked for at a time.
_READ_BYTES = 2**22
# Their files claim to seek, but go back by starting again, which a pipe beneath them cannot do.
_DECOMPRESSORS = ("gzip", "bz2", "lzma", "zipfile", "compression.zstd")


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source = bytes | bytearray | memoryview | Readable
ReadAt = Callable[[int, int], bytes]  # from an offset and a count; fewer bytes at the end


class _View:
    """Unlike BytesIO, it copies only what is read. It holds no view, which would keep a bytearray from growing."""

    def __init__(self, data: Any) -> None:
        self._data, self._position = data, 0

    def read(self, size: int) -> bytes:
        whole = self._data if isinstance(self._data, Spooled) else memoryview(self._data).cast("B")
        data = bytes(whole[self._position : self._position + size])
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
    return _View(source) if view.c_contiguous and view.nbytes else io.BytesIO(view.tobytes())


def read_fully(stream: Readable, count: int) -> bytes:
    """`count` bytes, or fewer at the end. A pipe may hand them over a few at a time."""
    pieces = []
    while count and (piece := stream.read(min(count, _READ_BYTES))):
        pieces.append(piece)
        count -= len(piece)
    return b"".join(pieces)


def can_seek(stream: Any) -> bool:
    if any(kind.__module__ in _DECOMPRESSORS for kind in type(stream).__mro__):
        return False
    with suppress(AttributeError, OSError):
        return hasattr(stream, "seek") and stream.tell() >= 0 and getattr(stream, "seekable", lambda: True)()
    return False


@contextmanager
def random_access(stream: Any, bytes_read: int) -> Iterator[ReadAt]:
    """The file began `bytes_read` before the stream's position, to which it comes back."""
    origin = stream.tell() - bytes_read
    # A buffer would fetch kilobytes for each few bytes that are wanted.
    direct = stream.raw if type(stream) is io.BufferedReader else stream
    position = direct.tell()

    def read_at(offset: int, count: int) -> bytes:
        is_map = isinstance(direct, mmap.mmap)  # which cannot go beyond its end
        direct.seek(min(origin + offset, len(direct)) if is_map else origin + offset)
        return read_fully(direct, count)

    try:
        yield read_at
    finally:
        direct.seek(position)
