"""GIF. Pillow decodes the frames; the extensions are read here."""

import io
import re
from collections.abc import Iterator

from sbcodec.container.metadata import Metadata
from sbcodec.files import pillow_formats
from sbcodec.files.losses import lose, lose_trailer, spelled
from sbcodec.files.picture import Picture, Request, decode_text, with_block, with_density
from sbcodec.files.pillow_image import from_pillow

SIGNATURES = (b"GIF87a", b"GIF89a")
_EXTENSION, _FRAME, _TRAILER = b"!", b",", b";"
_PLAIN_TEXT, _TIMING, _COMMENT, _APPLICATION = 0x01, 0xF9, 0xFE, 0xFF
_LOOPING = (b"NETSCAPE2.0", b"ANIMEXTS1.0")
_ICC, _XMP = b"ICCRGBG1012", b"XMP DataXMP"
_XMP_RAMP = b"\1\xff\xfe"  # XMP is not cut into blocks. A ramp of bytes after it leads any reader to its end.
_FLAGS, _ASPECT, _HEADER_BYTES, _FRAME_BYTES = 10, 12, 13, 10


def read(data: bytes, request: Request) -> Picture:
    if len(data) < _HEADER_BYTES:
        raise ValueError("the GIF file is truncated")
    metadata = with_density(Metadata(), (64, data[_ASPECT] + 15) if data[_ASPECT] else None, per_inch=False)
    comments, parts = [], []
    for label, blocks, whole in _parts(data):
        if label == _COMMENT:
            comments.append(("Comment", decode_text(b"".join(blocks))))
        elif label == _APPLICATION and blocks:
            metadata = _with_application(metadata, blocks, whole)
        elif label in (None, _TIMING):
            parts.append(whole)
        else:
            lose("the GIF file's text overlay" if label == _PLAIN_TEXT else "an unknown GIF extension")
    # Pillow takes quadratic time over long comments, so it gets the frames alone.
    with pillow_formats.opened(io.BytesIO(b"".join(parts)), request, "GIF") as image:
        return from_pillow(image, metadata._replace(text=tuple(comments)), request)


def _with_application(metadata: Metadata, blocks: list[bytes], whole: bytes) -> Metadata:
    if blocks[0] == _ICC:
        return with_block(metadata, "icc", b"".join(blocks[1:]))
    if blocks[0] == _XMP:
        return with_block(metadata, "xmp", whole[3 + len(_XMP) :].partition(_XMP_RAMP)[0])
    if blocks[0] == b"ImageMagick" and (gamma := re.fullmatch(rb"gamma=(\d\.?\d{0,9})", b"".join(blocks[1:]))):
        return metadata._replace(gamma=float(gamma[1]) or None)
    if blocks[0] not in _LOOPING:
        lose(f"a program's data ({spelled(blocks[0])})")
    return metadata


def _parts(data: bytes) -> Iterator[tuple[int | None, list[bytes], bytes]]:
    """Each with its label if it is an extension, its blocks, and all its bytes."""
    position = _HEADER_BYTES + _palette_bytes(data[_FLAGS])
    yield None, [], data[:position]
    while (kind := data[position : position + 1]) not in (_TRAILER, b""):
        start, label, blocks = position, None, []
        if kind == _EXTENSION and position + 2 <= len(data):
            label, position = data[position + 1], position + 2
        elif kind == _FRAME and position + _FRAME_BYTES <= len(data):
            position += _FRAME_BYTES + _palette_bytes(data[position + _FRAME_BYTES - 1]) + 1
        else:
            if kind != b"\0":
                lose("stray bytes between the GIF file's blocks")
            position += 1
            continue
        while position < len(data) and (size := data[position]):
            blocks.append(data[position + 1 : position + 1 + size])
            position += 1 + size
        position += 1
        yield label, blocks, data[start:position]
    yield None, [], kind
    lose_trailer(data[position + 1 :])


def _palette_bytes(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0
