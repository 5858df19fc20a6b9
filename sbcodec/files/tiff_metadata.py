"""TIFF's tags, to and from `Metadata`. A TIFF has no EXIF block: its descriptive tags stand among the layout tags."""

import io
import struct
from typing import Any

from PIL import Image
from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag

from sbcodec.container.metadata import Metadata
from sbcodec.files.picture import notice
from sbcodec.files.pillow_formats import with_tag_density

_DESCRIPTIVE_TAGS = (
    *(Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.Orientation, Tag.PageName, Tag.Software),
    *(Tag.DateTime, Tag.Artist, Tag.HostComputer, Tag.Copyright, Tag.Rating, Tag.RatingPercent),
    *(Tag.XPTitle, Tag.XPComment, Tag.XPAuthor, Tag.XPKeywords, Tag.XPSubject),
)
_DROPPED_TAGS = {33723: "IPTC data", 34735: "GeoTIFF position", 37724: "Photoshop layer data"}
_NO_UNIT, _INCH = 1, 2
_PILLOW_TAG_ERRORS = (SyntaxError, struct.error, ValueError, TypeError, KeyError, AttributeError, ZeroDivisionError)


def read(page: Any, data: bytes) -> Metadata:
    """The metadata of a tifffile page of the file `data`."""
    for tag, name in _DROPPED_TAGS.items():
        if tag in page.tags:
            notice(f"the TIFF file's {name} is dropped")
    xmp = page.tags.valueof(Tag.XMLPacket)
    metadata = Metadata(
        icc=page.tags.valueof(Tag.InterColorProfile) or None, xmp=xmp.encode() if isinstance(xmp, str) else xmp or None
    )
    tags = Image.Exif()
    tags.endian, tags.bigtiff = page.parent.byteorder, page.parent.is_bigtiff
    try:
        tags.load_from_fp(io.BytesIO(data), page.offset)
        metadata = with_tag_density(metadata, tags)
        descriptive = _descriptive(tags)
        if page.is_shaped or page.is_imagej:  # Such a description gives the layout of this very file.
            descriptive.pop(Tag.ImageDescription, None)
        return metadata._replace(exif=pack(descriptive) if descriptive else None)
    except _PILLOW_TAG_ERRORS as error:
        notice(f"unreadable EXIF tags are dropped ({error})")
        return metadata._replace(exif=pack({Tag.Orientation: int(page.tags.valueof(Tag.Orientation, 1))}))


def _descriptive(tags: Image.Exif) -> dict[int, Any]:
    found: dict[int, Any] = {tag: tags[tag] for tag in _DESCRIPTIVE_TAGS if tag in tags}
    found |= {directory: dict(tags.get_ifd(directory)) for directory in (IFD.Exif, IFD.GPSInfo) if directory in tags}
    if IFD.Interop in found.get(IFD.Exif, ()):
        found[IFD.Exif][IFD.Interop] = tags.get_ifd(IFD.Interop)
    # Pillow reads text as Latin-1 and would write "?" for whatever is not ASCII; bytes pass unchanged.
    return {tag: _text_as_bytes(value) for tag, value in found.items()}


def _text_as_bytes(value: Any) -> Any:
    return value.encode("latin-1") if isinstance(value, str) else value


def tags_for(metadata: Metadata) -> dict[int, Any]:
    tags: dict[int, Any] = {}
    if metadata.exif:
        try:
            exif = Image.Exif()
            exif.load(metadata.exif)
            tags = _descriptive(exif)
            pack(tags)  # A value of the wrong type shows only now.
        except _PILLOW_TAG_ERRORS as error:
            notice(f"TIFF cannot hold this EXIF ({error}); it is left out")
            tags = {}
    if metadata.icc:
        tags[Tag.InterColorProfile] = metadata.icc
    if metadata.xmp:
        tags[Tag.XMLPacket] = metadata.xmp
    tags[Tag.XResolution], tags[Tag.YResolution] = metadata.resolution or metadata.aspect or (1, 1)
    tags[Tag.ResolutionUnit] = _INCH if metadata.resolution else _NO_UNIT
    return tags


def pack(tags: dict[int, Any]) -> bytes:
    """A big-endian TIFF header and one directory, which is also what EXIF is."""
    directory = Image.Exif()
    directory.endian = ">"
    directory.update(tags)
    return directory.tobytes().removeprefix(b"Exif\0\0")
