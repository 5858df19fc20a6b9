"""Decoding and encoding through Pillow, and the formats that need no reader of their own."""

import contextlib
import io
import math
import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any

from PIL import Image, UnidentifiedImageError

from sbcodec.container.metadata import Metadata
from sbcodec.files import unreadable
from sbcodec.files.losses import is_padding, lose
from sbcodec.files.picture import Picture, Request, decode_text, with_density
from sbcodec.files.pillow_image import from_pillow, to_pillow

# Pillow draws EPS by running Ghostscript, and the others have readers here.
_NEVER_OPENED = ("EPS", "JPEG", "MPO", "TIFF")
_MAX_SIDES = {"JPEG": 65500, "WEBP": 16383}

_KEPT_KEYS = ("icc_profile", "dpi", "comment", "id_section", "transparency")
_STRUCTURE_KEYS = ("compression", "orientation", "sizes", "duration", "gamma", "spacing", "pixel_format")
# Pillow passes over the most part of their headers.
_UNREAD_HEADERS = ("FITS", "FPX", "IM", "IMT", "IPTC", "MCIDAS", "MIC", "PCD", "PIXAR", "SPIDER", "XPM", "XVThumb")
_SUN_RUN_LENGTHS = 2
_SGI_NAME = slice(24, 104)
_END_MARK_BYTES = 32  # Some formats have one, which Pillow need not read.
_PCX_PALETTE_BYTES = 769
_PIXEL_BLOCK = 65521  # a size in which nothing but Pillow's loop over the pixel data reads


@contextlib.contextmanager
def pixel_limit(max_pixels: int | None) -> Iterator[None]:
    """Sets Pillow's own limit, for the whole process. It alone sees pictures within pictures, as in an icon."""
    before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, max_pixels
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            yield
    finally:
        Image.MAX_IMAGE_PIXELS = before


@contextlib.contextmanager
def opened(file: io.BytesIO, request: Request, format_name: str | None = None) -> Iterator[Image.Image]:
    """The frame that was asked for, loaded."""
    Image.init()
    if format_name and format_name not in Image.OPEN:
        raise ValueError(f"this Pillow cannot read {format_name}; a newer one can")
    formats = [format_name] if format_name else [name for name in Image.ID if name not in _NEVER_OPENED]
    try:
        with Image.open(file, formats=formats) as image:
            request.check_size(*image.size)  # Seeking decodes the frames on the way.
            if frame := request.choose_frame(getattr(image, "n_frames", 1)):
                image.seek(frame)
                request.check_size(*image.size)
            if image.format == "IPTC":
                _check_contents(image)
            if kind := _misread_kind(image, file.getvalue()):
                raise ValueError(f"Pillow would misread {kind}; ImageMagick turns it into PNG")
            image.decodermaxblock = _PIXEL_BLOCK
            image.load()
            yield image
    except UnidentifiedImageError:
        raise ValueError(unreadable.describe(file.getvalue(), format_name)) from None
    except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
        if pixels := re.search(r"\((\d+) pixels\)", str(error)):
            request.check_area(int(pixels[1]), "the picture")
        raise ValueError(str(error)) from None
    except OSError as error:
        raise ValueError(f"{unreadable.describe(file.getvalue(), format_name)} ({error})") from error


def _misread_kind(image: Image.Image, data: bytes) -> str | None:
    if image.format == "PCX" and not data[2]:
        return "an uncompressed PCX"
    if image.format == "SUN":
        bits, kind = struct.unpack_from(">I4xI", data, 12)
        if bits == 32 or (kind == _SUN_RUN_LENGTHS and (image.width * bits + 7) // 8 % 2):
            return "a Sun raster of 32 bits, or with run lengths and an odd width"
    return None


def _check_contents(image: Any) -> None:
    """Pillow opens whatever an IPTC file wraps, in any format."""
    for _, _, offset, arguments in image.tile:
        image.fp.seek(offset)
        is_raw = "raw" in (arguments if isinstance(arguments, tuple) else (arguments,))
        if not is_raw and not (image.field()[1] >= 3 and image.fp.read(3) == b"\xff\xd8\xff"):
            raise ValueError("an IPTC file that wraps anything but a JPEG is not supported")


class _WatchedFile(io.BytesIO):
    """Hands over the last bytes only when they are asked for by themselves, which shows whether they were needed."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.tail = len(data) - _END_MARK_BYTES - _PCX_PALETTE_BYTES * (data[:1] == b"\x0a")

    def read(self, size: int | None = -1) -> bytes:
        if size == _PIXEL_BLOCK and self.tell() < self.tail:
            size = min(size, self.tail - self.tell())
        return super().read(size)

    def unneeded(self) -> bytes:
        """At least the end of what follows the picture."""
        return self.getvalue()[min(self.tell() + _END_MARK_BYTES, self.tail) :] if self.tell() <= self.tail else b""

    def close(self) -> None:
        pass


def read(data: bytes, request: Request) -> Picture:
    with opened(file := _WatchedFile(data), request) as image:
        if image.format in ("ICO", "CUR", "ICNS"):
            _account_for_icon(image, data)
        elif image.format in _UNREAD_HEADERS:
            lose(f"whatever the {image.format} file holds beside this picture")
        elif getattr(image, "n_frames", 1) == 1 and not is_padding(file.unneeded()):
            lose(f"the {image.format} file's further data after the picture")
        if image.format == "SGI" and data[3] > 1:
            request.allow_conversion("16-bit SGI", "8 bits, which is all that Pillow reads of it")
        return from_pillow(image, _metadata(image, data), request)


def _account_for_icon(image: Image.Image, data: bytes) -> None:
    count = len(image.info["sizes"]) if image.format == "ICNS" else int.from_bytes(data[4:6], "little")
    if count > 1:
        lose("the icon's other sizes")
    if image.format == "CUR":
        lose("the cursor's hot spot and transparency")
    if re.search(rb"(?s)\0\0..(?:iCCP|cICP|eXIf|[tzi]EXt|[zi]TXt)|IHDR.{8}\x10", data):
        lose("the metadata or depth of the icon's PNG")


def _metadata(image: Image.Image, data: bytes) -> Metadata:
    info = image.info
    if image.format not in (*_UNREAD_HEADERS, "ICO", "ICNS"):
        for key in info.keys() - {*_KEPT_KEYS, *_STRUCTURE_KEYS}:
            lose(f"the {image.format} file's {key}")
    name = data[_SGI_NAME].partition(b"\0")[0] if image.format == "SGI" else None
    comments = [
        text for text in (info.get("comment"), info.get("id_section"), name) if text and isinstance(text, bytes)
    ]
    metadata = Metadata(
        icc=info.get("icc_profile") or None, text=tuple(("Comment", decode_text(text)) for text in comments)
    )
    return with_density(metadata, info.get("dpi"), per_inch=True)


def saved(format_name: str, picture: Picture, **options: Any) -> bytes:
    """The pixels at 8 bits, with those of the options that are not None."""
    Image.init()
    if format_name not in Image.SAVE:
        raise ValueError(f"this Pillow cannot write {format_name}")
    if max(picture.pixels.shape[:2]) > _MAX_SIDES.get(format_name, math.inf):
        raise ValueError(f"{format_name} holds at most {_MAX_SIDES[format_name]} pixels a side")
    given = {name: value for name, value in options.items() if value is not None}
    to_pillow(picture.at_depth(8)).save(output := io.BytesIO(), format_name, **given)
    return output.getvalue()
