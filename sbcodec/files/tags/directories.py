"""TIFF's directories of tags, which EXIF uses too. Unlike Pillow's, these keep each entry's type and bytes."""

import math
import mmap
import struct
from fractions import Fraction
from typing import NamedTuple

from sbcodec.container.limits import MAX_METADATA_BYTES

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, SIGNED_RATIONAL, POINTER = 1, 2, 3, 4, 5, 7, 10, 13
SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
HEADER_BYTES = 8
LARGEST_LONG = 2**32 - 1

# The struct code of each type. From 16 to 18 they are BigTIFF's, and 129 is EXIF's UTF-8.
_CODES = {1: "B", 2: "B", 3: "H", 4: "I", 5: "II", 6: "b", 7: "B", 8: "h", 9: "i", 10: "ii", 11: "f", 12: "d"}
_CODES |= {13: "I", 16: "Q", 17: "q", 18: "Q", 129: "B"}
BIG_LONG, BIG_POINTER = 16, 18
BIG_TYPES = (BIG_LONG, 17, BIG_POINTER)
_INTEGER_TYPES = (1, 3, 4, 6, 7, 8, 9, 13, *BIG_TYPES)
_PIXEL_TAGS = ((513, 514), (273, 279), (324, 325))  # offsets and lengths: of a JPEG, of strips, of tiles
_LONGEST_COMPARED = 256
_PASSES = 4  # Entries may share their values, so a small file could otherwise ask for work without end.


class Entry(NamedTuple):
    type: int
    length: int  # in values
    data: bytes | memoryview
    position: int = 0  # of `data` in its file

    @property
    def end(self) -> int:
        return self.position + len(self.data)


Directory = dict[int, Entry]


class TagReader:
    """Reads one TIFF file or EXIF block. Damage is a ValueError."""

    def __init__(self, data: bytes | mmap.mmap) -> None:
        self.data, self.order = memoryview(data), "<" if data[:2] == b"II" else ">"
        big = data[:4] in SIGNATURES[2:]
        if data[:4] not in SIGNATURES or len(data) < HEADER_BYTES * (1 + big):
            raise ValueError("its header is damaged")
        self._count = struct.Struct(self.order + ("Q" if big else "H"))
        self._offset = struct.Struct(self.order + ("Q" if big else "I"))
        self._entry = struct.Struct(self.order + ("HHQQ" if big else "HHII"))
        self._allowance = _PASSES * len(data)
        self.first: int = self._offset.unpack_from(data, self._offset.size)[0]
        self.spans = [(0, 2 * self._offset.size)]  # the bytes that are explained so far
        self.unreadable: set[int] = set()  # tags of an unknown type, or with values outside the file
        self.repeats: dict[int, Entry] = {}  # a second, different entry for one tag, by the position of the first

    def directory(self, offset: int) -> tuple[Directory, int]:
        """The entries, and the offset of the next directory."""
        start = offset + self._count.size
        if offset < HEADER_BYTES or start > len(self.data):
            raise ValueError("a directory lies outside it")
        end = start + self._count.unpack_from(self.data, offset)[0] * self._entry.size
        if end > len(self.data):
            raise ValueError("a directory is cut short")
        link = self.data[end : end + self._offset.size]
        self._spend(end + len(link) - offset)
        self.spans.append((offset, end + len(link)))
        entries: Directory = {}
        for at in range(start, end, self._entry.size):
            tag, entry = self._read_entry(at)
            if entry is None:
                self.unreadable.add(tag)
            elif (first := entries.setdefault(tag, entry)) is not entry and _may_differ(first, entry):
                self.repeats[first.position] = entry
        return entries, self._offset.unpack(link)[0] if len(link) == self._offset.size else 0

    def integers(self, entry: Entry | None) -> tuple[int, ...]:
        """None at all for an entry that is missing or of another type."""
        if entry is None or entry.type not in _INTEGER_TYPES:
            return ()
        self._spend(len(entry.data))
        return struct.unpack(f"{self.order}{entry.length}{_CODES[entry.type]}", entry.data)

    def integer(self, entry: Entry | None, default: int = 0) -> int:
        """The first value."""
        if entry is None or entry.type not in _INTEGER_TYPES or not entry.length:
            return default
        return int(struct.unpack_from(self.order + _CODES[entry.type], entry.data)[0])

    def pixel_spans(self, directory: Directory) -> list[tuple[int, int]]:
        """Where the coded picture of a directory lies."""
        spans = []
        for tags in _PIXEL_TAGS:
            starts, sizes = (self.integers(directory.get(tag)) for tag in tags)
            spans += [(start, start + size) for start, size in zip(starts, sizes, strict=False) if start > 0 < size]
        return spans

    def _read_entry(self, at: int) -> tuple[int, Entry | None]:
        tag, kind, length, offset = self._entry.unpack_from(self.data, at)
        if kind not in _CODES:
            return tag, None
        size = length * _size(kind)
        if size <= self._offset.size:
            offset = at + self._entry.size - self._offset.size
        elif offset + size > len(self.data):
            return tag, None
        else:
            self.spans.append((offset, offset + size))
        return tag, Entry(kind, length, self.data[offset : offset + size], offset)

    def _spend(self, size: int) -> None:
        self._allowance -= size
        if self._allowance < 0:
            raise ValueError("its directories overlap")


