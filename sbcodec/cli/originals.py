"""JPEG files that are kept whole, and the endings of their names."""

import contextlib
import os
from typing import NamedTuple

from sbcodec.container.reader import Reader
from sbcodec.container.sources import Source
from sbcodec.errors import SBCError
from sbcodec.files.read import picture_suffixes

JPEG_ENDINGS = ("jpg", "jpeg", "jpe", "jfif", "mpo")
PICTURE_SUFFIX = ".png"  # for a file that holds no JPEG


class Original(NamedTuple):
    jpeg: bytes
    ending: str = ""  # of its name; empty for "jpg"


def ending_to_store(path: str) -> str:
    return _if_harmless(os.path.splitext(path)[1].removeprefix("."))


def stored_ending(data: Source) -> str | None:
    """None if the file holds no JPEG."""
    from sbcodec.jpeg.unpacking import original_of

    reader = Reader(data)
    if not reader.header.jpeg:
        return None
    reader.read_setup()
    return _if_harmless(original_of(reader).ending)


def restored_suffix(path: str) -> str:
    """Of the file that `path` was made from."""
    ending: str | None = ""
    with contextlib.suppress(OSError, SBCError):  # Its job will report it.
        if os.path.isfile(path):  # A pipe can be read only once.
            with open(path, "rb") as file:
                ending = stored_ending(file)
    return PICTURE_SUFFIX if ending is None else f".{ending or JPEG_ENDINGS[0]}"


def _if_harmless(ending: str) -> str:
    """A stranger's file must not choose a name that would make it a page or a program."""
    is_a_pictures = ending.isascii() and ending.isalnum() and f".{ending.lower()}" in picture_suffixes()
    return ending if is_a_pictures and ending != JPEG_ENDINGS[0] else ""
