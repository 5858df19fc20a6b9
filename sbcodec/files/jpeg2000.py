"""JPEG 2000. Pillow decodes it; the boxes are read here."""

import io
import re
import struct

from sbcodec.container.metadata import Metadata
from sbcodec.files import pillow_formats
from sbcodec.files.boxes import Box, boxes, lose_box
from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import Picture, Request, decode_text, with_block, with_density
from sbcodec.files.pillow_image import from_pillow
from sbcodec.files.tags import exif

SIGNATURES = (b"\0\0\0\x0cjP  \r\n\x87\n", b"\xff\x4f\xff\x51")
_STRUCTURE = (b"jP  ", b"ftyp", b"rreq", b"ihdr", b"bpcc", b"pclr", b"cmap", b"cdef", b"res ", b"resc", b"resd")
_FIELDS = {  # by the UUID of their box
    bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp",
    bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"): "iptc",
    b"JpgTiffExif->JP2": "exif",
}
_GEOTIFF = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_PLAIN_SPACES = (12, 16, 17, 18)  # CMYK, sRGB, grey and sYCC
_END = b"\xff\xd9"


def read(data: bytes, request: Request) -> Picture:
    metadata, streams = Metadata(), 0
    if data.startswith(SIGNATURES[0]):
        for box in boxes(memoryview(data)):
            streams += box.name == b"jp2c"
            for part in box.children() if box.name == b"jp2h" else [box] * (box.name != b"jp2c"):
                metadata = _with_box(metadata, part)
    elif _END in data:  # Coded data never holds a marker this high, though a comment might.
        lose_trailer(data[data.index(_END, max(data.find(b"\xff\x90\0\x0a"), 0)) + len(_END) :])
    if streams > 1:
        lose("further pictures beside the main picture")
    with pillow_formats.opened(io.BytesIO(data), request, "JPEG2000") as image:
        depth = stored_depth(data)
        if depth > (16 if image.mode.startswith("I") else 8):
            bits = 16 if image.mode.startswith("I") else 8
            request.allow_conversion(f"{depth}-bit JPEG2000", f"{bits} bits, which is all that Pillow reads of it")
        if comment := image.info.get("comment"):
            metadata = metadata._replace(text=(("Comment", decode_text(comment)),))
        return from_pillow(image, with_density(metadata, image.info.get("dpi"), per_inch=True), request)


def stored_depth(data: bytes) -> int:
    size_marker = re.search(rb"(?s)\xff\x4f\xff\x51.{38}(.)", data)
    return (size_marker[1][0] & 0x7F) + 1 if size_marker else 8


def _with_box(metadata: Metadata, box: Box) -> Metadata:
    start = bytes(box.body[:16])
    if box.name == b"colr" and start[:1] != b"\1":
        return with_block(metadata, "icc", bytes(box.body[3:]))
    if box.name == b"uuid" and start in _FIELDS:
        return with_block(metadata, _FIELDS[start], bytes(box.body[16:]).removeprefix(exif.PREFIX))
    if box.name == b"colr":
        if len(start) < 7 or struct.unpack_from(">3xI", start)[0] not in _PLAIN_SPACES:
            lose("the JPEG 2000 file's colour space")
    elif start == _GEOTIFF:
        lose("the map position (GeoJP2)")
    elif box.name not in _STRUCTURE:
        lose_box(box)
    return metadata
