"""The framing of a JPEG picture (spec/jpeg.md, section 3)."""

import re
from collections.abc import Iterator

START, END = b"\xff\xd8", b"\xff\xd9"
SIGNATURE = START + b"\xff"
HUFFMAN_TABLES, QUANTISATION_TABLES, RESTART_INTERVAL, SCAN, LAST = 0xC4, 0xDB, 0xDD, 0xDA, END[1]
FRAMES = frozenset(range(0xC0, 0xD0)) - {HUFFMAN_TABLES, 0xC8, 0xCC}
FIRST_ARITHMETIC = 0xC9  # of those
WITHOUT_BODY = (0x01, START[1], LAST)
BODY = 4  # bytes into a segment

_MARKER = re.compile(rb"\xff[^\0\xff\xd0-\xd7]")  # Restart markers belong to a scan's data.


def spans(data: bytes, start: int = 0) -> Iterator[tuple[int, int, int]]:
    """The marker, start and end of each segment of the picture at `start`. The last may end beyond the data."""
    position, marker = start + len(START), None
    while marker != LAST and (found := _MARKER.search(data, position)):
        marker, position = found[0][1], found.end()
        if marker not in WITHOUT_BODY:
            position += max(int.from_bytes(data[position : position + 2], "big"), 2)
        yield marker, found.start(), position


def frame(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2, "big") + body
