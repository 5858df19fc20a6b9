"""Messages for a person at a terminal. Text from files and file names stays text."""

import contextlib
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import TextIO

import click

from sbcodec.errors import LimitError

# Controls, lone surrogates (undecodable file names) and line or paragraph separators.
_UNSAFE_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_DIRECTION_OVERRIDES = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")

# The file that this thread is working on, for warnings raised deep inside the work.
subject: ContextVar[str] = ContextVar("subject", default="")


def printable(text: object) -> str:
    """Return `text` on one line, with whatever could drive a terminal spelled out, as in \\x1b."""
    return "".join(ascii(character)[1:-1] if _is_unsafe(character) else character for character in str(text))


def _is_unsafe(character: str) -> bool:
    return unicodedata.category(character) in _UNSAFE_CATEGORIES or character in _DIRECTION_OVERRIDES


def say(message: str) -> None:
    """Print one line on standard error, over the progress bar if there is one."""
    erase_line = "\r\x1b[K" if sys.stderr.isatty() else ""
    try:
        click.echo(erase_line + printable(message), err=True)
    except OSError:  # Nobody is listening, which is no reason for the work to fail.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


@contextlib.contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Print each warning once for every file that it concerns."""
    said = set()

    def show(message: object, *_where: object, **_how: object) -> None:
        line = ": ".join(filter(None, ("sbc", subject.get(), "warning", str(message))))
        if line not in said:
            said.add(line)
            say(line)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


def describe_error(error: BaseException) -> str:
    """The cause of a failure, without Python's decoration."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, LimitError):
        return str(error).replace("max_pixels", "--max-pixels")
    if isinstance(error, OSError) and error.strerror:
        cause = error.strerror[0].lower() + error.strerror[1:]
        return (
            f"{os.fsdecode(error.filename)}: {cause}"
            if isinstance(error.filename, str | bytes | os.PathLike)
            else cause
        )
    return str(error) or type(error).__name__


def format_size(size: int) -> str:
    """A byte count in decimal units, the same that --target-size takes."""
    for unit, scale in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if size >= scale:
            return f"{size / scale:.1f} {unit}"
    return f"{size} B"


def bar_stream() -> TextIO:
    """Where a progress bar goes: nowhere, unless a person is watching."""
    return sys.stderr if sys.stderr.isatty() else io.StringIO()
