"""An input file that several threads read, each at its own place."""

import os
import threading
from typing import BinaryIO


class SharedFile:
    def __init__(self, file: BinaryIO) -> None:
        self.raw, self._lock = file, threading.Lock()
        self.size = os.fstat(file.fileno()).st_size

    def read_at(self, start: int, count: int) -> bytes:
        with self._lock:
            self.raw.seek(start)
            data = self.raw.read(min(count, self.size))
        if len(data) < count:
            raise ValueError("the file is truncated")
        return data
