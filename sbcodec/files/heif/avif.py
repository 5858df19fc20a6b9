"""AVIF. Pillow decodes and encodes it; its metadata is read here, since Pillow packs EXIF anew and knows no cICP."""

import io
import re
import struct

from PIL.ExifTags import Base as Tag

from sbcodec.files import orientation, pillow_formats
from sbcodec.files.heif import metadata as heif_metadata
from sbcodec.files.heif.items import Items
from sbcodec.files.losses import FURTHER_PICTURES, lose
from sbcodec.files.picture import Picture, Request
from sbcodec.files.pillow_image import from_pillow
from sbcodec.files.tags import exif

SIGNATURE = re.compile(rb".{4}ftyp(?:avi[fs]|(?:mif1|msf1)(?:.{4}){1,8}?avi[fs])", re.DOTALL)
_DEPTHS = {0x40: 10, 0x60: 12}  # by two flags of the codec's configuration


def read(data: bytes, request: Request) -> Picture:
    items = Items(data)
    primary = items.primary
    request.check_size(*heif_metadata.size(primary) or (1, 1))
    metadata = heif_metadata.read(items, primary)
    if len(heif_metadata.frames(items)) > 1:
        lose(FURTHER_PICTURES)
    if primary.property(b"clap"):
        lose("the crop, so that the whole picture shows")
    if (depth := stored_depth(data)) > 8:
        request.allow_conversion(f"{depth}-bit AVIF", "8 bits, which is all that Pillow reads of it")
    with pillow_formats.opened(io.BytesIO(data), request, "AVIF") as image:
        return orientation.upright(from_pillow(image, metadata, request), heif_metadata.orientation(primary))


def stored_depth(data: bytes) -> int:
    """Pillow's mode does not tell how many bits it has thrown away."""
    configuration = re.search(rb"(?s)av1C\x81.(.)", data)
    return _DEPTHS.get(configuration[1][0] & 0x60, 8) if configuration else 8


def write(picture: Picture) -> bytes:
    """The picture must be upright."""
    metadata = picture.metadata
    tags = exif.parse_or_lose(metadata.exif)
    # Pillow would pack EXIF anew to take its orientation out, so it gets a stand-in of the same length.
    block = metadata.exif if tags else None
    stand_in = block and (exif.EMPTY.ljust(len(block), b"\xa5") if tags and Tag.Orientation in tags.main else block)
    options = {"icc_profile": metadata.icc, "exif": stand_in, "xmp": metadata.xmp}
    data = bytearray(pillow_formats.saved("AVIF", picture, quality=90, subsampling="4:4:4", **options))
    if block and stand_in:
        start = data.index(stand_in)
        data[start : start + len(block)] = block
    if metadata.cicp:
        _set_code_points(data, *metadata.cicp[:2])
    return bytes(data)


def _set_code_points(data: bytearray, primaries: int, transfer: int) -> None:
    """The container's override those of the coded picture. The matrix and range describe that coding, and stay."""
    properties = Items(bytes(data)).primary.properties
    box = next((box for box in properties if box.name == b"colr" and bytes(box.body[:4]) == b"nclx"), None)
    if box is None:
        lose("cICP, for which this Pillow's AVIF has no room beside an ICC profile")
    else:
        struct.pack_into(">HH", data, box.start + 4, primaries, transfer)
