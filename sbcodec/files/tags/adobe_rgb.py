"""Cameras mark Adobe RGB in EXIF alone, where most viewers do not look and `--strip` would remove it."""

import struct

from sbcodec.container.metadata import Metadata
from sbcodec.files.tags import exif

# From the Adobe RGB (1998) Color Image Encoding: its primaries adapted to D50, and its gamma in 256ths.
_COLOURS = {
    b"rXYZ": (0.60974, 0.31111, 0.01947),
    b"gXYZ": (0.20528, 0.62567, 0.06087),
    b"bXYZ": (0.14919, 0.06322, 0.74457),
    b"wtpt": (0.95045, 1.0, 1.08905),
}
_GAMMA = 563
_D50 = (0.9642, 1.0, 0.8249)
_NAME = b"Compatible with Adobe RGB (1998)\0"
_HEADER_BYTES = 128


def with_profile_from_exif(metadata: Metadata, tags: exif.Exif | None) -> Metadata:
    is_tagged = metadata.icc or metadata.cicp or metadata.chromaticities or metadata.srgb_intent is not None
    return metadata._replace(icc=_profile()) if tags and tags.marks_adobe_rgb and not is_tagged else metadata


def _profile() -> bytes:
    """A display profile of ICC version 2."""
    tags = {name: b"XYZ \0\0\0\0" + _fixed(colour) for name, colour in _COLOURS.items()}
    tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), struct.pack(">4s4xIH", b"curv", 1, _GAMMA))
    tags[b"desc"] = struct.pack(">4s4xI", b"desc", len(_NAME)) + _NAME + bytes(78)
    tags[b"cprt"] = b"text\0\0\0\0No copyright\0"
    table, data, start = struct.pack(">I", len(tags)), b"", _HEADER_BYTES + 4 + 12 * len(tags)
    for name, content in tags.items():
        table += struct.pack(">4sII", name, start + len(data), len(content))
        data += content + bytes(-len(content) % 4)
    header = struct.pack(">I4xBB2x12s6H4s", start + len(data), 2, 0x10, b"mntrRGB XYZ ", 1998, 1, 1, 0, 0, 0, b"acsp")
    return (header.ljust(68, b"\0") + _fixed(_D50)).ljust(_HEADER_BYTES, b"\0") + table + data


def _fixed(colour: tuple[float, float, float]) -> bytes:
    return struct.pack(">3i", *(round(value * 65536) for value in colour))
