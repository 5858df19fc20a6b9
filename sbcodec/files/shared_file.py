"""An input file that several threads read, each at its own place."""

import os
import threading
from collections.abc import Iterable
from typing import BinaryIO


class SharedFile:
    def __init__(self, file: BinaryIO) -> None:
        self.raw, self._lock = file, threading.Lock()
        self.size = os.fstat(file.fileno()).st_size

    def read_at(self, start: int, count: int) -> bytes:
        with self._lock:
            return self._read(start, count)

    def _read(self, start: int, count: int) -> bytes:
        self.raw.seek(start)
        data = self.raw.read(min(count, self.size))
        if len(data) < count:
            raise ValueError("the file is truncated")
        return data

    def read_each(self, starts: Iterable[int], count: int) -> bytes:
        """Stretches of one length, joined."""
        if not hasattr(os, "pread"):
            return b"".join([self.read_at(start, count) for start in starts])
        descriptor = self.raw.fileno()
        with self._lock:  # Threads that take turns at such short calls would mostly wait for each other.
            return b"".join(
                [
                    data if len(data := os.pread(descriptor, count, start)) == count else self._read(start, count)
                    for start in starts
                ]
            )
