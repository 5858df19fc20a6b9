"""An input of the command: a file or standard input, which is read whole only if that is asked for."""

import contextlib
import io
import os
import stat
import sys
from typing import BinaryIO

from sbcodec.cli.jobs import STANDARD_STREAM
from sbcodec.support.reports import Report


def open_source(path: str) -> contextlib.AbstractContextManager[BinaryIO]:
    return contextlib.nullcontext(sys.stdin.buffer) if path == STANDARD_STREAM else open(path, "rb")  # noqa: SIM115


def source_name(path: str) -> str:
    return "standard input" if path == STANDARD_STREAM else path


class Input:
    """`report` takes the progress of a pass through it."""

    def __init__(self, file: BinaryIO, report: Report) -> None:
        status = os.fstat(file.fileno())
        self._file, self.report = file, report
        self.is_regular = stat.S_ISREG(status.st_mode) and status.st_size > 0 and file.tell() == 0
        self._piped = b"" if self.is_regular else file.read()
        self.size = status.st_size if self.is_regular else len(self._piped)

    def from_start(self) -> BinaryIO:
        if not self.is_regular:
            return io.BytesIO(self._piped)
        self._file.seek(0)
        return self._file

    def read(self) -> bytes:
        return self.from_start().read() if self.is_regular else self._piped
