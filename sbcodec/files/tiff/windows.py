"""A large TIFF, a few tiles or strips at a time. They become a small TIFF, which is checked and read as any other."""

import mmap
import re
import threading
from itertools import accumulate
from typing import Any

import numpy as np
from PIL.ExifTags import Base as Tag

from sbcodec.files import losses, tiff
from sbcodec.files.picture import LargePicture, Picture, Request, Samples
from sbcodec.files.shared_file import SharedFile
from sbcodec.files.tags.directories import (
    HEADER_BYTES,
    LONG,
    UNDEFINED,
    Directory,
    TagReader,
    TagWriter,
    bytes_entry,
    entry_of,
)
from sbcodec.files.tiff import metadata as tiff_metadata
from sbcodec.files.tiff.checks import GDAL_TAGS, OLD_JPEG, UNCOMPRESSED, check_numbers, check_pieces
from sbcodec.files.tiff.samples import CMYK, LAB, classic_layout
from sbcodec.files.unreadable import as_value_errors
from sbcodec.support.block_cache import BlockCache, block_for
from sbcodec.support.lazy import LazyPicture
from sbcodec.support.rounding import ceil_div

_STRIP_TAGS, _TILE_TAGS = (Tag.StripOffsets, Tag.StripByteCounts), (Tag.TileOffsets, Tag.TileByteCounts)
_NOT_COPIED = (Tag.NewSubfileType, Tag.SubfileType, Tag.RowsPerStrip, *_STRIP_TAGS, *_TILE_TAGS)
_SEPARATE_PLANES = 2


def open_large(file: SharedFile, request: Request, fewest_pixels: int) -> LargePicture | None:
    """None if it is small, or of a kind that is only read whole."""
    import tifffile

    reader, pages, choice = tiff.chosen_page(mmap.mmap(file.raw.fileno(), 0, access=mmap.ACCESS_READ), request)
    tags = choice.page.tags
    width, height = (reader.integer(tags.get(tag)) for tag in (Tag.ImageWidth, Tag.ImageLength))
    if width * height < fewest_pixels or choice.mask or choice.plane:
        return None
    file.raw.seek(0)
    with tifffile.TiffFile(file.raw) as opened:
        page = opened.pages[choice.page.number].aspage()
        check_numbers(page)
        is_one_piece = len(page.dataoffsets) == 1 and page.compression != UNCOMPRESSED
        if is_one_piece or page.compression == OLD_JPEG or page.imagedepth > 1:
            return None
        check_pieces(page, reader, request, inflating=False)
        metadata = tiff_metadata.read(reader, tags, choice.frames)
        is_converted = page.photometric in (CMYK, LAB)  # Its profile is spent on the way to RGB.
        profile = {Tag.InterColorProfile: bytes_entry(UNDEFINED, metadata.icc)} if is_converted and metadata.icc else {}
        windows = _Windows(file, page, reader.order, _layout_of(reader, tags) | profile, request)
        if choice.frames == 1:
            pages.account_for_end(page.dataoffsets[0] + page.nbytes if page.is_contiguous else 0)
    first = windows.picture(slice(0, windows.block[0]), slice(0, windows.block[1]))
    metadata = metadata._replace(icc=None) if is_converted else metadata
    shape, dtype = (height, width, first.channels), first.pixels.dtype
    cache = BlockCache(windows.samples, shape, dtype, windows.block)
    return LargePicture(LazyPicture(cache.read, shape, dtype, windows.block), first.depth, metadata)


def _layout_of(reader: TagReader, tags: Directory) -> Directory:
    """The tags that hold for every window."""
    shared = {tag: entry for tag, entry in tags.items() if tag not in _NOT_COPIED}
    layout = classic_layout(reader, shared) | {tag: shared[tag] for tag in GDAL_TAGS if tag in shared}
    return {tag: bytes_entry(entry.type, bytes(entry.data)) for tag, entry in layout.items()}


class _Windows:
    def __init__(self, file: SharedFile, page: Any, order: str, tags: Directory, request: Request) -> None:
        self._file, self._order, self._tags, self._is_tiled = file, order, tags, page.is_tiled
        self._request = request._replace(frame=None)
        shape = height, width = page.imagelength, page.imagewidth
        self._piece = (page.tilelength, page.tilewidth) if page.is_tiled else (min(page.rowsperstrip, height), width)
        planes = page.samplesperpixel if page.planarconfig == _SEPARATE_PLANES else 1
        counts = planes, ceil_div(height, self._piece[0]), ceil_div(width, self._piece[1])
        # By plane, row and column.
        self._starts, self._sizes = (
            np.array(each[: np.prod(counts)], np.int64).reshape(counts)
            for each in (page.dataoffsets, page.databytecounts)
        )
        bits = page.bitspersample
        if page.compression == UNCOMPRESSED and not (page.is_tiled or page.is_subsampled) and isinstance(bits, int):
            self._cut_into_rows(height, ceil_div(width * bits * page.samplesperpixel // planes, 8))
        self.block = block_for(self._piece, shape)
        self._lock = threading.Lock()

    def samples(self, rows: slice, columns: slice) -> Samples:
        return np.atleast_3d(self.picture(rows, columns).pixels)

    def picture(self, rows: slice, columns: slice) -> Picture:
        """The window starts at the corner of a tile or strip."""
        with losses.unreported() as own, as_value_errors():
            picture = tiff.read(self._small_file(rows, columns), self._request)
        # Windows differ in their counts, and one of each kind of message is enough.
        with self._lock, losses.accounted() as account:
            known = set(map(_without_counts, account.changes))
            account.changes |= {each: None for each in own.changes if _without_counts(each) not in known}
            account.lost |= own.lost
        return picture

    def _cut_into_rows(self, height: int, row_bytes: int) -> None:
        """One uncompressed strip may be the whole picture."""
        strip, row = np.divmod(np.arange(height), self._piece[0])
        is_there = ((self._starts > 0) & (self._sizes > 0))[:, strip]
        if self._starts.size > 1 and (is_there & (self._sizes[:, strip] < (row[:, None] + 1) * row_bytes)).any():
            raise ValueError("the TIFF file's pixel data is truncated")
        self._starts, self._sizes = self._starts[:, strip] + (row * row_bytes)[:, None], is_there * row_bytes
        self._piece = 1, self._piece[1]

    def _small_file(self, rows: slice, columns: slice) -> bytes:
        down, across = (
            slice(part.start // side, ceil_div(part.stop, side))
            for part, side in zip((rows, columns), self._piece, strict=True)
        )
        starts, sizes = (each[:, down, across].ravel().tolist() for each in (self._starts, self._sizes))
        pieces = [self._file.read_at(start, size) if start else b"" for start, size in zip(starts, sizes, strict=True)]
        *offsets, _ = accumulate(map(len, pieces), initial=HEADER_BYTES)
        values = dict(
            zip(_TILE_TAGS if self._is_tiled else _STRIP_TAGS, (offsets, list(map(len, pieces))), strict=True)
        )
        values |= {Tag.ImageLength: [rows.stop - rows.start], Tag.ImageWidth: [columns.stop - columns.start]}
        values |= {} if self._is_tiled else {Tag.RowsPerStrip: [self._piece[0]]}
        writer = TagWriter(self._order, b"".join([bytes(HEADER_BYTES), *pieces]))
        return writer.finish(
            writer.add(self._tags | {tag: entry_of(self._order, LONG, *each) for tag, each in values.items()})
        )


def _without_counts(sentence: str) -> str:
    return re.sub(r"\d[\d,]*", "", sentence)
