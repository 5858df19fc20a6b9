"""The samples of a TIFF page. tifffile knows the layouts and reads deep samples; Pillow lends its decompressors."""

import io
import itertools
import sys
import zlib
from typing import Any

import numpy as np
from PIL import Image, TiffImagePlugin
from PIL.ExifTags import Base as Tag

from sbcodec.files.picture import Samples, as_unsigned, join_bytes
from sbcodec.files.tags.directories import (
    BIG_TYPES,
    HEADER_BYTES,
    LONG,
    SHORT,
    Directory,
    TagReader,
    TagWriter,
    entry_of,
)
from sbcodec.files.tiff.metadata import LAYOUT_TAGS

BLACK_IS_ZERO, RGB, CMYK, LAB = 1, 2, 5, 8
STRAIGHT_ALPHA = 2
_INTERLEAVED, _YCBCR, _DEFLATE = 1, 6, 8
_IN_EVERY_PILLOW = (*range(1, 9), 32773, 32946)
_ZSTANDARD = (34926, 50000)  # Without imagecodecs, tifffile would inflate it without bound.
_FAX = (2, 3, 4)  # Older tifffiles refuse it in words of their own.
_NEEDS_IMAGECODECS = "needs a package to be read exactly: pip install imagecodecs"


def stored_samples(page: Any, reader: TagReader, tags: Directory) -> Samples:
    """HxWxC values as they stand in the file."""
    try:
        if page.compression in _FAX or (page.compression in _ZSTANDARD and not _has_imagecodecs()):
            raise NotImplementedError
        planes = page.asarray(squeeze=False, maxworkers=1)  # plane, depth, row, column, sample
    except (ValueError, NotImplementedError, ImportError) as error:
        name = getattr(page.compression, "name", f"number {page.compression}")
        if isinstance(error, ValueError) and "COMPRESSION" in str(error) and "imagecodecs" not in str(error):
            raise ValueError(f"the TIFF compression {name} is not supported; `tiffcp -c zip` may convert it") from None
        if isinstance(error, ValueError) and "imagecodecs" not in str(error):
            raise
        try:
            return _through_pillow(page, reader, tags)
        except OSError as failure:
            cause = "the TIFF file is damaged, or" if page.compression in _IN_EVERY_PILLOW else f"a TIFF with {name}"
            raise ValueError(f"{cause} {_NEEDS_IMAGECODECS}") from failure
    return as_unsigned(np.moveaxis(planes[:, 0], 0, -1).reshape(page.imagelength, page.imagewidth, -1))


def _has_imagecodecs() -> bool:
    return sys.modules.get("imagecodecs") is not None  # tifffile has imported it if it could


def _through_pillow(page: Any, reader: TagReader, tags: Directory) -> Samples:
    """Without imagecodecs, which is large, tifffile lacks LZW, CCITT, JPEG and packed samples."""
    bits, channels = page.bitspersample, page.samplesperpixel
    deep_colour = bits == 16 and channels in (3, 4) and page.planarconfig == _INTERLEAVED
    misread = channels == 2 and page.planarconfig != _INTERLEAVED
    is_read = (bits == 8 and channels <= 4) or deep_colour or (channels == 1 and bits in (1, 2, 4, 12, 16))
    if misread or not is_read:
        raise ValueError(f"this kind of TIFF {_NEEDS_IMAGECODECS}")
    # With these tags Pillow has nothing to invert, look up or divide.
    plain = {Tag.PhotometricInterpretation: RGB if channels >= 3 else BLACK_IS_ZERO}
    plain |= {Tag.ExtraSamples: STRAIGHT_ALPHA} if channels % 2 == 0 else {}
    tags = tags | {tag: entry_of(reader.order, SHORT, value) for tag, value in plain.items()}
    samples = np.atleast_3d(as_unsigned(np.asarray(open_in_pillow(reader, tags))))
    if bits in (2, 4):
        return np.asarray(samples >> (8 - bits))
    if not deep_colour:
        return samples
    # Pillow keeps the high byte. Told that libtiff's output is not in native order, it keeps the low byte.
    image = open_in_pillow(reader, tags)
    decoder, extents, offset, (_, *arguments) = image.tile[0]
    raw_mode = f"{image.mode};16{'B' if sys.byteorder == 'little' else 'L'}"
    make_tile = getattr(image.tile[0], "_make", tuple)  # A named tuple from Pillow 11 on.
    image.tile = [make_tile((decoder, extents, offset, (raw_mode, *arguments)))]
    return join_bytes(samples, np.asarray(image))


def classic_layout(reader: TagReader, tags: Directory) -> Directory:
    """The tags that say how the samples are stored, without BigTIFF's types."""
    return {
        tag: entry_of(reader.order, LONG, *reader.integers(entry)) if entry.type in BIG_TYPES else entry
        for tag, entry in tags.items()
        if tag in LAYOUT_TAGS or tag == Tag.YCbCrPositioning
    }


def open_in_pillow(reader: TagReader, tags: Directory) -> Any:
    """It gets a classic TIFF with this page's layout alone, so it neither turns the picture nor trips over a tag."""
    layout = classic_layout(reader, tags)
    data = bytes(reader.data)
    if [reader.integer(tags.get(tag), 1) for tag in (Tag.PhotometricInterpretation, Tag.Compression)] == [_YCBCR, 1]:
        data, layout = _deflated(reader, layout)  # Only so does every Pillow leave YCbCr to libtiff.
    writer = TagWriter(reader.order, data)
    try:
        image: Image.Image = TiffImagePlugin.TiffImageFile(io.BytesIO(writer.finish(writer.add(layout))))
    except SyntaxError:
        raise OSError("this layout of TIFF is not supported") from None
    return image


def _deflated(reader: TagReader, layout: Directory) -> tuple[bytes, Directory]:
    pieces = [zlib.compress(reader.data[start:end], 0) for start, end in reader.pixel_spans(layout)]
    *offsets, _ = itertools.accumulate(map(len, pieces), initial=HEADER_BYTES)
    tags = (
        (Tag.TileOffsets, Tag.TileByteCounts) if Tag.TileOffsets in layout else (Tag.StripOffsets, Tag.StripByteCounts)
    )
    values = {tags[0]: offsets, tags[1]: list(map(len, pieces)), Tag.Compression: [_DEFLATE]}
    changed = {int(tag): entry_of(reader.order, LONG, *numbers) for tag, numbers in values.items()}
    return b"".join([bytes(HEADER_BYTES), *pieces]), layout | changed
