"""The pictures in a TIFF file: its pages, the planes of a stack, their masks and their previews."""

from typing import NamedTuple

from PIL.ExifTags import Base as Tag

from sbcodec.files import tiff_microscopy
from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import Request
from sbcodec.files.tags.directories import Directory, TagReader

_REDUCED, _MASK = 1, 4  # flags of NewSubfileType
_MASK_PHOTOMETRIC = 4
_DATA_TAGS = (
    (Tag.StripOffsets, Tag.StripByteCounts),
    (Tag.TileOffsets, Tag.TileByteCounts),
    (Tag.JpegIFOffset, Tag.JpegIFByteCount),
    (Tag.FreeOffsets, Tag.FreeByteCounts),
)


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
        if not self._pages:
            raise ValueError("the TIFF file is truncated or holds no picture")

    def choose(self, request: Request) -> Choice:
        first = self._pages[0]
        is_canon_raw = bytes(self._reader.data[8:11]) == b"CR\2"
        if is_canon_raw or Tag.DNGVersion in first.tags or (self._is_preview(first) and Tag.SubIFDs in first.tags):
            raise ValueError("camera raw files are not supported; develop the picture first")
        full = [page for page in self._pages if not self._is_preview(page) and not self._is_mask(page)] or self._pages
        planes = tiff_microscopy.planes_of(self._reader, full[0].tags)
        planes = planes if len(full) == 1 else 1
        frame = request.choose_frame(len(full) * planes)
        if self._is_broken and request.frame is None:
            raise ValueError("the TIFF file is truncated or damaged after its first page; --frame 0 takes that page")
        page, mask = full[frame // planes], None

        following = [other.number for other in full if other.number > page.number]
        own = self._pages[0 if page is full[0] else page.number : following[0] if following else None]
        for other in (other for other in own if other is not page):
            if mask is None and self._is_mask(other) and self._size(other) == self._size(page):
                mask = other
            else:
                lose("smaller copies of the picture" if self._is_preview(other) else "a transparency mask")
        page = page._replace(tags=tiff_microscopy.shared_tags(first.tags) | page.tags)
        return Choice(page, frame % planes, mask, len(full) * planes)

    def account_for_end(self, data_end: int) -> None:
        """Gaps within a TIFF are what editing in place leaves. Only what follows everything else is unexplained."""
        if any(Tag.SubIFDs in page.tags for page in self._pages) or self._is_broken:
            return  # What they point to is named already, and may lie anywhere.
        ends = [data_end, *(end for _, end in self._reader.spans)]
        for page in self._pages:
            for offsets, counts in _DATA_TAGS:
                pairs = zip(*(self._reader.integers(page.tags.get(tag)) for tag in (offsets, counts)), strict=False)
                ends += [start + size for start, size in pairs]
        lose_trailer(bytes(self._reader.data[max(ends) :]))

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
