"""TIFF: from a page's samples to a picture."""

import io
import logging
import mmap
from typing import Any

import numpy as np
from PIL.ExifTags import Base as Tag

from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import change, lose, notice
from sbcodec.files.picture import (
    Picture,
    Request,
    Samples,
    look_up,
    with_straight_alpha,
    without_single_axis,
)
from sbcodec.files.pillow_image import from_inks, from_pillow
from sbcodec.files.tags.directories import Directory, TagReader
from sbcodec.files.tiff import metadata as tiff_metadata
from sbcodec.files.tiff.checks import UNCOMPRESSED, check_numbers, check_pieces
from sbcodec.files.tiff.pages import Choice, Pages
from sbcodec.files.tiff.samples import BLACK_IS_ZERO, CMYK, LAB, RGB, STRAIGHT_ALPHA, open_in_pillow, stored_samples
from sbcodec.files.unreadable import CAMERA_RAW, FLOATING_POINT

_WHITE_IS_ZERO, _PALETTE, _MASK, _YCBCR = 0, 3, 4, 6
_COLOURS = {_WHITE_IS_ZERO: 1, BLACK_IS_ZERO: 1, RGB: 3, _PALETTE: 1, _MASK: 1, CMYK: 4, _YCBCR: 3, LAB: 3}
_SENSOR_DATA = (32803, 34892)
_PREMULTIPLIED_ALPHA = 1
_JPEG = (6, 7)
_INTEGER_FORMATS = (1, 2, 4)
_PROCESS_INKS = 1
# Without one of these, tifffile would take its default and give wrong samples.
_NEEDED_TAGS = (Tag.BitsPerSample, Tag.Compression, Tag.PhotometricInterpretation, Tag.SamplesPerPixel, Tag.Predictor)

# It logs what it passes over and goes on. Whatever of that matters is checked here, and named in our own words.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


def read(data: bytes, request: Request) -> Picture:
    import tifffile

    reader, pages, choice = chosen_page(data, request)
    metadata = tiff_metadata.read(reader, choice.page.tags, choice.frames)
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages[choice.page.number].aspage()
        if choice.plane:
            _go_to_plane(page, choice.plane)
        picture = _picture(page, reader, choice.page.tags, metadata, request)
        if choice.mask and picture.has_alpha:
            lose("a transparency mask")
        elif choice.mask:
            _check_tags(reader, choice.mask.tags, request)
            mask = _picture(tiff.pages[choice.mask.number].aspage(), reader, choice.mask.tags, Metadata(), request)
            depth = max(picture.depth, mask.depth)
            alpha = np.atleast_3d(mask.at_depth(depth).pixels)[..., 0]
            picture = Picture(np.dstack([picture.at_depth(depth).pixels, alpha]), depth, picture.metadata)
        if choice.frames == 1:
            pages.account_for_end(page.dataoffsets[0] + page.nbytes if page.is_contiguous else 0)
    return picture


def chosen_page(data: bytes | mmap.mmap, request: Request) -> tuple[TagReader, Pages, Choice]:
    try:
        reader = TagReader(data)
    except ValueError:
        raise ValueError("the TIFF file is truncated") from None
    pages = Pages(reader)
    choice = pages.choose(request)
    _check_tags(reader, choice.page.tags, request)
    return reader, pages, choice


def _check_tags(reader: TagReader, tags: Directory, request: Request) -> None:
    def value(tag: int, default: int = 0) -> int:
        return reader.integer(tags.get(tag), default)

    if unreadable := [tag for tag in _NEEDED_TAGS if tag in reader.unreadable and tag not in tags]:
        raise ValueError(f"the TIFF file is truncated or damaged: its {Tag(unreadable[0]).name} cannot be read")
    request.check_size(value(Tag.ImageWidth), value(Tag.ImageLength))
    photometric, channels = value(Tag.PhotometricInterpretation), value(Tag.SamplesPerPixel, 1)
    if value(Tag.SampleFormat, 1) not in _INTEGER_FORMATS:
        raise ValueError(FLOATING_POINT)
    if photometric in _SENSOR_DATA:
        raise ValueError(CAMERA_RAW)
    if photometric not in _COLOURS or value(Tag.InkSet, _PROCESS_INKS) != _PROCESS_INKS:
        raise ValueError("only grey, RGB, palette, CMYK, YCbCr and Lab TIFFs are supported; convert it to RGB first")
    if channels > _COLOURS[photometric] + 1:
        raise ValueError(f"has {channels} channels; only grey or RGB, and one of alpha, can be stored")
    if not 1 <= value(Tag.BitsPerSample, 1) <= 64:
        raise ValueError(f"damaged TIFF: {value(Tag.BitsPerSample)} bits in a sample")


