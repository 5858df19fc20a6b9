"""The first array of a FITS file. Pillow would pass over its zero point and its further planes."""

import math
import re

import numpy as np

from sbcodec.container.metadata import Metadata
from sbcodec.files import pillow_formats
from sbcodec.files.losses import is_padding, lose
from sbcodec.files.picture import Picture, Request, as_unsigned, decode_text
from sbcodec.support.rounding import round_up

SIGNATURE = b"SIMPLE  ="
_CARD, _BLOCK = 80, 2880
_LAYOUT = re.compile(r"(SIMPLE|BITPIX|NAXIS\d*|EXTEND|BZERO|BSCALE) *= *([^ /]*)")
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_MOST_AXES = 9


def read(data: bytes, request: Request) -> Picture:
    end = next((at for at in range(0, len(data), _CARD) if data.startswith(b"END     ", at)), None)
    if end is None:
        raise ValueError("the FITS file is truncated")
    cards = [decode_text(data[at : at + _CARD]).rstrip() for at in range(0, end, _CARD)]
    layout = {found[1]: found[2] for card in cards if (found := _LAYOUT.match(card))}
    try:
        kind = np.dtype(_TYPES[int(layout["BITPIX"])])
        sides = [int(layout[f"NAXIS{axis + 1}"]) for axis in range(min(int(layout["NAXIS"]), _MOST_AXES))]
        zero, scale = float(layout.get("BZERO", 0)), float(layout.get("BSCALE", 1))
    except (KeyError, ValueError):
        raise ValueError("damaged FITS: its header lacks the size or the type of its array") from None
    if len(sides) < 2:  # The picture stands in an extension, perhaps compressed.
        return pillow_formats.read(data, request)
    width, height, *others = sides
    request.check_size(width, height)
    if kind.kind == "f" or scale != 1 or not zero.is_integer() or abs(zero) > 2**32:
        raise ValueError(
            "floating-point or scaled samples are not supported; convert them to integers of up to 16 bits"
        )
    planes, plane_bytes, start = (
        max(math.prod(others), 1),
        width * height * kind.itemsize,
        round_up(end + _CARD, _BLOCK),
    )
    plane = request.choose_frame(planes)
    if start + planes * plane_bytes > len(data):
        raise ValueError("the FITS file is truncated")
    if not is_padding(data[start + planes * plane_bytes :]):
        lose("the FITS file's further arrays and tables")
    stored = np.frombuffer(data, kind, width * height, start + plane * plane_bytes).reshape(height, width)[::-1]
    samples = as_unsigned(stored.astype(np.int64) + int(zero) if zero else stored)
    notes = "\n".join(card for card in cards if card and not _LAYOUT.match(card))
    return Picture(samples, 8 * samples.itemsize, Metadata(text=(("FITS header", notes),) if notes else ()))
