"""TIFF. tifffile knows the layouts and reads deep samples; Pillow lends its decompressors and writes the tags."""

import io
import logging
import sys
from typing import Any

import numpy as np
from PIL import Image, UnidentifiedImageError
from PIL.ExifTags import Base as Tag

from sbcodec.container.metadata import Metadata
from sbcodec.files import tiff_metadata
from sbcodec.files.picture import (
    Picture,
    Request,
    Samples,
    as_unsigned,
    join_bytes,
    notice,
    packed_rows,
    without_single_axis,
)
from sbcodec.files.pillow_image import from_pillow

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _YCBCR = 0, 1, 2, 3, 6
_PREMULTIPLIED_ALPHA, _STRAIGHT_ALPHA = 1, 2
_UNCOMPRESSED, _INTERLEAVED, _FLOATING_POINT = 1, 1, 3
_NEEDS_IMAGECODECS = "needs a package to be read exactly: pip install imagecodecs"


class _LogAsNotice(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


# tifffile only logs a broken chain of pages or an unreadable tag, and goes on without them.
logging.getLogger("tifffile").addHandler(_LogAsNotice(logging.ERROR))


def read(data: bytes, request: Request) -> Picture:
    import tifffile

    file = io.BytesIO(data)
    with tifffile.TiffFile(file) as tiff:
        page = _choose_page(list(tiff.pages), request)
        link = tiff.pages.next_page_offset or 0
        if request.frame is None and any(data[link : link + tiff.tiff.offsetsize]):
            raise ValueError("the TIFF file is truncated or damaged after its first page; --frame 0 takes that page")
        request.check_size(page.imagewidth, page.imagelength)
        if any(start + size > len(data) for start, size in zip(page.dataoffsets, page.databytecounts, strict=False)):
            raise ValueError("the TIFF file is truncated")
        if page.sampleformat == _FLOATING_POINT:
            raise ValueError("floating-point samples are not supported; convert them to integers of up to 16 bits")
        if page.imagedepth > 1:
            raise ValueError("TIFF volumes are not supported")
        metadata = tiff_metadata.read(page, data)
        if page.photometric == _PALETTE:
            return _look_up(_stored_samples(page, file), page.colormap, metadata)
        if page.photometric <= _RGB:
            return _grey_or_rgb(_stored_samples(page, file), page, metadata)
        if page.photometric != _YCBCR and any(page.extrasamples):
            notice("the alpha channel is dropped: it can be read only beside grey or RGB")
        if page.bitspersample > 8:
            request.allow_conversion(f"{page.bitspersample}-bit colour that is not RGB", "8 bits")
        return from_pillow(_open_in_pillow(page, file), metadata, request)


def _choose_page(pages: list[Any], request: Request) -> Any:
    if not pages:
        raise ValueError("the TIFF file is truncated or holds no picture")
    if Tag.DNGVersion in pages[0].tags or (pages[0].is_reduced and pages[0].subifds):
        raise ValueError("camera raw files are not supported; develop the picture first")
    full_pages = [page for page in pages if not page.is_reduced] or pages
    return full_pages[request.choose_frame(len(full_pages))]


def _grey_or_rgb(samples: Samples, page: Any, metadata: Metadata) -> Picture:
    depth = min(int(page.bitspersample), 16)
    white = 2**depth - 1
    colours = 3 if page.photometric == _RGB else 1
    if page.samplesperpixel > colours + 1:
        raise ValueError(f"has {page.samplesperpixel} channels; only grey or RGB, and one of alpha, can be stored")
    if page.photometric == _WHITE_IS_ZERO:
        samples = np.dstack([white - samples[..., :1], samples[..., 1:]])
    if _PREMULTIPLIED_ALPHA in page.extrasamples:
        notice("premultiplied alpha is converted to straight alpha")
        alpha = samples[..., -1:].astype(np.uint32)
        colour = np.minimum((samples[..., :-1].astype(np.uint32) * white + alpha // 2) // np.maximum(alpha, 1), white)
        samples = np.dstack([colour, alpha]).astype(samples.dtype)
    elif samples.shape[2] > colours and _STRAIGHT_ALPHA not in page.extrasamples:
        notice("an extra channel of no stated meaning is kept as alpha")
    return Picture(without_single_axis(samples), depth, metadata)


def _look_up(samples: Samples, colour_map: Samples, metadata: Metadata) -> Picture:
    colours, depth = colour_map.T.astype(np.uint16), 16
    # The map always has 16 bits. Writers widen 8-bit colours by repeating the byte or by appending a zero.
    if not (colours % 257).any() or not (colours % 256).any():
        colours, depth = (colours >> 8).astype(np.uint8), 8
    alpha = Picture(samples[..., 1:], 8 * samples.itemsize).at_depth(depth).pixels
    return Picture(np.dstack([colours[samples[..., 0]], alpha[..., :1]]), depth, metadata)


def _stored_samples(page: Any, file: io.BytesIO) -> Samples:
    """HxWxC values as they stand in the file."""
    try:
        planes = page.asarray(squeeze=False, maxworkers=1)  # plane, depth, row, column, sample
    except (ValueError, NotImplementedError, ImportError) as error:
        if isinstance(error, ValueError) and "imagecodecs" not in str(error):
            raise
        try:
            return _samples_through_pillow(page, file)
        except OSError as failure:
            raise ValueError(f"the TIFF file is damaged, or {_NEEDS_IMAGECODECS}") from failure
    return as_unsigned(np.moveaxis(planes[:, 0], 0, -1).reshape(page.imagelength, page.imagewidth, -1))


def _samples_through_pillow(page: Any, file: io.BytesIO) -> Samples:
    """Without imagecodecs, which is large, tifffile lacks LZW, CCITT, JPEG and packed samples."""
    bits, channels = page.bitspersample, page.samplesperpixel
    deep_colour = bits == 16 and channels in (3, 4) and page.planarconfig == _INTERLEAVED
    misread = channels == 2 and page.planarconfig != _INTERLEAVED
    if misread or not (bits == 8 or deep_colour or (channels == 1 and bits in (1, 2, 4, 12, 16))):
        raise ValueError(f"this kind of TIFF {_NEEDS_IMAGECODECS}")
    # With these tags Pillow has nothing to invert, look up or divide.
    if page.photometric != _RGB:
        page.tags[Tag.PhotometricInterpretation].overwrite(_BLACK_IS_ZERO)
    if page.extrasamples:
        page.tags[Tag.ExtraSamples].overwrite(_STRAIGHT_ALPHA)
    samples = np.atleast_3d(as_unsigned(np.asarray(_open_in_pillow(page, file))))
    if bits in (2, 4):
        return np.asarray(samples >> (8 - bits))
    if not deep_colour:
        return samples
    # Pillow keeps the high byte. Told that libtiff's output is not in native order, it keeps the low byte.
    image = _open_in_pillow(page, file)
    decoder, extents, offset, (_, *arguments) = image.tile[0]
    raw_mode = f"{image.mode};16{'B' if sys.byteorder == 'little' else 'L'}"
    make_tile = getattr(image.tile[0], "_make", tuple)  # A named tuple from Pillow 11 on.
    image.tile = [make_tile((decoder, extents, offset, (raw_mode, *arguments)))]
    return join_bytes(samples, np.asarray(image))


def _open_in_pillow(page: Any, file: io.BytesIO) -> Any:
    # Pillow's releases differ in when they turn a TIFF, so it is shown neither the tag nor the one in XMP.
    if Tag.Orientation in page.tags:
        page.tags[Tag.Orientation].overwrite(1)
    try:
        image = Image.open(io.BytesIO(file.getvalue()), formats=["TIFF"])
    except UnidentifiedImageError:
        raise OSError("this layout of TIFF is not supported") from None
    image.seek(page.index)
    image.getexif()[Tag.Orientation] = 1
    return image


def write(picture: Picture) -> bytes:
    """One uncompressed strip. Pillow cannot write 16-bit colour, and tifffile cannot write EXIF."""
    stored = picture if picture.channels == 1 and picture.depth in (1, 4) else picture.in_whole_bytes()
    height, width = stored.pixels.shape[:2]
    strip = packed_rows(stored)
    if strip.nbytes >= 2**32 - 2**27:
        raise ValueError("the picture is too large for TIFF's 4 GB; write PNG or PAM")
    layout: dict[int, Any] = {
        Tag.ImageWidth: width,
        Tag.ImageLength: height,
        Tag.BitsPerSample: (stored.depth,) * stored.channels,
        Tag.Compression: _UNCOMPRESSED,
        Tag.PhotometricInterpretation: _RGB if stored.channels >= 3 else _BLACK_IS_ZERO,
        Tag.StripOffsets: 0,  # Pillow adds the length of the tags.
        Tag.SamplesPerPixel: stored.channels,
        Tag.RowsPerStrip: height,
        Tag.StripByteCounts: strip.nbytes,
    }
    if stored.has_alpha:
        layout[Tag.ExtraSamples] = _STRAIGHT_ALPHA
    return tiff_metadata.pack(tiff_metadata.tags_for(picture.metadata) | layout) + strip.tobytes()
