"""Bytes that wait in a temporary file, for a file that may outgrow memory."""

import threading
import weakref
from collections.abc import Iterable, Iterator

_KEPT_IN_MEMORY = 2**24
_PIECE_BYTES = 2**22


class Spool:
    """Its file has no name, and is gone with the last of its entries."""

    def __init__(self, folder: str | None = None) -> None:
        from tempfile import SpooledTemporaryFile  # Few programs need it, and it is slow to import.

        self._file = SpooledTemporaryFile(_KEPT_IN_MEMORY, dir=folder)  # noqa: SIM115
        self._lock, self._size = threading.Lock(), 0
        weakref.finalize(self, self._file.close)

    def keep(self, data: bytes) -> "Spooled":
        return self.keep_joined([data])

    def keep_joined(self, pieces: Iterable[bytes]) -> "Spooled":
        with self._lock:
            start = self._file.seek(self._size)
            for piece in pieces:
                self._size += self._file.write(piece)
            self._file.flush()
            return Spooled(self, start, self._size - start)

    def read_at(self, start: int, count: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(count)


class Spooled:
    """Stands for some bytes in a spool."""

    def __init__(self, spool: Spool, start: int, length: int) -> None:
        self._spool, self._start, self._length = spool, start, length

    def __len__(self) -> int:
        return self._length

    def __bytes__(self) -> bytes:
        return self[:]

    def __getitem__(self, part: slice) -> bytes:
        start, stop, _ = part.indices(self._length)
        return self._spool.read_at(self._start + start, max(stop - start, 0))


Payload = bytes | Spooled


def pieces_of(payload: Payload) -> Iterator[bytes]:
    return (payload[start : start + _PIECE_BYTES] for start in range(0, len(payload), _PIECE_BYTES))
