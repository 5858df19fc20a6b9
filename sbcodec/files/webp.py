"""WebP. Pillow decodes and encodes it; the chunks are read here."""

import io
import re
import struct

from sbcodec.container.metadata import Metadata
from sbcodec.files import losses, pillow_formats
from sbcodec.files.picture import Picture, Request, with_block
from sbcodec.files.pillow_image import from_pillow
from sbcodec.files.tags import exif, photoshop

SIGNATURE = re.compile(rb"RIFF.{4}WEBP", re.DOTALL)
_CHUNK = struct.Struct("<4sI")
_STRUCTURE = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF")
_FIELDS = {b"ICCP": "icc", b"EXIF": "exif", b"XMP ": "xmp"}


def read(data: bytes, request: Request) -> Picture:
    end = _CHUNK.size + _CHUNK.unpack_from(data)[1]
    if end > len(data):
        raise ValueError("the WebP file is truncated")
    metadata, position = Metadata(), 12
    while position + _CHUNK.size <= end:
        name, size = _CHUNK.unpack_from(data, position)
        body = data[position + _CHUNK.size : position + _CHUNK.size + size]
        position += _CHUNK.size + size + size % 2
        if name == b"VP8X":  # Pillow makes room for the canvas as it opens the file.
            request.check_size(*(1 + int.from_bytes(side, "little") for side in (body[4:7], body[7:10])))
        elif name in _FIELDS:
            metadata = with_block(metadata, _FIELDS[name], body.removeprefix(exif.PREFIX))
        elif name == b"PSAI":
            metadata = photoshop.with_resources(metadata, body)
        elif name not in _STRUCTURE and not losses.is_padding(body):
            losses.lose(losses.CREDENTIALS if name == b"C2PA" else f"the WebP chunk {losses.spelled(name)}")
    losses.lose_trailer(data[min(position, end) :])
    with pillow_formats.opened(io.BytesIO(data), request, "WEBP") as image:
        return from_pillow(image, metadata, request)


def write(picture: Picture) -> bytes:
    metadata = picture.metadata
    tags = {"icc_profile": metadata.icc, "exif": metadata.exif and exif.PREFIX + metadata.exif, "xmp": metadata.xmp}
    return pillow_formats.saved("WEBP", picture, lossless=True, exact=True, **tags)
