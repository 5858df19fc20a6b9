"""Bytes that wait in a temporary file, for a file that may outgrow memory."""

import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_KEPT_IN_MEMORY = 2**24
_PIECE_BYTES = 2**22


@contextmanager
def blaming_scratch(folder: str | None = None) -> Iterator[None]:
    """A nameless file that finds no room is reported by its folder: by default, the temporary one."""
    try:
        yield
    except OSError as error:
        from tempfile import gettempdir

        raise OSError(error.errno, error.strerror, error.filename or folder or gettempdir()) from error


def _discard(file: Any) -> None:
    with suppress(OSError):  # On a full disk, it tries once more to write.
        file.close()


class Spool:
    """Its file has no name, and is gone with the last of its entries."""

    def __init__(self, folder: str | None = None) -> None:
        from tempfile import SpooledTemporaryFile  # Few programs need it, and it is slow to import.

        self._file = SpooledTemporaryFile(_KEPT_IN_MEMORY, dir=folder)  # noqa: SIM115
        self._lock, self._size, self._folder = threading.Lock(), 0, folder
        weakref.finalize(self, _discard, self._file)

    def keep(self, data: bytes) -> "Spooled":
        return self.keep_joined([data])

    def keep_joined(self, pieces: Iterable[bytes]) -> "Spooled":
        with self._lock, blaming_scratch(self._folder):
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