def _go_to_plane(page: Any, plane: int) -> None:
    check_numbers(page)
    if page.compression != UNCOMPRESSED:
        raise ValueError("only the first plane of a compressed stack with one directory can be read")
    shift = plane * page.nbytes
    page.dataoffsets = tuple(start + shift for start in page.dataoffsets)


def _picture(page: Any, reader: TagReader, tags: Directory, metadata: Metadata, request: Request) -> Picture:
    check_numbers(page)
    if page.imagedepth > 1:
        raise ValueError("TIFF volumes are not supported; save the planes as pages")
    check_pieces(page, reader, request)
    if page.photometric in (_YCBCR, LAB):
        if page.samplesperpixel > 3 and not page.is_subsampled:
            lose("the alpha channel, which can be read only beside grey, RGB or CMYK")
        if page.bitspersample != 8:
            raise ValueError(f"a {page.bitspersample}-bit Lab or YCbCr TIFF is not supported; convert it to RGB first")
        if page.photometric == _YCBCR and page.compression == UNCOMPRESSED:
            request.allow_conversion("YCbCr", "RGB")
        elif page.photometric == _YCBCR and page.compression not in _JPEG:
            change("YCbCr is converted to RGB")
        return from_pillow(open_in_pillow(reader, tags), metadata, request)

    samples = stored_samples(page, reader, tags)
    colours = _COLOURS[page.photometric]
    depth = min(page.bitspersample, 16) if isinstance(page.bitspersample, int) else 8 * samples.itemsize
    if samples.shape[2] < colours:
        raise ValueError(f"damaged TIFF: its colour space needs {colours} channels, and it has {samples.shape[2]}")
    if page.photometric == _PALETTE:
        return _through_palette(Picture(samples, depth, metadata), page.colormap)
    if page.photometric == CMYK and request.lossless:
        request.allow_conversion("CMYK", "RGB")  # The refusal should name this, and not its alpha.
    if Tag.ColorMap in tags:
        lose("the colour table through which the picture is shown")
    picture = Picture(samples, depth, metadata)
    if samples.shape[2] > colours and _PREMULTIPLIED_ALPHA in page.extrasamples:
        picture = with_straight_alpha(picture, request)
    elif samples.shape[2] > colours and STRAIGHT_ALPHA not in page.extrasamples:
        # Lossy coding does not keep the colour under a zero there.
        (notice if request.lossless else change)("an extra channel of no stated meaning is kept as alpha")
    samples = picture.pixels
    if page.photometric == CMYK:
        return from_inks(samples, depth, metadata, request)
    if page.photometric == _WHITE_IS_ZERO:
        samples = np.dstack([2**depth - 1 - samples[..., :1], samples[..., 1:]])
    return picture._replace(pixels=without_single_axis(samples))


def _through_palette(indexed: Picture, colour_map: Samples | None) -> Picture:
    if colour_map is None or np.ndim(colour_map) != 2:
        raise ValueError("damaged TIFF: its palette is missing")
    colours, depth = colour_map.T.astype(np.uint16), 8
    # The map has 16 bits. Writers widen 8-bit colours by repeating the byte, by appending a zero, or not at all.
    if colours.max() > 255:
        if (colours % 257).any() and (colours % 256).any():
            depth = 16
        else:
            colours >>= 8
    pixels = look_up(indexed.pixels[..., 0], colours.astype(np.uint8 if depth == 8 else np.uint16))
    alpha = Picture(indexed.pixels[..., 1:], indexed.depth).at_depth(depth).pixels
    return Picture(np.dstack([pixels, alpha]), depth, indexed.metadata)
