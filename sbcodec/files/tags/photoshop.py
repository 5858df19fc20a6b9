"""Photoshop's image resources, which JPEG, TIFF and PSD carry, and among which JPEG keeps its IPTC."""

import hashlib
import struct
from collections.abc import Iterator
from typing import NamedTuple

from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import is_padding, lose
from sbcodec.files.picture import with_block

RESOLUTION, CHANNEL_NAMES, IPTC, TRANSPARENT_INDEX, VERSION = 0x3ED, 0x3EE, 0x404, 0x417, 0x421
_SIGNATURES = (b"8BIM", b"PHUT", b"AgHg", b"DCSR", b"MeSa")
_FIELDS = {IPTC: "iptc", 0x40F: "icc", 0x422: "exif", 0x424: "xmp"}
# The names and states of layers and extra channels. Where a file has any, its reader names them as lost.
_OF_LAYERS = (CHANNEL_NAMES, 0x3EF, 0x400, 0x402, 0x415, 0x416, TRANSPARENT_INDEX, 0x41D, 0x429, 0x42D, 0x430, 0x435)
_PLACED = {
    "clipping paths": (0x401, *range(0x7D0, 0xBB8)),
    "thumbnail": (0x409, 0x40C),
    "guides": (0x408,),
    "slices": (0x41A,),
}
_PLACED_NAMES = {number: name for name, numbers in _PLACED.items() for number in numbers}
_FIXED_ONE = 1 << 16


class Resource(NamedTuple):
    number: int
    data: bytes
    whole: bytes


def resources(block: bytes) -> Iterator[Resource]:
    position = 0
    while block.startswith(_SIGNATURES, position) and position + 12 <= len(block):
        number, name_length = struct.unpack_from(">HB", block, position + 4)
        start = position + 12 + name_length // 2 * 2
        end = start + int.from_bytes(block[start - 4 : start], "big")
        if end > len(block):
            break
        padding = bytes((end - start) % 2)
        yield Resource(number, block[start:end], block[position:end] + padding)
        position = end + len(padding)
    if not is_padding(block[position:]):
        lose("damaged Photoshop resources")


def with_resources(metadata: Metadata, block: bytes) -> Metadata:
    others = []
    for number, data, whole in resources(block):
        if number in _FIELDS:
            metadata = with_block(metadata, _FIELDS[number], data)
        elif number not in _OF_LAYERS:
            others.append(whole)
        if number == RESOLUTION and len(data) == 16 and not (metadata.resolution or metadata.aspect):
            across, down = (value / _FIXED_ONE for value in struct.unpack(">I4xI4x", data))
            metadata = metadata._replace(resolution=(across, down) if min(across, down) >= 1 else None)
    return with_block(metadata, "photoshop", b"".join(others))


def pack(metadata: Metadata) -> bytes:
    """The resources, with the IPTC among them."""
    iptc = metadata.iptc or b""
    first = struct.pack(">4sHxxI", _SIGNATURES[0], IPTC, len(iptc)) + iptc + bytes(len(iptc) % 2) if iptc else b""
    return first + (metadata.photoshop or b"")


def has_digest_of_iptc(metadata: Metadata) -> bool:
    """By it, programs see that nobody has changed the IPTC since the XMP was written."""
    return hashlib.md5(metadata.iptc or b"", usedforsecurity=False).digest() in (metadata.photoshop or b"")


def without_placed(block: bytes) -> bytes | None:
    """For a picture that is turned or reduced: what holds wherever its pixels are."""
    kept = []
    for number, _, whole in resources(block):
        if number in _PLACED_NAMES:
            lose(f"Photoshop's {_PLACED_NAMES[number]}")
        elif number != RESOLUTION:  # which has a field too
            kept.append(whole)
    return b"".join(kept) or None