def _may_differ(first: Entry, second: Entry) -> bool:
    return len(first.data) > _LONGEST_COMPARED or first.data != second.data


def _size(kind: int) -> int:
    return struct.calcsize("<" + _CODES[kind])


def numbers(order: str, entry: Entry | None, count: int) -> tuple[float, ...] | None:
    """The values of an entry that holds just so many numbers."""
    if entry is None or entry.length != count or entry.type == ASCII:
        return None
    values: tuple[float, ...] = struct.unpack(order + _CODES[entry.type] * count, entry.data)
    if entry.type in (RATIONAL, SIGNED_RATIONAL):
        values = tuple(
            top / bottom if bottom else math.nan for top, bottom in zip(values[::2], values[1::2], strict=True)
        )
    return values if all(map(math.isfinite, values)) else None


def entry_of(order: str, kind: int, *values: float) -> Entry:
    """Raises ValueError for values that the type cannot hold."""
    parts = [part for value in values for part in ratio(value)] if kind in (RATIONAL, SIGNED_RATIONAL) else values
    try:
        return Entry(kind, len(values), struct.pack(order + _CODES[kind] * len(values), *parts))
    except (struct.error, OverflowError):
        raise ValueError("a value is out of range") from None


def bytes_entry(kind: int, data: bytes) -> Entry:
    return Entry(kind, len(data) // _size(kind), data)


def ratio(value: float, largest: int = LARGEST_LONG) -> tuple[int, int]:
    """The nearest fraction whose terms are at most `largest`."""
    if value and not 1 / largest <= value <= largest:
        raise ValueError("a value is out of range")
    nearest = Fraction(value).limit_denominator(min(largest, largest // max(math.ceil(value), 1)))
    return nearest.numerator, nearest.denominator


class TagWriter:
    """Appends directories to `start`: bytes that must stay where they are, with room for a header."""

    def __init__(self, order: str, start: bytes = b"", *, big: bool = False) -> None:
        count, offset = ("Q", "Q") if big else ("H", "I")
        self._count, self._offset = struct.Struct(order + count), struct.Struct(order + offset)
        self._entry = struct.Struct(f"{order}HH{offset}{self._offset.size}s")
        self._signature = SIGNATURES[2 * big + (order == ">")] + struct.pack(order + "HH", 8, 0) * big
        self._header_bytes = len(self._signature) + self._offset.size
        self.order, self._data = order, bytearray(start.ljust(self._header_bytes, b"\0"))
        self._start = memoryview(start)
        self._room = MAX_METADATA_BYTES

    def add(self, directory: Directory) -> int:
        """Returns the directory's offset. A value that `start` holds in its old place stays there."""
        offset = self._append(bytes(self._count.size + self._entry.size * len(directory) + self._offset.size))
        self._count.pack_into(self._data, offset, len(directory))
        for number, (tag, entry) in enumerate(sorted(directory.items())):
            if len(entry.data) <= self._offset.size:
                value = bytes(entry.data)
            else:
                stays = entry.position >= self._header_bytes and self._start[entry.position : entry.end] == entry.data
                value = self._offset.pack(entry.position if stays else self._append(entry.data))
            at = offset + self._count.size + self._entry.size * number
            self._entry.pack_into(self._data, at, tag, *entry[:2], value)
        return offset

    def finish(self, first: int) -> bytes:
        self._data[: self._header_bytes] = self._signature + self._offset.pack(first)
        return bytes(self._data + bytes(len(self._data) % 2))

    def _append(self, data: bytes | memoryview) -> int:
        self._room -= len(data)
        if self._room < 0:
            raise ValueError(f"its tags take more than {MAX_METADATA_BYTES >> 20} MiB")
        self._data += bytes(len(self._data) % 2)
        self._data += data
        return len(self._data) - len(data)
