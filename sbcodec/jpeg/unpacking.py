"""An .sbc file to the JPEG file that it holds (spec/jpeg.md, section 1)."""

import hashlib

from sbcodec.container import chunks, limits
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.fields import FieldReader
from sbcodec.container.header import Header, JpegFields
from sbcodec.container.reader import Reader
from sbcodec.errors import CorruptError
from sbcodec.jpeg import markers, part, payloads, picture
from sbcodec.jpeg.constants import SIDE
from sbcodec.jpeg.layout import Outline, outline_of, with_height
from sbcodec.jpeg.part import Part
from sbcodec.jpeg.payloads import Original
from sbcodec.jpeg.salvage import with_grey_bands
from sbcodec.support.rounding import ceil_div

_FIRST_SIDEWAYS = 5  # of the orientations
_MARGIN = 3  # rows of MCUs: one for upsampling chroma, and two for smoothing an unfinished progression


def header_of(outline: Outline, fields: JpegFields) -> Header:
    width, height, channels, depth = outline
    size = (height, width) if fields.orientation >= _FIRST_SIDEWAYS else (width, height)
    return Header(*size, channels, depth, lossless=True, jpeg=fields)


def original_of(reader: Reader) -> Original:
    return payloads.unpack_original(FieldReader(reader.require(chunks.JPEG), "the JPEG chunk"))


class Archive:
    """Takes a reader that has read its setup. The main picture and what follows it wait until they are asked for."""

    def __init__(self, reader: Reader, threads: int) -> None:
        assert reader.header.jpeg
        self._reader, self._threads, self._fields = reader, threads, reader.header.jpeg
        self.orientation = self._fields.orientation
        fields = FieldReader(reader.require(chunks.JPEG), "the JPEG chunk")
        self._original = payloads.unpack_original(fields)
        skeleton, pictures = payloads.unpack_part(fields.rest())
        self._main = None
        if self._fields.bands:
            if not pictures or pictures[-1].start or pictures[-1].codes:
                raise CorruptError("the JPEG chunk does not list the main picture last")
            pictures, self._main = pictures[:-1], pictures[-1]
        # The first picture, perhaps without its coded data, but with all that describes it.
        self.front = part.rebuilt(Part(skeleton, pictures), self._original.size, limits.MAX_THUMBNAIL_PIXELS, threads)
        self.outline = outline_of(self.front)
        if not self.front.startswith(markers.SIGNATURE) or header_of(self.outline, self._fields) != reader.header:
            raise CorruptError("the header does not describe the JPEG that the file holds")

    def original_file(self, max_pixels: int | None) -> bytes:
        limits.check_size(self._reader.header.width, self._reader.header.height, max_pixels)
        self._reader.read_pixels(self._reader.header.pixel_chunks())
        if self._reader.fault:
            raise self._reader.fault
        return self.rebuilt()

    def rebuilt(self) -> bytes:
        """As `original_file`, once the reader holds every pixel chunk."""
        size, front = self._original.size, self.front
        if self._main:
            codes = [self._reader.payloads[ChunkKey(chunks.BAND, band)] for band in range(self._fields.bands)]
            main = self._main._replace(codes=codes)
            front = part.with_picture(front, main, part.checked_layout(front, 0), size, self._threads)
        trailer = payloads.unpack_part(self._reader.require(chunks.TRAILER))
        jpeg = front + part.rebuilt(trailer, size - len(front), limits.DEFAULT_MAX_PIXELS, self._threads)
        if len(jpeg) != size or hashlib.sha256(jpeg).digest() != self._original.digest:
            raise CorruptError("the rebuilt JPEG fails its checksum")
        return jpeg

    def jpeg_of_rows(self, rows: range, max_pixels: int | None) -> tuple[bytes, range, int]:
        """Of a file with bands: a JPEG that has these rows of pixels, all of its rows, and its count of lost bands."""
        assert self._main
        frame = (layout := part.checked_layout(self.front, 0)).frame
        picture.checked_rows(self._main._replace(codes=[b""] * self._fields.bands), layout)
        mcu_height = SIDE * frame.largest_sampling[1]
        band_height, margin = self._main.band_height * mcu_height, _MARGIN * mcu_height
        bands = range(
            max(rows.start - margin, 0) // band_height, ceil_div(min(rows.stop + margin, frame.height), band_height)
        )
        held = range(bands.start * band_height, min(bands.stop * band_height, frame.height))
        limits.check_region_work(len(held) * frame.width, 0, max_pixels)
        codes = self._reader.fetch(keys := [ChunkKey(chunks.BAND, band) for band in bands])
        front = with_height(self.front, len(held))
        jpeg, lost = with_grey_bands(front, self._main.band_height, [codes.get(key) for key in keys], self._threads)
        return jpeg, held, lost

    def salvaged(self) -> tuple[bytes, int]:
        """After `original_file` has failed: what is left of the main picture, and its count of lost bands."""
        if not self._main:
            return self.front, 0
        codes = [self._reader.payloads.get(ChunkKey(chunks.BAND, band)) for band in range(self._fields.bands)]
        return with_grey_bands(self.front, self._main.band_height, codes, self._threads)
