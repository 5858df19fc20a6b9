"""What `Image.save` is given, as a picture and a quality. Its keywords follow those of Pillow's JPEG and PNG."""

import contextlib
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

from PIL import Image, JpegPresets

from sbcodec.container.metadata import Metadata
from sbcodec.files import jpeg2000
from sbcodec.files.heif import avif
from sbcodec.files.heif import metadata as heif_metadata
from sbcodec.files.losses import change, lose
from sbcodec.files.orientation import orientation
from sbcodec.files.picture import Picture, Request, decode_text, drop_mismatched_profile
from sbcodec.files.pillow_image import from_pillow
from sbcodec.files.png import metadata as png_metadata
from sbcodec.files.png import text as png_text
from sbcodec.files.tags import exif
from sbcodec.files.tags.adobe_rgb import with_profile_from_exif
from sbcodec.files.tags.announcements import without_announcements
from sbcodec.lossy.quantise.matrix_file import JPEG_LUMA

_DEFAULT_QUALITY = -1
_HEAD_BYTES = 2**16
_BITS_PER_SAMPLE, _CHROMATICITY_TAGS = 258, (318, 319)


def quality_of(image: Image.Image, given: object) -> object:
    """None stands for the default. A name stands for the JPEG quality whose steps are as coarse."""
    if isinstance(given, str) and given in ("keep", *JpegPresets.presets):
        tables: Any = (
            getattr(image, "quantization", None) if given == "keep" else JpegPresets.presets[given]["quantization"]
        )
        if not tables:
            return None
        percent = 100 * sum(next(iter(tables.values())) if given == "keep" else tables[0]) / sum(map(sum, JPEG_LUMA))
        return 100 - percent / 2 if percent <= 100 else 5000 / percent
    return None if isinstance(given, numbers.Real) and given == _DEFAULT_QUALITY else given


def metadata_of(image: Image.Image, colour_keys: Mapping[str, str], other_keys: Mapping[str, str]) -> Metadata:
    given, source = image.encoderinfo, _source_head(image)
    fields = _from_png_info(given.get("pnginfo"))
    inherited = _colour_of_source(image, source) | _without_text(image.info)
    for key, field in colour_keys.items():
        if key in given and not (isinstance(given[key], str) and given[key] == image.info.get(key)):
            fields[field] = given[key]
        elif fields.get(field) is None:
            fields[field] = inherited.get(key)
    entries = fields.get("text", ())
    fields |= {field: given[key] for key, field in other_keys.items() if given.get(key)}
    if comment := given.get("comment"):
        entries += (("Comment", decode_text(comment) if isinstance(comment, bytes) else comment),)
    if given.get("text"):
        entries = (*(given["text"].items() if isinstance(given["text"], Mapping) else given["text"]), *entries)
    metadata = Metadata(**_normalised(fields) | {"text": entries})

    own = Metadata(exif=_bytes(image.info.get("exif")).removeprefix(exif.PREFIX), xmp=_xmp_of(image))
    if not given.keys() & {"exif", "xmp"} and orientation(own) != 1 and orientation(metadata) == 1:
        lose("the orientation tag, so that the picture shows turned; pass exif= or use ImageOps.exif_transpose")
    if image.mode in ("RGB", "RGBA") and "icc_profile" not in given:
        metadata = with_profile_from_exif(metadata, exif.parse_if_sound(own.exif))
    if image.mode in ("L", "LA", "RGB", "RGBA") and (depth := _depth_of_source(image, source)) > 8:
        change(f"Pillow has read this {depth}-bit {image.format} file at 8 bits; `sbc encode` keeps more of it")
    return metadata._replace(xmp=without_announcements(metadata.xmp)) if isinstance(metadata.xmp, bytes) else metadata


def picture_of(image: Image.Image, metadata: Metadata, request: Request) -> Picture:
    key = image.encoderinfo.get("transparency", _without_text(image.info).get("transparency"))
    if "transparency" in image.encoderinfo and key is not None and image.mode in ("LA", "RGBA"):
        lose("the transparent colour, since the picture has alpha")
    if key != image.info.get("transparency"):
        image = image.copy()
        image.info = {} if key is None else {"transparency": key}
    return drop_mismatched_profile(from_pillow(image, metadata, request))


