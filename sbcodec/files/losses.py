"""The account of what one conversion loses. It ends in one warning, or in a refusal."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

GAIN_MAP = "the HDR gain map"
VIDEO = "the motion photo's video"
CREDENTIALS = "the content credentials (C2PA)"
DEPTH_MAP = "the depth map"
FURTHER_PICTURES = "further pictures beside the main picture"
THUMBNAIL = "a thumbnail"

_MOST_NAMED = 20
_VIDEO_START = re.compile(rb"\0\0\0.ftyp(?:mp4|iso|qt  |avc1|3gp|M4V)", re.DOTALL)
_PADDING = b"\0\xff\r\n "


class Account:
    def __init__(self, strict: bool) -> None:
        self._strict = strict
        # Dictionaries, as sets that keep their order.
        self.changes: dict[str, None] = {}
        self.lost: dict[str, None] = {}
        self.turned = False
        self.remarks: list[str] = []

    def summary(self) -> str:
        names = list(self.lost)
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more parts"]
        return "; ".join([*self.changes, *(["not kept: " + ", ".join(names)] if names else [])])

    def refuse_if_strict(self) -> None:
        if self._strict and (summary := self.summary()):
            raise ValueError(f"refused by --strict: {summary}")


_current: ContextVar[Account | None] = ContextVar("account", default=None)


@contextlib.contextmanager
def accounted(*, strict: bool = False) -> Iterator[Account]:
    """Gathers the losses within. The outermost account reports them, unless the work has failed anyway."""
    if outer := _current.get():
        yield outer
        return
    token = _current.set(account := Account(strict))
    try:
        yield account
    finally:
        _current.reset(token)
    account.refuse_if_strict()
    if summary := account.summary():
        notice(summary)


@contextlib.contextmanager
def unreported() -> Iterator[Account]:
    """For reading a file that is kept whole, so that what the reader passes over is not lost."""
    token = _current.set(account := Account(strict=False))
    try:
        yield account
    finally:
        _current.reset(token)


def lose(name: str) -> None:
    """`name` is a part of the file, in a photographer's words."""
    with accounted() as account:
        account.lost[name] = None


def change(sentence: str) -> None:
    """Something stays, but in a form from which the original cannot be had again."""
    with accounted() as account:
        account.changes[sentence] = None


def remark(words: str) -> None:
    """For the line that reports a conversion."""
    with accounted() as account:
        account.remarks.append(words)


def notice(message: str) -> None:
    """Worth knowing, though nothing is lost."""
    warnings.warn(message, stacklevel=2)


def is_padding(data: bytes) -> bool:
    return not data.strip(_PADDING)


def lose_trailer(data: bytes) -> None:
    """Account for the bytes after the end of a picture."""
    if _VIDEO_START.search(data):
        lose(VIDEO)
    elif not is_padding(data):
        lose(f"{len(data):,} byte{'s' * (len(data) > 1)} of trailing data after the picture")


def spelled(name: bytes) -> str:
    """A name from a file, cut short and fit to print."""
    return ascii(name[:40].decode("latin-1").strip("\0 "))
