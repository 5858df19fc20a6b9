"""Reading any input picture. The content decides the format, never the name."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from PIL import Image

from sbcodec.container import chunks
from sbcodec.files import bmp, fits, gif, jpeg, jpeg2000, npy, pillow_formats, png, pnm, psd, sbc, tiff, webp
from sbcodec.files.heif import avif, heic
from sbcodec.files.losses import accounted
from sbcodec.files.picture import LARGE_PIXELS, LargePicture, Picture, Request
from sbcodec.files.settling import settled, settled_large
from sbcodec.files.shared_file import SharedFile
from sbcodec.files.tags import directories
from sbcodec.files.tiff import windows
from sbcodec.files.unreadable import as_value_errors
from sbcodec.jpeg import markers

# Where Pillow takes a file for a decompression bomb.
DEFAULT_MAX_INPUT_PIXELS = 178_956_970
# Pillow knows these too, but they are documents, video or data, not a library's pictures.
_NOT_PICTURES = {"BUFR", "EPS", "GRIB", "HDF5", "IPTC", "MPEG", "PDF", "SBC", "WMF"}

_Reader = Callable[[bytes, Request], Picture]
_READERS: list[tuple[bytes | tuple[bytes, ...] | re.Pattern[bytes], _Reader]] = [
    (markers.SIGNATURE, jpeg.read),
    (png.SIGNATURE, png.read),
    (directories.SIGNATURES, tiff.read),
    (avif.SIGNATURE, avif.read),
    (heic.SIGNATURE, heic.read),
    (webp.SIGNATURE, webp.read),
    (gif.SIGNATURES, gif.read),
    (bmp.SIGNATURE, bmp.read),
    (bmp.BARE_SIGNATURE, bmp.read_bare),
    (fits.SIGNATURE, fits.read),
    (psd.SIGNATURE, psd.read),
    (jpeg2000.SIGNATURES, jpeg2000.read),
    (pnm.SIGNATURE, pnm.read),
    (npy.SIGNATURE, npy.read),
    (chunks.SIGNATURE, sbc.read),
]


def picture_suffixes() -> set[str]:
    """The endings, in lower case, of the files that a folder is searched for."""
    known = Image.registered_extensions()
    readable = {suffix for suffix, name in known.items() if name in Image.OPEN and name not in _NOT_PICTURES}
    return readable | {".mpo", ".npy", ".pam", *heic.SUFFIXES}


def read_picture(path: str | os.PathLike[str], frame: int | None = None) -> Picture:
    """The picture in a file, upright and at full depth."""
    try:
        return parse_picture(Path(path).read_bytes(), Request(frame, DEFAULT_MAX_INPUT_PIXELS))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def parse_picture(data: bytes, request: Request) -> Picture:
    with as_value_errors():
        return parse_with_raw_errors(data, request)


def open_large(file: BinaryIO, request: Request) -> LargePicture | None:
    """A large .npy or TIFF in a regular file, to be read piece by piece while the file is open. Else None."""
    shared = SharedFile(file)
    start = shared.read_at(0, min(shared.size, len(npy.SIGNATURE)))
    if not start.startswith((npy.SIGNATURE, *directories.SIGNATURES)):
        return None
    opener = npy.open_large if start == npy.SIGNATURE else windows.open_large
    with as_value_errors():
        picture = opener(shared, request, LARGE_PIXELS)
    return picture and settled_large(picture, strip=request.strip)


def parse_with_raw_errors(data: bytes, request: Request) -> Picture:
    """Lets every error through as it was raised, so that the fuzzer can tell the libraries' from ours."""
    if not data:
        raise ValueError("the file is empty")
    with accounted():
        return settled(_reader(data)(data, request), strip=request.strip)


def _reader(data: bytes) -> _Reader:
    for signature, reader in _READERS:
        if signature.match(data) if isinstance(signature, re.Pattern) else data.startswith(signature):
            return reader
    return pillow_formats.read
