"""The framing of a JPEG file."""

from typing import NamedTuple

from sbcodec.files.losses import is_padding, lose
from sbcodec.jpeg.markers import BODY, SCAN, START, WITHOUT_BODY, spans

APPLICATION, COMMENT = 0xE0, 0xFE
LARGEST_BODY = 65533

_MOST_SEGMENTS = 2**18  # A small .sbc file can hold a JPEG with millions.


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
    position, is_in_scan = len(START), False
    for count, (marker, start, end) in enumerate(spans(data)):
        if count == _MOST_SEGMENTS:
            raise ValueError(f"the JPEG file has more segments than the limit of {_MOST_SEGMENTS:,}")
        if is_in_scan:
            segments[-1] = segments[-1]._replace(end=start)
        elif not is_padding(data[position:start]):
            lose("stray bytes between the JPEG file's segments")
        if end > len(data):
            raise ValueError("the JPEG file is truncated")
        position, is_in_scan = end, marker == SCAN
        if marker not in WITHOUT_BODY:
            segments.append(Segment(marker, data[start + BODY : end], start, len(data) if is_in_scan else end))
    return segments, len(data) if is_in_scan else position
