"""Reading any input picture. The content decides the format, never the name."""

import os
from collections.abc import Callable
from pathlib import Path

from PIL import Image

import sbcodec
from sbcodec.container.chunks import SIGNATURE
from sbcodec.files import npy, pillow_formats, png, pnm, tiff
from sbcodec.files.orientation import upright
from sbcodec.files.picture import Picture, Request, drop_mismatched_profile

# Where Pillow takes a file for a decompression bomb.
DEFAULT_MAX_INPUT_PIXELS = 178_956_970
# Pillow knows these too, but they are documents, video or data, not a library's pictures.
_NOT_PICTURES = {"BUFR", "EPS", "GRIB", "HDF5", "IPTC", "MPEG", "PDF", "SBC", "WMF"}


def picture_suffixes() -> set[str]:
    """The endings, in lower case, of the files that a folder is searched for."""
    known = Image.registered_extensions()
    readable = {suffix for suffix, name in known.items() if name in Image.OPEN and name not in _NOT_PICTURES}
    return readable | {".mpo", ".npy", ".pam"}


def read_picture(path: str | os.PathLike[str], frame: int | None = None) -> Picture:
    """The picture in a file, upright and at full depth."""
    try:
        return parse_picture(Path(path).read_bytes(), Request(frame, DEFAULT_MAX_INPUT_PIXELS))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def parse_picture(data: bytes, request: Request) -> Picture:
    if not data:
        raise ValueError("the file is empty")
    try:
        picture = _reader(data)(data, request)
    except (ValueError, MemoryError, sbcodec.SBCError):
        raise
    except Exception as error:  # On damaged files, Pillow, tifffile, zlib and struct raise errors of every type.
        raise ValueError(f"cannot read the picture: {str(error) or type(error).__name__}") from error
    return drop_mismatched_profile(upright(picture))


def _reader(data: bytes) -> Callable[[bytes, Request], Picture]:
    if data.startswith(png.SIGNATURE):
        return png.read
    if data.startswith(tiff.SIGNATURES):
        return tiff.read
    if pnm.SIGNATURE.match(data):
        return pnm.read
    if data.startswith(npy.SIGNATURE):
        return npy.read
    return _read_sbc if data.startswith(SIGNATURE) else pillow_formats.read


def _read_sbc(data: bytes, request: Request) -> Picture:
    info = sbcodec.info(data)
    request.check_size(info.width, info.height)
    request.choose_frame(1)
    return Picture(sbcodec.decode(data, max_pixels=request.max_pixels), info.depth, info.metadata)
