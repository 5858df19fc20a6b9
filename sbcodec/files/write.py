"""Writing a picture in a chosen format. Whatever that format cannot hold is named as lost."""

from collections.abc import Callable
from typing import BinaryIO, NamedTuple

from sbcodec.container.metadata import Metadata
from sbcodec.files import bmp, jpeg, npy, png, pnm, webp
from sbcodec.files.heif import avif
from sbcodec.files.losses import accounted, change
from sbcodec.files.orientation import upright
from sbcodec.files.picture import (
    FIELD_NAMES,
    Picture,
    PiecewisePicture,
    drop_mismatched_profile,
    lay_on_white,
    profile_space,
    with_matching_profile,
)
from sbcodec.files.tags.announcements import without_announcements
from sbcodec.files.tiff import writing as tiff


class _Format(NamedTuple):
    name: str
    write: Callable[[Picture], bytes]
    fields: tuple[str, ...]
    depth: int = 16
    alpha: bool = True
    write_pieces: Callable[[PiecewisePicture, BinaryIO], None] | None = None


_TAGS = ("icc", "exif", "xmp")
_PRESS_TAGS = (*_TAGS, "resolution", "aspect", "iptc", "photoshop")
_TIFF = _Format("TIFF", tiff.write, (*_PRESS_TAGS, "chromaticities"), write_pieces=tiff.write_pieces)
_PNM = _Format("PNM", pnm.write, ("text",), alpha=False)
_JPEG = _Format("JPEG", jpeg.write, (*_PRESS_TAGS, "text"), depth=8, alpha=False)
_NPY = _Format("NPY", npy.write, (), write_pieces=npy.write_pieces)
_WEBP = _Format("WebP", webp.write, _TAGS, depth=8)
_AVIF = _Format("AVIF", avif.write, (*_TAGS, "cicp"), depth=8)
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
    "avif": _AVIF,
    "bmp": _Format("BMP", bmp.write, ("resolution",), depth=8, alpha=False),
}


def present_fields(metadata: Metadata) -> list[str]:
    return [field for field, value in metadata._asdict().items() if value not in (None, ())]


def picture_bytes(picture: Picture, ending: str) -> bytes:
    """The file that holds `picture` in the format with this ending, a key of `FORMATS`."""
    target = FORMATS[ending]
    with accounted():
        if target is _AVIF or (
            "exif" not in target.fields and target is not _NPY
        ):  # Viewers of AVIF ignore EXIF's turn.
            picture = upright(picture)
        if picture.has_alpha and not target.alpha:
            change(f"{target.name} cannot hold alpha, so the picture is laid on white")
            picture = lay_on_white(picture)
        if picture.depth > target.depth:
            change(f"{target.name} is written with {target.depth} bits, and the picture has {picture.depth}")
        return target.write(drop_mismatched_profile(picture._replace(metadata=_held(picture.metadata, target))))


def write_pieces(picture: PiecewisePicture, ending: str, file: BinaryIO) -> None:
    """To a file that can seek, in a format that has `write_pieces`."""
    target = FORMATS[ending]
    assert target.write_pieces
    with accounted():
        metadata = with_matching_profile(_held(picture.metadata, target), picture.shape[2])
        target.write_pieces(picture._replace(metadata=metadata), file)


def _held(metadata: Metadata, target: _Format) -> Metadata:
    lost = [field for field in present_fields(metadata) if field not in target.fields]
    if target is _WEBP and metadata.icc and profile_space(metadata.icc) == "GRAY":  # WebP is always RGB.
        lost.append("icc")
    if target is _AVIF and metadata.cicp and not metadata.cicp[3]:  # It has no narrow range for RGB.
        lost.append("cicp")
    if lost:
        change(f"{target.name} cannot hold, and so leaves out: {', '.join(FIELD_NAMES[field] for field in lost)}")
    kept = Metadata(**{field: value for field, value in metadata._asdict().items() if field not in lost})
    return kept._replace(xmp=without_announcements(kept.xmp))
