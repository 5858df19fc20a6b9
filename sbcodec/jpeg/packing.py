"""A JPEG file to an .sbc file (spec/jpeg.md, section 1)."""

import hashlib

from sbcodec.container import chunks, limits
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import JpegFields
from sbcodec.container.reader import Reader
from sbcodec.container.writer import assemble
from sbcodec.errors import SBCError
from sbcodec.jpeg import payloads
from sbcodec.jpeg.layout import Unmodelled, end_of_first, layout_of, outline_of
from sbcodec.jpeg.part import Part, without_further_pictures, without_picture
from sbcodec.jpeg.payloads import Original
from sbcodec.jpeg.unpacking import Archive, header_of

FAILED_CHECK = "it did not come back exact from the model"


def pack(jpeg: bytes, orientation: int, ending: str, threads: int) -> tuple[bytes, str | None]:
    """A file that has been seen to give `jpeg` back, and the reason if its picture is kept only as bytes."""
    original, end = Original(len(jpeg), hashlib.sha256(jpeg).digest(), ending), end_of_first(jpeg)
    front, back, outline = Part(jpeg[:end]), Part(jpeg[end:]), outline_of(jpeg)

    def file_of(front: Part, bands: list[bytes], back: Part) -> bytes:
        contents = {ChunkKey(chunks.BAND, number): code for number, code in enumerate(bands)}
        contents[ChunkKey(chunks.JPEG)] = payloads.pack_front(original, front)
        contents[ChunkKey(chunks.TRAILER)] = payloads.pack_part(back)
        return assemble(header_of(outline, JpegFields(orientation, len(bands))), [], contents)

    cut_front, bands, reason = _cut_front(front, threads)
    data = file_of(cut_front, bands, without_further_pictures(back, 0, limits.DEFAULT_MAX_PIXELS, threads))
    del bands  # The check needs as much room again.
    if _gives_back(data, jpeg, threads):
        return data, reason
    if not _gives_back(data := file_of(front, [], back), jpeg, threads):
        raise SBCError("the packed JPEG did not come back exact")
    return data, FAILED_CHECK


def _cut_front(front: Part, threads: int) -> tuple[Part, list[bytes], str | None]:
    """What is left, the main picture's codes, and the reason if there are none."""
    bands: list[bytes] = []
    reason = None
    try:
        skeleton, (main,) = without_picture(front, 0, layout_of(front.skeleton, 0), threads)
        front, bands = Part(skeleton, (main._replace(codes=[]),)), main.codes
    except Unmodelled as why:
        reason = str(why)
    return without_further_pictures(front, 1, limits.MAX_THUMBNAIL_PIXELS, threads), bands, reason


def _gives_back(data: bytes, jpeg: bytes, threads: int) -> bool:
    try:
        reader = Reader(data)
        reader.read_setup()
        return Archive(reader, threads).original_file(None) == jpeg
    except SBCError:
        return False
