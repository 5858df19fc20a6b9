"""Messages for a person at a terminal. Text from files and file names stays text."""

import os
import sys
import unicodedata
from contextvars import ContextVar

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
    click.echo(erase_line + printable(message), err=True)


def warn(message: object) -> None:
    say(": ".join(filter(None, ("sbc", subject.get(), "warning", str(message)))))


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
