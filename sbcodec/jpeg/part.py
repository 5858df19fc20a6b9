"""A stretch of a JPEG file, with the coded data cut out of the pictures in it (spec/jpeg.md, section 2)."""

from typing import NamedTuple

from sbcodec.errors import CorruptError, LimitError
from sbcodec.jpeg import picture
from sbcodec.jpeg.layout import Layout, Unmodelled, layout_of
from sbcodec.jpeg.markers import SIGNATURE
from sbcodec.jpeg.picture import Packed

MOST_PICTURES = 16

_MOST_ATTEMPTS = 64  # Each may search all that follows.


class Part(NamedTuple):
    skeleton: bytes
    pictures: tuple[Packed, ...] = ()  # in the order in which they go back in


def without_picture(part: Part, start: int, layout: Layout, threads: int) -> Part:
    """Raises Unmodelled."""
    packed, ends = picture.pack(part.skeleton, start, layout, threads)
    view, stops = memoryview(part.skeleton), [*(scan.start for scan in layout.scans), len(part.skeleton)]
    kept = b"".join(view[first:stop] for first, stop in zip([0, *ends], stops, strict=True))
    return Part(kept, (packed, *part.pictures))


def without_further_pictures(part: Part, start: int, most_pixels: int, threads: int) -> Part:
    """Those from `start` on, wherever they lie: thumbnails, previews, gain maps and other views."""
    for _ in range(_MOST_ATTEMPTS):
        if len(part.pictures) == MOST_PICTURES or (start := part.skeleton.find(SIGNATURE, start)) < 0:
            break
        try:
            layout = layout_of(part.skeleton, start)
            if layout.frame.pixels <= most_pixels:
                most_pixels -= layout.frame.pixels
                part = without_picture(part, start, layout, threads)
        except Unmodelled:
            pass
        start += len(SIGNATURE)
    return part


def checked_layout(data: bytes, start: int) -> Layout:
    try:
        return layout_of(data, start)
    except Unmodelled as reason:
        raise CorruptError(f"a picture of the JPEG cannot be rebuilt, since {reason}") from None


def with_picture(data: bytes, packed: Packed, layout: Layout, most_bytes: int, threads: int) -> bytes:
    return with_coded_data(data, layout, picture.coded_data(packed, layout, most_bytes - len(data), threads))


def with_coded_data(data: bytes, layout: Layout, coded: list[list[bytes]]) -> bytes:
    view, position = memoryview(data), 0
    pieces: list[bytes | memoryview] = []
    for scan, its_data in zip(layout.scans, coded, strict=True):
        pieces += [view[position : scan.start], *its_data]
        position = scan.start
    return b"".join([*pieces, view[position:]])


def rebuilt(part: Part, most_bytes: int, most_pixels: int, threads: int) -> bytes:
    data, pixels = part.skeleton, 0
    for packed in part.pictures:
        layout = checked_layout(data, packed.start)
        if (pixels := pixels + layout.frame.pixels) > most_pixels:
            raise LimitError(f"the JPEG's further pictures have more pixels than the limit of {most_pixels:,}")
        data = with_picture(data, packed, layout, most_bytes, threads)
    return data
