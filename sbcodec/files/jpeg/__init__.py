"""JPEG. Pillow is given only the segments that make the pixels, and decodes them."""

import io
import struct

import numpy as np
from PIL import JpegImagePlugin

from sbcodec.files import pillow_formats
from sbcodec.files.jpeg import metadata as jpeg_metadata
from sbcodec.files.jpeg import segments as jpeg_segments
from sbcodec.files.jpeg import trailer
from sbcodec.files.jpeg.segments import Segment
from sbcodec.files.picture import Picture, Request
from sbcodec.files.pillow_image import from_pillow
from sbcodec.jpeg.markers import END, FIRST_ARITHMETIC, FRAMES, SCAN, START

_SEQUENTIAL = (0xC0, 0xC1)
_HIERARCHICAL = (0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF)
# At an end marker, libjpeg paints whatever is missing grey. Given these in its place, it runs out and says so.
_LOOKAHEAD = b"\xff\0" * 16
_MOST_SCANS = 1000  # Each may take a few bytes and a pass over the whole picture.


def read(data: bytes, request: Request) -> Picture:
    segments, end = jpeg_segments.split(data)
    frame = next((segment for segment in segments if segment.marker in FRAMES), None)
    scans = [segment for segment in segments if segment.marker == SCAN]
    if frame is None or len(frame.body) < 6 or not scans:
        raise ValueError("the JPEG file is truncated, or holds no picture")
    depth, height, width, channels = struct.unpack_from(">BHHB", frame.body)
    if frame.marker in _HIERARCHICAL or not height or channels not in (1, 3, 4):
        kind = "a hierarchical JPEG" if height else "a JPEG that gives its height last"
        raise ValueError(f"{kind if channels in (1, 3, 4) else f'a JPEG of {channels} channels'} is not supported")
    request.check_size(width, height)
    if len(scans) > _MOST_SCANS:
        raise ValueError(f"the JPEG file has {len(scans):,} scans, over the limit of {_MOST_SCANS:,}")

    further = trailer.further_pictures(data, segments, end)
    if request.frame:
        request.choose_frame(1 + len(further))
        part = further[request.frame - 1]
        return read(data[part.start : part.end], request._replace(frame=None))
    trailer.account(data, further, end)
    metadata = jpeg_metadata.read(segments)

    stream = START + b"".join(data[segment.start : segment.end] for segment in segments if _makes_pixels(segment))
    if depth != 8:
        return Picture(_deep_samples(stream + END, depth, channels), depth, metadata)
    ending = _LOOKAHEAD if frame.marker in _SEQUENTIAL and len(scans) == 1 else END
    if not data.startswith(END, end - len(END)):
        ending = b""
    with JpegImagePlugin.JpegImageFile(io.BytesIO(stream + ending)) as image:
        if frame.marker >= FIRST_ARITHMETIC:  # libjpeg cannot wait for more of such data.
            image.decodermaxblock = len(stream + ending)
        return from_pillow(image, metadata, request)


def _makes_pixels(segment: Segment) -> bool:
    """JFIF's and Adobe's segments tell which colour space the samples are in."""
    return not segment.is_description or jpeg_metadata.is_jfif(segment) or jpeg_metadata.is_adobe(segment)


def _deep_samples(stream: bytes, depth: int, channels: int) -> np.ndarray:
    if channels == 4 or not 2 <= depth <= 16:
        raise ValueError(f"a {depth}-bit JPEG of {channels} channels is not supported")
    try:
        from imagecodecs import jpeg8_decode
    except ImportError:
        raise ValueError(f"a {depth}-bit JPEG needs a package to be read: pip install imagecodecs") from None
    return np.asarray(jpeg8_decode(stream))


def write(picture: Picture) -> bytes:
    height, width = picture.pixels.shape[:2]
    data = pillow_formats.saved("JPEG", picture, quality=95, subsampling=0)
    coded = next(segment for segment in jpeg_segments.split(data)[0] if not segment.is_description)
    return START + jpeg_metadata.pack(picture.metadata, width, height) + data[coded.start :]
