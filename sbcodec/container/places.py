"""Where the pixel chunks lie, by the index or by hopping over them (spec/container.md, "Reading a region")."""

import struct
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from sbcodec.container.chunks import CRC_BYTES, has_crc
from sbcodec.container.fields import FieldReader
from sbcodec.container.limits import MAX_CHUNK_BYTES, MAX_SKIPPABLE_CHUNKS
from sbcodec.container.sources import ReadAt
from sbcodec.errors import CorruptError, LimitError, SBCError, TruncatedError

INDEX_ENTRY_BYTES = 4
_LONGEST_HEAD = 5  # a type and a length


class Places(NamedTuple):
    """Of the pixel chunks, in their order, as far as they are known."""

    starts: list[int]
    sizes: list[int]  # with the framing
    is_claim: bool = False  # An index may be wrong.
    fault: SBCError | None = None  # why the rest are not known


def pack_index(sizes: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(sizes)}I", *sizes)


def from_index(payload: bytes, start: int, count: int) -> Places | None:
    """`start` is the end of the index. None if it is not one of `count` chunks."""
    if len(payload) != INDEX_ENTRY_BYTES * count:
        return None
    sizes = list(struct.unpack(f"<{count}I", payload))
    if max(sizes) > _LONGEST_HEAD + MAX_CHUNK_BYTES + CRC_BYTES:
        return None
    return Places(list(accumulate(sizes[:-1], initial=start)), sizes, is_claim=True)


def by_hopping(read_at: ReadAt, start: int, count: int) -> Places:
    """No CRC is checked on the way, so a chunk is trusted only once it has been read."""
    starts: list[int] = []
    sizes: list[int] = []
    skipped = 0
    try:
        while len(starts) < count:
            head = read_at(start, _LONGEST_HEAD)
            size = sum(_payload_of(head, start)) + CRC_BYTES
            if not head[:1].islower():
                starts.append(start)
                sizes.append(size)
            elif (skipped := skipped + 1) > MAX_SKIPPABLE_CHUNKS:
                raise too_many_skippable()
            start += size
    except SBCError as fault:
        return Places(starts, sizes, fault=fault)
    return Places(starts, sizes)


def chunk_at(read_at: ReadAt, places: Places, number: int) -> tuple[str, bytes]:
    """The type and payload of the pixel chunk that is this far into the order."""
    if number >= len(places.starts):
        assert places.fault
        raise type(places.fault)(str(places.fault))
    start, size = places.starts[number], places.sizes[number]
    data = read_at(start, size)
    first, length = _payload_of(data, start)
    if len(data) < size:
        raise _ends_within(start)
    if first + length + CRC_BYTES != size or not has_crc(data, 0, first + length):
        raise CorruptError(f"the file is damaged: the chunk at byte {start} fails its CRC")
    return chr(data[0]), data[first : first + length]


def too_many_skippable() -> LimitError:
    return LimitError(f"the file has more skippable chunks than the limit of {MAX_SKIPPABLE_CHUNKS:,}")


def _payload_of(head: bytes, start: int) -> tuple[int, int]:
    """Where it starts within the chunk, and its length."""
    if len(head) < _LONGEST_HEAD:
        raise _ends_within(start)
    if not head[:1].isalpha():
        raise CorruptError(f"the type of the chunk at byte {start} is not a letter")
    fields = FieldReader(head[:_LONGEST_HEAD], f"the length of the chunk at byte {start}", 1)
    length = fields.number()
    return fields.position, length


def _ends_within(start: int) -> TruncatedError:
    return TruncatedError(f"the file is truncated: it ends before the chunk at byte {start} does")
