"""Writing a picture in a chosen format, with a notice for whatever that format cannot hold."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from sbcodec.container.metadata import Metadata
from sbcodec.files import npy, pillow_formats, png, pnm, tiff
from sbcodec.files.orientation import upright
from sbcodec.files.picture import Picture, lay_on_white, notice, profile_space

FIELD_NAMES = {
    "icc": "ICC profile",
    "cicp": "cICP",
    "gamma": "gAMA",
    "chromaticities": "cHRM",
    "srgb_intent": "sRGB",
    "exif": "EXIF",
    "xmp": "XMP",
    "resolution": "resolution",
    "text": "text",
    "aspect": "pixel aspect",
    "iptc": "IPTC",
    "photoshop": "Photoshop resources",
    "mastering_display": "HDR mastering display",
    "light_level": "HDR light level",
    "png_chunks": "PNG hints",
}


class _Format(NamedTuple):
    name: str
    write: Callable[[Picture], bytes]
    fields: tuple[str, ...]
    depth: int = 16
    alpha: bool = True


_TAGS = ("icc", "exif", "xmp")
_TIFF = _Format("TIFF", tiff.write, (*_TAGS, "resolution", "aspect"))
_PNM = _Format("PNM", pnm.write, ("text",), alpha=False)
_JPEG = _Format("JPEG", partial(pillow_formats.write, "JPEG"), (*_TAGS, "resolution", "text"), depth=8, alpha=False)
_NPY = _Format("NPY", npy.write, ())
_WEBP = _Format("WebP", partial(pillow_formats.write, "WEBP"), _TAGS, depth=8)
# By file ending.
FORMATS = {
    "png": _Format("PNG", png.write, Metadata._fields),
    "tif": _TIFF,
    "tiff": _TIFF,
    "pnm": _PNM._replace(write=pnm.write_bitmap),
    "pbm": _PNM._replace(write=pnm.write_bitmap),
    "pgm": _PNM,
    "ppm": _PNM,
    "pam": _Format("PAM", pnm.write_pam, ("text",)),
    "npy": _NPY,
    "jpg": _JPEG,
    "jpeg": _JPEG,
    "webp": _WEBP,
    "avif": _Format("AVIF", partial(pillow_formats.write, "AVIF"), _TAGS, depth=8),
    "bmp": _Format("BMP", partial(pillow_formats.write, "BMP"), ("resolution",), depth=8, alpha=False),
}


def present_fields(metadata: Metadata) -> list[str]:
    return [field for field, value in metadata._asdict().items() if value not in (None, ())]


def picture_bytes(picture: Picture, ending: str) -> bytes:
    """The file that holds `picture` in the format with this ending, a key of `FORMATS`."""
    target = FORMATS[ending]
    if "exif" not in target.fields and target is not _NPY:
        picture = upright(picture)
    if picture.has_alpha and not target.alpha:
        notice(f"{target.name} cannot hold alpha; the picture is laid on white")
        picture = lay_on_white(picture)
    if picture.depth > target.depth:
        notice(f"{target.name} is written with {target.depth} bits; the picture has {picture.depth}")

    metadata = picture.metadata
    lost = [field for field in present_fields(metadata) if field not in target.fields]
    if target is _WEBP and metadata.icc and profile_space(metadata.icc) == "GRAY":  # WebP is always RGB.
        lost.append("icc")
    if lost:
        notice(f"{target.name} cannot hold, and so leaves out: {', '.join(FIELD_NAMES[field] for field in lost)}")
    kept = Metadata(**{field: value for field, value in metadata._asdict().items() if field not in lost})
    return target.write(picture._replace(metadata=kept))
