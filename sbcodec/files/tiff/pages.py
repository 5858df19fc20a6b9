"""The pictures in a TIFF file: its pages, the planes of a stack, their masks and their previews."""

import bisect
import itertools
from typing import NamedTuple

from PIL.ExifTags import Base as Tag

from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import Request
from sbcodec.files.tags.directories import Directory, TagReader
from sbcodec.files.tiff import microscopy
from sbcodec.files.unreadable import CAMERA_RAW

_REDUCED, _MASK = 1, 4  # flags of NewSubfileType
_MASK_PHOTOMETRIC = 4


class Page(NamedTuple):
    number: int  # in the chain of directories
    tags: Directory


class Choice(NamedTuple):
    page: Page
    plane: int  # of a stack whose planes share one directory, and follow one another
    mask: Page | None
    frames: int


class Pages:
    def __init__(self, reader: TagReader) -> None:
        self._reader, self._pages, self._is_broken = reader, list[Page](), False
        offset, seen = reader.first, set[int]()
        while offset and offset not in seen:
            seen.add(offset)
            try:
                tags, offset = reader.directory(offset)
            except ValueError:
                self._is_broken = True
                break
            self._pages.append(Page(len(self._pages), tags))
            reader.spans += reader.pixel_spans(tags)
        if not self._pages:
            raise ValueError("the TIFF file is truncated or holds no picture")

    def choose(self, request: Request) -> Choice:
        first = self._pages[0]
        is_canon_raw = bytes(self._reader.data[8:11]) == b"CR\2"
        if is_canon_raw or Tag.DNGVersion in first.tags or (self._is_preview(first) and Tag.SubIFDs in first.tags):
            raise ValueError(CAMERA_RAW)
        full = [page for page in self._pages if not self._is_preview(page) and not self._is_mask(page)] or self._pages
        planes = (microscopy.planes_of(self._reader, page.tags, is_alone=len(full) == 1) for page in full)
        *starts, frames = itertools.accumulate(planes, initial=0)
        frame = request.choose_frame(frames)
        if self._is_broken and request.frame is None:
            raise ValueError("the TIFF file is truncated or damaged after its first page; --frame 0 takes that page")
        index = bisect.bisect(starts, frame) - 1
        page, mask = full[index], None

        own = self._pages[page.number if index else 0 : full[index + 1].number if index + 1 < len(full) else None]
        for other in (other for other in own if other is not page):
            if mask is None and self._is_mask(other) and self._size(other) == self._size(page):
                mask = other
            else:
                lose("smaller copies of the picture" if self._is_preview(other) else "a transparency mask")
        page = page._replace(tags=microscopy.shared_tags(first.tags) | page.tags)
        return Choice(page, frame - starts[index], mask, frames)

    def account_for_end(self, data_end: int) -> None:
        """Gaps within a TIFF are what editing in place leaves. Only what follows everything else is unexplained."""
        if any(Tag.SubIFDs in page.tags for page in self._pages) or self._is_broken:
            return  # What they point to is named already, and may lie anywhere.
        data, end = self._reader.data, max(data_end, *(end for _, end in self._reader.spans))
        if data[end:] != data[end - 4 : end]:  # A cloud-optimised GeoTIFF repeats the end of each tile.
            lose_trailer(bytes(data[end:]))

    def _is_preview(self, page: Page) -> bool:
        flags, old_kind = (self._reader.integer(page.tags.get(tag)) for tag in (Tag.NewSubfileType, Tag.SubfileType))
        return bool(flags & _REDUCED) or old_kind == 2

    def _is_mask(self, page: Page) -> bool:
        is_flagged = self._reader.integer(page.tags.get(Tag.NewSubfileType)) & _MASK
        return (
            bool(is_flagged) or self._reader.integer(page.tags.get(Tag.PhotometricInterpretation)) == _MASK_PHOTOMETRIC
        )

    def _size(self, page: Page) -> list[int]:
        return [self._reader.integer(page.tags.get(tag)) for tag in (Tag.ImageWidth, Tag.ImageLength)]
