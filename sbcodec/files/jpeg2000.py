"""JPEG 2000. Pillow decodes it; the boxes are read here."""

import io
import re
import struct

import numpy as np

from sbcodec.container.metadata import Metadata
from sbcodec.files import pillow_formats
from sbcodec.files.boxes import Box, boxes, lose_box
from sbcodec.files.losses import FURTHER_PICTURES, change, lose, lose_trailer
from sbcodec.files.picture import Picture, Request, as_unsigned, decode_text, with_block, with_density
from sbcodec.files.pillow_image import from_pillow
from sbcodec.files.tags import exif
from sbcodec.support.samples import sample_type

SIGNATURES = (b"\0\0\0\x0cjP  \r\n\x87\n", b"\xff\x4f\xff\x51")
_STRUCTURE = (b"jP  ", b"ftyp", b"rreq", b"ihdr", b"bpcc", b"pclr", b"cmap", b"cdef", b"res ", b"resc", b"resd")
_FIELDS = {  # by the UUID of their box
    bytes.fromhex("be7acfcb97a942e89c71999491e3afac"): "xmp",
    bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"): "iptc",
    b"JpgTiffExif->JP2": "exif",
}
_GEOTIFF = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_PLAIN_SPACES = (12, 16, 17, 18)  # CMYK, sRGB, grey and sYCC
_SIGNED = 0x80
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
        lose(FURTHER_PICTURES)
    with pillow_formats.opened(io.BytesIO(data), request, "JPEG2000") as image:
        if comment := image.info.get("comment"):
            metadata = metadata._replace(text=(("Comment", decode_text(comment)),))
        picture = from_pillow(image, with_density(metadata, image.info.get("dpi"), per_inch=True), request)
        return picture if image.mode in ("P", "PA", "CMYK") else _at_own_depth(picture, _components(data), request)


def _at_own_depth(picture: Picture, components: bytes, request: Request) -> Picture:
    """Pillow shifts the samples to 8 or 16 bits, and lifts signed ones by half their range."""
    depth = _depth(components)
    if depth > picture.depth:
        request.allow_conversion(f"{depth}-bit JPEG2000", f"{picture.depth} bits, which is all that Pillow reads of it")
        return picture
    if len(set(components)) > 1:
        change(f"channels of different depths or signs are shifted to {picture.depth} bits")
        return picture
    pixels = picture.pixels >> (picture.depth - depth)
    if components[0] & _SIGNED:
        pixels = as_unsigned(pixels.astype(np.int32) - 2 ** (depth - 1))
    return Picture(pixels.astype(sample_type(depth), copy=False), depth, picture.metadata)


def stored_depth(data: bytes) -> int:
    return _depth(_components(data))


def _components(data: bytes) -> bytes:
    """A byte for each, with its sign and its depth."""
    size = re.search(rb"(?s)\xff\x4f\xff\x51.{36}\0([\x01-\x04])(.{12})", data)
    return size[2][: 3 * size[1][0] : 3] if size else b"\7"


def _depth(components: bytes) -> int:
    return max(component & ~_SIGNED for component in components) + 1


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
