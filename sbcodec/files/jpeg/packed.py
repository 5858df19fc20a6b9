"""The JPEG within an .sbc file, as a picture. It stays whole there, so nothing that is passed over here is lost."""

import io

from PIL import JpegImagePlugin

from sbcodec.container.metadata import Metadata
from sbcodec.files import jpeg, losses
from sbcodec.files.jpeg import metadata as jpeg_metadata
from sbcodec.files.jpeg.segments import split
from sbcodec.files.orientation import orientation, turned
from sbcodec.files.picture import Request, Samples
from sbcodec.files.pillow_image import from_pillow
from sbcodec.files.settling import settled_metadata
from sbcodec.files.tags.move import Move
from sbcodec.files.unreadable import as_value_errors
from sbcodec.jpeg.markers import END, FRAMES

_COUNT_OF_COMPONENTS, _INKS = slice(5, 6), b"\4"


def _own_metadata(data: bytes) -> Metadata:
    """As the JPEG states it; none if its segments are damaged."""
    try:
        segments, _ = split(data)
        metadata = jpeg_metadata.read(segments)
    except ValueError:
        return Metadata()
    is_cmyk = any(each.marker in FRAMES and each.body[_COUNT_OF_COMPONENTS] == _INKS for each in segments)
    return metadata._replace(icc=None) if is_cmyk else metadata  # Its profile is spent on the way to RGB.


def orientation_of(data: bytes) -> int:
    with losses.unreported():
        return orientation(_own_metadata(data))


def metadata_of(data: bytes, move: Move, channels: int) -> Metadata:
    """That of the upright picture. The coded data may be missing."""
    with losses.unreported():
        return settled_metadata(_own_metadata(data), move, channels, strip=False)


def pixels_of(data: bytes, move: Move, *, forgiving: bool = False) -> Samples:
    """Upright. If `forgiving`, whatever is missing at the end is grey. Raises ValueError."""
    with losses.unreported() as account, as_value_errors(lead=""):
        if forgiving:
            with JpegImagePlugin.JpegImageFile(io.BytesIO(data + END)) as image:
                picture = from_pillow(image, Metadata(icc=image.info.get("icc_profile")), Request())
        else:
            picture = jpeg.read(data, Request(max_pixels=move.width * move.height))
        conversions = list(account.changes)
        pixels = turned(picture.pixels, move)
    for conversion in conversions:
        losses.change(conversion)
    return pixels
