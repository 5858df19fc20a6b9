"""What must hold of a TIFF page before it is read, since tifffile fills gaps with black and inflates without end."""

import contextlib
import io
import itertools
import lzma
import math
import zlib
from typing import Any

import numpy as np
from PIL import Image, UnidentifiedImageError

from sbcodec.files.losses import change
from sbcodec.files.picture import Request
from sbcodec.files.tags.directories import TagReader

UNCOMPRESSED = 1
_DEFLATE, _LZMA, _PACKBITS, OLD_JPEG = (8, 32946, 50013), 34925, 32773, 6
# Each piece is a file of its own, which states its own size.
_PICTURE_CODECS = {"JPEG": (7, 33007, 34892), "PNG": (34933,), "WEBP": (34927, 50001)}
_PICTURE_CODECS |= {"JPEG2000": (33003, 33004, 33005, 34712)}
GDAL_TAGS = (33550, 34264, 34735, 42112, 42113)
_WHOLE_NUMBERS = ["imagewidth", "imagelength", "imagedepth", "samplesperpixel", "photometric", "compression"]
_WHOLE_NUMBERS += ["planarconfig", "rowsperstrip", "tilewidth", "tilelength", "tiledepth"]
_SMALL_TILE_PIXELS = 2**24
_SLACK = 4  # A writer may pad a strip to the full number of rows, and a codec may enlarge what it cannot compress.


def check_numbers(page: Any) -> None:
    """tifffile hands on whatever a tag of the wrong type or length holds."""
    values = [getattr(page, name) for name in _WHOLE_NUMBERS]
    lists = page.dataoffsets, page.databytecounts, page.extrasamples
    if not all(isinstance(each, tuple) for each in lists) or not all(
        isinstance(value, int | np.integer) and value >= 0 for value in itertools.chain(values, *lists)
    ):
        raise ValueError("damaged TIFF: a tag of its layout is not a whole number")
    if page.dtype is None or not page.size:
        raise ValueError(f"a TIFF with samples of {page.bitspersample} bits in this layout is not supported")


def check_pieces(page: Any, reader: TagReader, request: Request, *, inflating: bool = True) -> None:
    """The pieces are strips or tiles. Without `inflating`, their contents are not read."""
    offsets, counts, data = page.dataoffsets, page.databytecounts, reader.data
    width, height = (page.tilewidth, page.tilelength) if page.is_tiled else (page.imagewidth, page.rowsperstrip)
    if width < 1 or height < 1 or page.tiledepth > 1:
        raise ValueError("damaged TIFF: its strips or tiles have no size")
    across, down = math.ceil(page.imagewidth / width), math.ceil(page.imagelength / height)
    if (padded := across * width * down * height) > max(
        _SLACK * page.imagewidth * page.imagelength, _SMALL_TILE_PIXELS
    ):
        request.check_area(padded, "the picture with the padding of its tiles")
    planes = page.samplesperpixel if page.planarconfig == 2 else 1
    expected = across * down * planes
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
    piece_bytes = height * math.ceil(width * bits * page.samplesperpixel / planes / 8)

    pieces = [(start, size) for start, size in zip(offsets, counts, strict=False) if start and size][:expected]
    if any(start + size > len(data) for start, size in pieces):
        raise ValueError("the TIFF file is truncated")
    if len(pieces) < expected and page.compression != OLD_JPEG:
        missing = f"{expected - len(pieces):,} of the TIFF file's {expected:,} {'tiles' if page.is_tiled else 'strips'}"
        if len(offsets) < expected or not any(tag in page.tags for tag in GDAL_TAGS):
            raise ValueError(f"{missing} are missing")
        change(f"{missing} are empty, as in a sparse map, and are filled in")
    if sum(size for _, size in pieces) > len(data) + _SLACK * expected * (piece_bytes + 1024):
        raise ValueError("damaged TIFF: its strips overlap")
    if page.compression == UNCOMPRESSED and len(pieces) == expected == 1 and pieces[0][1] < piece_bytes:
        start = pieces[0][0]  # A wrong count is common, and harmless unless something else lies there.
        if not page.is_subsampled and any(start < first < start + piece_bytes for first, _ in reader.spans):
            raise ValueError("the TIFF file's pixel data is truncated")
    for start, size in set(pieces) if inflating and page.compression != UNCOMPRESSED else ():
        if not _stays_within(page.compression, data[start : start + size], _SLACK * piece_bytes + 2**16):
            raise ValueError("damaged TIFF: a strip or tile holds far more than its share of the picture")


def _stays_within(compression: int, piece: memoryview, most: int) -> bool:
    with contextlib.suppress(zlib.error, lzma.LZMAError, UnidentifiedImageError):  # The decoder will name the damage.
        if compression in _DEFLATE or compression == _LZMA:
            return _inflates_within(piece, most, is_lzma=compression == _LZMA)
        for name in (name for name, numbers in _PICTURE_CODECS.items() if compression in numbers):
            return math.prod(Image.open(io.BytesIO(piece), formats=[name]).size) <= most
    return compression != _PACKBITS or _unpacks_within(piece, most)


def _inflates_within(piece: memoryview | bytes, most: int, *, is_lzma: bool) -> bool:
    inflater = lzma.LZMADecompressor(memlimit=2**28) if is_lzma else zlib.decompressobj()
    while most >= 0 and not inflater.eof and (inflated := inflater.decompress(piece, 2**22)):
        most, piece = most - len(inflated), getattr(inflater, "unconsumed_tail", b"")
    return most >= 0 and not (is_lzma and any(inflater.unused_data))  # which could be any number of further streams


def _unpacks_within(piece: memoryview, most: int) -> bool:
    if 64 * len(piece) <= most:
        return True
    try:
        Image.frombytes("L", (128, most // 128 + 1), bytes(piece), "packbits", "L")
    except ValueError:
        return True
    return False
