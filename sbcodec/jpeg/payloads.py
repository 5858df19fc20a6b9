"""The fields of the JPEG and trailer chunks (spec/jpeg.md, sections 1 and 2)."""

import re
import zlib
from typing import NamedTuple

import numpy as np

from sbcodec.container import limits
from sbcodec.container.fields import FieldReader, pack_number
from sbcodec.errors import CorruptError, LimitError
from sbcodec.jpeg.common import EXAMPLE_CODES
from sbcodec.jpeg.layout import MOST_SCANS
from sbcodec.jpeg.part import MOST_PICTURES, Part
from sbcodec.jpeg.picture import Notes, Packed

ENDING = re.compile(r"[0-9A-Za-z]{0,8}")

_DIGEST_BYTES = 32
_GAP = np.dtype("<u4")
_SLOW_DEFLATE_BYTES = 2**18


class Original(NamedTuple):
    size: int
    digest: bytes  # SHA-256
    ending: str  # of its name, without the dot; empty for "jpg"


def pack_front(original: Original, part: Part) -> bytes:
    ending = original.ending.encode("ascii")
    return pack_number(original.size) + original.digest + pack_number(len(ending)) + ending + pack_part(part)


def unpack_original(fields: FieldReader) -> Original:
    size, digest, ending = fields.number(), fields.take(_DIGEST_BYTES), fields.take(fields.number()).decode("latin-1")
    check_size(size)
    if not ENDING.fullmatch(ending):
        raise CorruptError("the ending of the JPEG's name is not up to eight letters and digits")
    return Original(size, digest, ending)


def check_size(size: int) -> None:
    if size > limits.MAX_JPEG_BYTES:
        raise LimitError(f"the JPEG has {size:,} bytes, above the limit of {limits.MAX_JPEG_BYTES:,}")


def pack_part(part: Part) -> bytes:
    if not part.skeleton:
        return b""
    pieces = [pack_number(len(part.pictures))]
    for packed in part.pictures:
        pieces += map(pack_number, (packed.start, packed.band_height, len(packed.notes)))
        pieces += map(_pack_notes, packed.notes)
        pieces += map(pack_number, (len(packed.codes), *map(len, packed.codes)))
    level = 9 if len(part.skeleton) < _SLOW_DEFLATE_BYTES else 6
    deflater = zlib.compressobj(level, wbits=-zlib.MAX_WBITS, zdict=EXAMPLE_CODES)
    deflated = deflater.compress(b"".join(pieces)) + deflater.compress(part.skeleton) + deflater.flush()
    return b"".join([deflated, *(code for packed in part.pictures for code in packed.codes)])


def _pack_notes(notes: Notes) -> bytes:
    if not len(notes):
        return pack_number(0)
    gaps = np.diff(notes >> np.uint64(8), prepend=np.uint64(0))
    return pack_number(len(notes)) + gaps.astype(_GAP).tobytes() + notes.astype(np.uint8).tobytes()


def unpack_part(payload: bytes) -> Part:
    if not payload:
        return Part(b"")
    inflater = zlib.decompressobj(-zlib.MAX_WBITS, zdict=EXAMPLE_CODES)
    try:
        content = inflater.decompress(payload, limits.MAX_CHUNK_BYTES + 1)
    except zlib.error:
        content = b""
    if len(content) > limits.MAX_CHUNK_BYTES:
        raise LimitError(f"a part of the JPEG inflates beyond the limit of {limits.MAX_CHUNK_BYTES:,} bytes")
    if not inflater.eof:
        raise CorruptError("a part of the JPEG does not start with a valid DEFLATE stream")
    fields, codes = (
        FieldReader(content, "a part of the JPEG"),
        FieldReader(inflater.unused_data, "a part of the JPEG"),
    )
    pictures = tuple(
        Packed(
            start=fields.number(),
            band_height=fields.number(),
            notes=[_unpack_notes(fields) for _ in _counted(fields, MOST_SCANS, "scans")],
            codes=[codes.take(fields.number()) for _ in _counted(fields, limits.MAX_BANDS, "bands")],
        )
        for _ in _counted(fields, MOST_PICTURES, "pictures")
    )
    codes.finish()
    return Part(fields.rest(), pictures)


def _counted(fields: FieldReader, most: int, what: str) -> range:
    if (count := fields.number()) > most:
        raise CorruptError(f"a part of the JPEG lists more than {most:,} {what}")
    return range(count)


def _unpack_notes(fields: FieldReader) -> Notes:
    count = fields.number()
    places = np.frombuffer(fields.take(count * _GAP.itemsize), _GAP).cumsum(dtype=np.uint64)
    return np.asarray(places << np.uint64(8) | np.frombuffer(fields.take(count), np.uint8))
