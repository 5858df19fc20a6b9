"""jpeg.md, section 1: the chunks, and the header that describes the original."""

import hashlib

from ..chunks import Chunks
from ..fields import Fields
from ..header import Header
from ..refusals import Corrupt, Limit
from .parts import read_part, rebuild
from .segments import FRAMES, find_segments

MAX_SIZE = 250_000_000
MAX_FRONT_PIXELS = 2**24
MAX_TRAILER_PIXELS = 2**28


def rebuild_original(header: Header, orientation: int, bands: int, chunks: Chunks) -> bytes:
    chunks.metadata_allowed = False
    fields = Fields(chunks.expect("J"), "chunk J")
    size = fields.number()
    if size > MAX_SIZE:
        raise Limit(f"the original has more than {MAX_SIZE} bytes")
    digest = fields.take(32)
    ending = fields.take(fields.number())
    if len(ending) > 8 or (ending and not ending.isalnum()):
        raise Corrupt("the ending is not 0 to 8 letters and digits")
    codes = [chunks.expect_tile("S", index) for index in range(bands)]
    trailer_part = chunks.expect("T")

    pictures, skeleton = read_part(fields.rest(), "the front")
    main = pictures.pop() if bands and pictures else None
    if bands and (main is None or main.start or main.codes):
        raise Corrupt("the main picture is missing, does not start at 0 or lists codes")
    front = rebuild(pictures, skeleton, MAX_FRONT_PIXELS)
    # Checked before the main picture is decoded, since the header is what limits its size.
    check_header(header, orientation, front)
    if main:
        front = rebuild([main._replace(codes=codes)], front, header.width * header.height)
    original = front + rebuild(*read_part(trailer_part, "the trailer"), MAX_TRAILER_PIXELS)
    if len(original) != size or hashlib.sha256(original).digest() != digest:
        raise Corrupt("the rebuilt JPEG does not match its size or its digest")
    return original


def check_header(header: Header, orientation: int, front: bytes) -> None:
    body = next((segment.body for segment in find_segments(front, 0) if segment.marker in FRAMES), b"")
    fields = Fields(body.ljust(6, b"\0"), "the frame")
    depth, height, width, count = fields.byte(), fields.big_endian(2), fields.big_endian(2), fields.byte()
    if orientation >= 5:
        width, height = height, width
    described = (
        (width, height, 1 if count == 1 else 3, depth) if height and width and 1 <= depth <= 16 else (0, 0, 1, 8)
    )
    if (header.width, header.height, header.channels, header.depth) != described:
        raise Corrupt("the header does not describe the JPEG")
