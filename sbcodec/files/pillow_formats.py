"""JPEG, WebP, AVIF, GIF, BMP and the other formats that are left to Pillow."""

import io
import math
import re
import struct
from typing import Any

from PIL import Image, UnidentifiedImageError

from sbcodec.container.metadata import Metadata
from sbcodec.files.picture import Picture, Request, decode_text, notice
from sbcodec.files.pillow_image import from_pillow, to_pillow

CENTIMETRES_PER_INCH = 2.54
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_EXIF_PREFIX = b"Exif\0\0"
_XMP_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
_JPEG_SEGMENT_BYTES = 65533
_JPEG_EXTRAS = {b"http://ns.adobe.com/xmp/extension/": "extended XMP", b"Photoshop 3.0": "IPTC and Photoshop data"}
# Their "frames" are previews or layers of one still picture.
_STILL_FORMATS = ("MPO", "PSD")
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True, "exact": True},
    "AVIF": {"quality": 90, "subsampling": "4:4:4"},
}
_MAX_SIDES = {"JPEG": 65500, "WEBP": 16383}


def read(data: bytes, request: Request) -> Picture:
    try:
        image = Image.open(io.BytesIO(data))
    except UnidentifiedImageError:
        raise ValueError("not a picture in a known format, or its header is damaged or truncated") from None
    with image:
        if image.format not in _STILL_FORMATS or request.frame:
            request.check_size(*image.size)  # Seeking decodes the frames on the way.
            if frame := request.choose_frame(getattr(image, "n_frames", 1)):
                image.seek(frame)
        elif getattr(image, "n_frames", 1) > 1:
            notice(f"only the main picture of this {image.format} file is kept")
        request.check_size(*image.size)
        image.load()
        depth = _stored_depth(image.format, data)
        if depth > 8 and not image.mode.startswith("I"):
            request.allow_conversion(f"{depth}-bit {image.format}", "8 bits, which is all that Pillow reads of it")
        return from_pillow(image, _metadata(image, data), request)


def _stored_depth(format_name: str | None, data: bytes) -> int:
    """Pillow's mode does not tell how many bits it has thrown away."""
    if format_name == "AVIF" and (box := re.search(rb"(?s)av1C\x81.(.)", data)):
        return {0x40: 10, 0x60: 12}.get(box[1][0] & 0x60, 8)
    if format_name == "JPEG2000" and (size_marker := re.search(rb"(?s)\xff\x4f\xff\x51.{38}(.)", data)):
        return (size_marker[1][0] & 0x7F) + 1
    return 8 * data[3] if format_name == "SGI" else 8


def _metadata(image: Image.Image, data: bytes) -> Metadata:
    info = image.info
    comment = info.get("comment")
    metadata = Metadata(
        icc=info.get("icc_profile") or None,
        exif=info.get("exif", b"").removeprefix(_EXIF_PREFIX) or None,
        xmp=info.get("xmp") or None,
        resolution=_valid_density(*info.get("dpi", (0, 0))),
        text=(("Comment", comment if isinstance(comment, str) else decode_text(comment)),) if comment else (),
    )
    if image.format in ("JPEG", "MPO"):
        return _with_jpeg_segments(metadata, image)
    if image.format == "AVIF" and (box := re.search(rb"(?s)colrnclx\0(.)\0(.)", data)):
        primaries, transfer = box[1][0], box[2][0]
        if primaries not in (1, 2) or transfer not in (2, 13):  # Neither sRGB nor unspecified.
            return metadata._replace(cicp=(primaries, transfer, 0, 1))
    return metadata


def _with_jpeg_segments(metadata: Metadata, image: Any) -> Metadata:
    segments: list[tuple[str, bytes]] = image.applist
    for prefix, name in _JPEG_EXTRAS.items():
        if any(body.startswith(prefix) for _, body in segments):
            notice(f"the JPEG file's {name} is dropped")
    packets = (body.removeprefix(_XMP_PREFIX) for _, body in segments if body.startswith(_XMP_PREFIX))
    xmp = next(packets, None)
    if xmp and re.search(rb':(MotionPhoto|MicroVideo)(="|>)1', xmp):
        notice("the motion photo's video is dropped")
    comments = tuple(("Comment", decode_text(body.rstrip(b"\0"))) for marker, body in segments if marker == "COM")
    return metadata._replace(xmp=xmp, text=comments, resolution=_jpeg_resolution(image))


def _jpeg_resolution(image: Image.Image) -> tuple[float, float] | None:
    """Pillow's `dpi` is an invented 72 where the file has EXIF but no resolution."""
    if (unit := image.info.get("jfif_unit")) in (1, 2):
        across, down = image.info["jfif_density"]
        return _valid_density(across, down, scale=1 if unit == 1 else CENTIMETRES_PER_INCH)
    try:
        return with_tag_density(Metadata(), image.getexif()).resolution
    except (SyntaxError, struct.error):
        return None


def with_tag_density(metadata: Metadata, tags: Image.Exif) -> Metadata:
    """Add the resolution that TIFF or EXIF tags give."""
    unit = tags.get(_RESOLUTION_UNIT, 2)
    scale = CENTIMETRES_PER_INCH if unit == 3 else 1
    density = _valid_density(tags.get(_X_RESOLUTION), tags.get(_Y_RESOLUTION), scale=scale)
    if unit in (2, 3):
        return metadata._replace(resolution=density)
    return metadata._replace(aspect=density) if density and density[0] != density[1] else metadata


def _valid_density(across: Any, down: Any, scale: float = 1) -> tuple[float, float] | None:
    try:
        density = (float(across) * scale, float(down) * scale)
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    return density if all(0 < value < math.inf for value in density) else None


def write(format_name: str, picture: Picture) -> bytes:
    """Write a picture of up to 8 bits, with metadata that the format has room for."""
    Image.init()
    if format_name not in Image.SAVE:
        raise ValueError(f"this Pillow cannot write {format_name}")
    if max(picture.pixels.shape[:2]) > _MAX_SIDES.get(format_name, math.inf):
        raise ValueError(f"{format_name} holds at most {_MAX_SIDES[format_name]} pixels a side")
    metadata = picture.metadata
    options = {
        "icc_profile": metadata.icc,
        "dpi": metadata.resolution,
        "exif": metadata.exif and _EXIF_PREFIX + metadata.exif,
        "xmp": metadata.xmp,
    }
    if format_name == "JPEG":  # Older Pillows write no XMP, and none writes two comments.
        options |= {"exif": None, "xmp": None, "extra": _jpeg_segments(metadata)}
    output = io.BytesIO()
    given = {name: value for name, value in options.items() if value}
    to_pillow(picture.at_depth(8)).save(output, format_name, **given, **_SAVE_OPTIONS.get(format_name, {}))
    return output.getvalue()


def _jpeg_segments(metadata: Metadata) -> bytes:
    segments = [("EXIF", b"\xff\xe1", _EXIF_PREFIX + metadata.exif)] if metadata.exif else []
    if metadata.xmp:
        segments.append(("XMP", b"\xff\xe1", _XMP_PREFIX + metadata.xmp))
    for keyword, text in metadata.text:
        segments.append(("text", b"\xff\xfe", (text if keyword == "Comment" else f"{keyword}: {text}").encode()))
    written = b""
    for name, marker, body in segments:
        if len(body) <= _JPEG_SEGMENT_BYTES:
            written += marker + struct.pack(">H", len(body) + 2) + body
        else:
            notice(f"JPEG cannot hold {len(body)} bytes of {name}; it is left out")
    return written
