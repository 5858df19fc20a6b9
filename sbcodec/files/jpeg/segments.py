"""The framing of a JPEG file."""

import re
from typing import NamedTuple

from sbcodec.files.losses import is_padding, lose

START, END = b"\xff\xd8", b"\xff\xd9"
APPLICATION, COMMENT, SCAN = 0xE0, 0xFE, 0xDA
FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
LARGEST_BODY = 65533

_MARKER = re.compile(rb"\xff[^\0\xff\xd0-\xd7]")  # Restart markers belong to a scan's data.
_WITHOUT_BODY = (0x01, START[1])


class Segment(NamedTuple):
    marker: int
    body: bytes
    start: int
    end: int  # of a scan, after its data

    @property
    def is_description(self) -> bool:
        return self.marker == COMMENT or APPLICATION <= self.marker < APPLICATION + 16


def split(data: bytes) -> tuple[list[Segment], int]:
    """The segments of the first picture, and where it ends."""
    segments: list[Segment] = []
    position = len(START)
    while found := _MARKER.search(data, position):
        start, marker = found.start(), found[0][1]
        if not is_padding(data[position:start]):
            lose("stray bytes between the JPEG file's segments")
        position = found.end()
        if found[0] == END:
            return segments, position
        if marker in _WITHOUT_BODY:
            continue
        end = position + max(int.from_bytes(data[position : position + 2], "big"), 2)
        if end > len(data):
            raise ValueError("the JPEG file is truncated")
        body, position = data[position + 2 : end], end
        if marker == SCAN:
            following = _MARKER.search(data, end)
            position = following.start() if following else len(data)
        segments.append(Segment(marker, body, start, position))
    return segments, position


def frame(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2, "big") + body