def _without_text(info: Mapping[Any, Any]) -> dict[Any, Any]:
    """Pillow puts a PNG's text among the other keys, where it may have any name."""
    return {key: value for key, value in info.items() if not isinstance(value, str)}


def _from_png_info(png_info: Any) -> dict[str, Any]:
    if png_info is None:
        return {}
    chunks = [(name, body) for name, body, *_ in png_info.chunks]
    return {field: value for field, value in png_metadata.read(chunks)._asdict().items() if value not in (None, ())}


def _normalised(fields: dict[str, Any]) -> dict[str, Any]:
    if isinstance(fields.get("exif"), Image.Exif):
        fields["exif"] = fields["exif"].tobytes()
    if isinstance(fields.get("xmp"), str):
        fields["xmp"] = fields["xmp"].encode()
    if (dpi := fields.get("resolution")) is not None:  # Pillow gives rationals for TIFF, and zeros for some BMPs.
        resolution = tuple(map(float, (dpi, dpi) if isinstance(dpi, numbers.Real) else dpi))
        fields["resolution"] = resolution if any(resolution) else None
    return fields | {"icc": fields["icc"] or None}


def _bytes(value: object) -> bytes:
    return value.encode() if isinstance(value, str) else value if isinstance(value, bytes) else b""


def _xmp_of(image: Image.Image) -> bytes:
    return _bytes(image.info.get("xmp") or image.info.get(png_text.XMP_KEYWORD))


def _source_head(image: Any) -> bytes:
    """The start of the file that `image` was opened from. Once it is loaded, Pillow has no other record of it."""
    if image.format not in ("PNG", "PPM", "SGI", "AVIF", "JPEG2000"):
        return b""
    with contextlib.suppress(AttributeError, ValueError, OSError):  # Pillow has closed it.
        position = image._fp.tell()
        image._fp.seek(0)
        head: bytes = image._fp.read(_HEAD_BYTES)
        image._fp.seek(position)
        return head
    with contextlib.suppress(OSError):
        if os.path.isfile(image.filename):
            with open(image.filename, "rb") as file:
                return file.read(_HEAD_BYTES)
    return b""


def _depth_of_source(image: Any, head: bytes) -> int:
    match image.format, head:
        case "TIFF", _:
            return int(max(image.tag_v2.get(_BITS_PER_SAMPLE, (8,))))
        case "HEIF", _:
            return int(image.info.get("bit_depth", 8))
        case _, b"":
            return 8
        case "PNG", _:
            return head[24] if head[12:16] == b"IHDR" and len(head) > 24 else 8
        case "PPM", _:
            header = re.sub(rb"#.*", b"", head).split(None, 4)
            return int(header[3][:6]).bit_length() if header[0] in (b"P3", b"P6") and header[3:4] else 8
        case "SGI", _:
            return 8 * head[3]
    return avif.stored_depth(head) if image.format == "AVIF" else jpeg2000.stored_depth(head)


def _colour_of_source(image: Any, head: bytes) -> dict[str, Any]:
    """The colour tags that Pillow does not put into `info`."""
    if image.format == "TIFF":
        values = [float(value) for tag in _CHROMATICITY_TAGS for value in image.tag_v2.get(tag, ())]
        return {"chromaticity": values} if len(values) == 8 and all(0 <= value <= 1 for value in values) else {}
    if image.format == "AVIF" and (found := re.search(rb"(?s)colrnclx\0(.)\0(.)", head)):
        return {"cicp": heif_metadata.with_code_points(Metadata(), found[1][0], found[2][0]).cicp}
    patterns = {"cicp": rb"\x04cICP(.{4})", "mastering_display": rb"\x18mDCV(.{24})", "light_level": rb"\x08cLLI(.{8})"}
    before_pixels = head.partition(b"IDAT")[0] if image.format == "PNG" else b""
    return {
        key: found[1] for key, pattern in patterns.items() if (found := re.search(pattern, before_pixels, re.DOTALL))
    }
