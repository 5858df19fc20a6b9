"""jpeg.md, section 2: a part, and the bands of section 3."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..conventions import Integers, ceil_div
from ..fields import Fields
from ..refusals import Corrupt, Limit
from .model import decode_band
from .scans import Note, coded_data
from .segments import Frame, example_tables, read_segments

MAX_CONTENT = 2**28 - 1
MAX_PICTURES = 16
MAX_SCANS = 100
MAX_CODES = 8192
MAX_BAND_BLOCKS = 2**17


class Picture(NamedTuple):
    start: int
    band_height: int
    notes: list[list[Note]]
    """By scan."""
    codes: list[bytes]


def read_part(part: bytes, name: str) -> tuple[list[Picture], bytes]:
    """The pictures and the skeleton."""
    if not part:
        return [], b""
    fields = Fields(part, name)
    content = Fields(fields.deflate_stream(MAX_CONTENT, Limit, example_tables()), f"the content of {name}")
    pictures = []
    for _ in range(read_count(content, MAX_PICTURES, "pictures")):
        start, band_height = content.number(), content.number()
        notes = [read_notes(content) for _ in range(read_count(content, MAX_SCANS, "scans"))]
        codes = [fields.take(content.number()) for _ in range(read_count(content, MAX_CODES, "codes"))]
        pictures.append(Picture(start, band_height, notes, codes))
    fields.finish()
    return pictures, content.rest()


def read_count(content: Fields, most: int, what: str) -> int:
    count = content.number()
    if count > most:
        raise Corrupt(f"{content.name} lists more than {most} {what}")
    return count


def read_notes(content: Fields) -> list[Note]:
    notes = content.number()
    gaps = np.frombuffer(content.take(4 * notes), "<u4").tolist()
    return list(map(Note, accumulate(gaps), content.take(notes)))


def rebuild(pictures: list[Picture], data: bytes, most_pixels: int) -> bytes:
    """`data` with the coded data of these pictures put back."""
    pixels = 0
    for picture in pictures:
        frame, scans = read_segments(data, picture.start, len(picture.notes))
        pixels += frame.width * frame.height
        if pixels > most_pixels:
            raise Limit(f"the pictures of a part have more than {most_pixels} pixels")
        grids = decode_bands(frame, picture)
        pieces, position = [], 0
        for scan, notes in zip(scans, picture.notes, strict=True):
            pieces += [data[position : scan.end], coded_data(frame, scan, grids, notes)]
            position = scan.end
        data = b"".join([*pieces, data[position:]])
    return data


def decode_bands(frame: Frame, picture: Picture) -> list[Integers]:
    """Each component's grid of blocks."""
    height = picture.band_height
    if not 0 < height * frame.columns * sum(c.h * c.v for c in frame.components) <= MAX_BAND_BLOCKS:
        raise Corrupt(f"a band has no blocks, or more than {MAX_BAND_BLOCKS}")
    if len(picture.codes) != ceil_div(frame.rows, height):
        raise Corrupt("a picture does not have one code for each band")
    components = [(c.h, c.v, c.steps) for c in frame.components]
    bands = [
        decode_band(code, min(height, frame.rows - index * height), frame.columns, components)
        for index, code in enumerate(picture.codes)
    ]
    return [np.concatenate(grids) for grids in zip(*bands, strict=True)]
