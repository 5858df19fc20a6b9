"""What follows a JPEG's main picture: further pictures that its MPF segment lists, a video, a maker's data."""

import re
import struct
from typing import NamedTuple

from sbcodec.files import losses
from sbcodec.files.jpeg.segments import Segment
from sbcodec.files.tags.directories import TagReader
from sbcodec.jpeg.markers import START

INDEX_PREFIX = b"MPF\0"
_ENTRIES = 0xB002
_HEAD_BYTES = 2**17  # of a further picture, in which its XMP says what it is
_SIGNS = {
    re.compile(rb"hdr-gain-map|hdrgainmap|HDRGainMap|urn:iso:std:iso:ts:21496"): losses.GAIN_MAP,
    re.compile(rb"depthData|[Dd]epth[Mm]ap|aux:disparity"): losses.DEPTH_MAP,
    re.compile(rb"[Mm]atte"): "the portrait masks",
}
_KINDS = {1: "a preview of the main picture", 2: "the other views beside the main picture", 5: losses.GAIN_MAP}


class FurtherPicture(NamedTuple):
    start: int
    end: int
    kind: int


def further_pictures(data: bytes, segments: list[Segment], end: int) -> list[FurtherPicture]:
    index = next((segment for segment in segments if segment.body.startswith(INDEX_PREFIX)), None)
    if index is None:
        return []
    try:
        reader = TagReader(index.body[len(INDEX_PREFIX) :])
        entries = list(struct.iter_unpack(reader.order + "III4x", reader.directory(reader.first)[0][_ENTRIES].data))
    except (ValueError, KeyError, struct.error):
        return []  # The pictures then count as trailing data.
    base = index.start + 4 + len(INDEX_PREFIX)
    found = [FurtherPicture(base + at, base + at + size, flags >> 16 & 0xFF) for flags, size, at in entries[1:]]
    return [part for part in found if part.start >= end and data.startswith(START, part.start)]


def account(data: bytes, further: list[FurtherPicture], end: int) -> None:
    for part in sorted(further):
        if part.start >= end:
            _lose_unlisted(data[end : part.start])
            other = _KINDS.get(part.kind, losses.FURTHER_PICTURES)
            losses.lose(_purpose(data[part.start : part.end]) or other)
            end = max(part.end, part.start + 1)
    _lose_unlisted(data[end:])


def _lose_unlisted(data: bytes) -> None:
    if data.startswith(START) and (purpose := _purpose(data)):
        losses.lose(purpose)
        data = data[data.find(b"\xff\xd9") + 2 :] if b"\xff\xd9" in data else b""
    losses.lose_trailer(data)


def _purpose(picture: bytes) -> str | None:
    return next((name for sign, name in _SIGNS.items() if sign.search(picture, 0, _HEAD_BYTES)), None)
