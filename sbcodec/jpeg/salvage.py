"""A JPEG that shows the bands that are left of a damaged file (spec/container.md, "Salvage")."""

import contextlib

import numpy as np

from sbcodec.errors import CorruptError
from sbcodec.jpeg import markers, part, picture
from sbcodec.jpeg.bands import Band
from sbcodec.jpeg.model import coder
from sbcodec.jpeg.picture import Packed

# The file's own Huffman tables may have no codes for grey. These have one for every symbol.
_ANY_DC = bytes([0, 0, 0, 0, 16, *[0] * 11, *range(16)])
_ANY_AC = bytes([*[0] * 7, 128, 128, *[0] * 7, *range(256)])
_ANY_TABLES = b"".join(bytes([number]) + _ANY_DC + bytes([16 + number]) + _ANY_AC for number in range(4))
_ANY_SIZE = 2**32


def with_grey_bands(front: bytes, band_height: int, codes: list[bytes | None], threads: int) -> tuple[bytes, int]:
    """The JPEG, and how many of its bands were missing or not valid."""
    scans, pieces, position = part.checked_layout(front, 0).scans, [], 0
    for scan in scans:
        pieces += [front[position : scan.marker_at], markers.frame(markers.HUFFMAN_TABLES, _ANY_TABLES)]
        position = scan.marker_at
    front, whole = b"".join([*pieces, front[position:]]), []

    def fill(number: int, band: Band) -> None:
        with contextlib.suppress(CorruptError):
            if (code := codes[number]) is not None:
                coder.read(code, band)
                whole.append(number)
                return
        band.blocks[...] = 0

    packed = Packed(0, band_height, [np.zeros(0, np.uint64)] * len(scans), [b""] * len(codes))
    layout = part.checked_layout(front, 0)
    coded = picture.coded_data(packed, layout, _ANY_SIZE, threads, fill)
    return part.with_coded_data(front, layout, coded), len(codes) - len(whole)
