"""Reading a payload: plain bytes and raw deflate streams, never more than the tile needs."""

import zlib
from typing import Any

import numpy as np

from sbcodec.errors import CorruptError

RAW_DEFLATE = -15
# zlib copies the input that it leaves unread, so a large stream is fed in pieces.
_PIECE = 1 << 16


def word_type(depth: int) -> np.dtype[Any]:
    """How a payload holds a constant or a table entry."""
    return np.dtype("u1" if depth <= 8 else ">u2")


class Reader:
    """A position in one payload."""

    def __init__(self, payload: bytes) -> None:
        self._payload = memoryview(payload)
        self.position = 0

    def take(self, count: int) -> memoryview:
        if count > len(self._payload) - self.position:
            raise CorruptError("a lossless tile is shorter than its contents")
        return self.take_at_most(count)

    def take_at_most(self, count: int) -> memoryview:
        taken = self._payload[self.position : self.position + count]
        self.position += len(taken)
        return taken

    def take_rest(self) -> memoryview:
        return self.take_at_most(len(self._payload))

    def finish(self) -> None:
        if self.position != len(self._payload):
            raise CorruptError("a lossless tile has bytes left over")


class Inflater:
    """The deflate stream at a reader's position. `finish` leaves the reader just after it."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._stream = zlib.decompressobj(RAW_DEFLATE)

    def take(self, count: int) -> bytes:
        data = self._inflate(count)
        if len(data) < count:
            raise CorruptError("a deflate stream in a lossless tile holds too few bytes")
        return data

    def finish(self) -> None:
        if self._inflate(1):
            raise CorruptError("a deflate stream in a lossless tile holds too many bytes")
        self._reader.position -= len(self._stream.unused_data)

    def _inflate(self, count: int) -> bytes:
        """The next `count` bytes, or fewer if the stream ends first."""
        parts = []
        while count and not self._stream.eof:
            piece = self._stream.unconsumed_tail or self._reader.take_at_most(_PIECE)
            try:
                part = self._stream.decompress(piece, count)
            except zlib.error as error:
                raise CorruptError("a lossless tile holds an invalid deflate stream") from error
            if not (piece or part or self._stream.eof):
                raise CorruptError("a lossless tile ends inside a deflate stream")
            parts.append(part)
            count -= len(part)
        return b"".join(parts)
