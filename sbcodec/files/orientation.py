"""Turning a picture upright, once."""

import re
import struct

import numpy as np

from sbcodec.files.picture import Picture

_ORIENTATION_TAG = 274
_INTEGER_CODES = {1: "B", 3: "H", 4: "I", 8: "h", 9: "i"}  # by TIFF field type
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>)\s*)([1-8])""")


def upright(picture: Picture) -> Picture:
    """Turn the pixels as EXIF asks, or else XMP, and set both tags to 1. No other byte of either changes."""
    metadata = picture.metadata
    exif, from_exif = _reset_exif(metadata.exif) if metadata.exif else (None, None)
    xmp, from_xmp = _reset_xmp(metadata.xmp) if metadata.xmp else (None, None)
    orientation = from_xmp if from_exif is None else from_exif
    return _turn(picture._replace(metadata=metadata._replace(exif=exif, xmp=xmp)), orientation or 1)


def _turn(picture: Picture, orientation: int) -> Picture:
    """Apply an EXIF orientation. Values outside 2 to 8 change nothing."""
    if not 2 <= orientation <= 8:
        return picture
    pixels, depth, metadata = picture
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
        metadata = metadata._replace(resolution=_swapped(metadata.resolution), aspect=_swapped(metadata.aspect))
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return Picture(np.ascontiguousarray(pixels), depth, metadata)


def _swapped(pair: tuple[float, float] | None) -> tuple[float, float] | None:
    return None if pair is None else (pair[1], pair[0])


def _reset_exif(exif: bytes) -> tuple[bytes, int | None]:
    # Patched in place: writing EXIF anew moves maker notes, whose inner offsets then break, and drops the thumbnail.
    order = "<" if exif.startswith(b"II") else ">"
    try:
        (directory,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, directory)
        for entry in range(directory + 2, directory + 2 + 12 * count, 12):
            tag, field_type = struct.unpack_from(order + "HH", exif, entry)
            if tag == _ORIENTATION_TAG and field_type in _INTEGER_CODES:
                value = struct.Struct(order + _INTEGER_CODES[field_type])
                (orientation,) = value.unpack_from(exif, entry + 8)
                return exif[: entry + 8] + value.pack(1) + exif[entry + 8 + value.size :], orientation
    except struct.error:
        pass  # Damaged EXIF is carried as it is; viewers find no orientation in it either.
    return exif, None


def _reset_xmp(xmp: bytes) -> tuple[bytes, int | None]:
    found = _XMP_ORIENTATION.search(xmp)
    return _XMP_ORIENTATION.sub(rb"\g<1>1", xmp), int(found[2]) if found else None
