"""The items of a HEIF file, HEIC or AVIF: pictures, tiles and metadata, with their properties and links."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from sbcodec.files.boxes import Box, Fields, boxes, lose_box
from sbcodec.files.losses import VIDEO, lose

_FULL_BOX = 4  # bytes of version and flags
_TOP_STRUCTURE = (b"ftyp", b"meta", b"mdat", b"etyp")
_META_STRUCTURE = (b"hdlr", b"dinf", b"pitm", b"iinf", b"iloc", b"iref", b"iprp", b"idat", b"grpl")
_IN_FILE, _IN_META = 0, 1
_SEQUENCE_BRANDS = (b"avis",)


@dataclass(eq=False)
class Item:
    kind: bytes = b""
    label: bytes = b""  # its name, and for some kinds a media type
    properties: list[Box] = field(default_factory=list)
    extents: list[memoryview] = field(default_factory=list)
    links: defaultdict[bytes, list["Item"]] = field(default_factory=lambda: defaultdict(list))

    def property(self, name: bytes) -> bytes | None:
        return next((bytes(box.body[:256]) for box in self.properties if box.name == name), None)


class Items:
    def __init__(self, data: bytes) -> None:
        self._data = memoryview(data)
        self._room = 2 * len(data)  # Extents may overlap, so a small file could otherwise ask for any amount.
        self._by_number: defaultdict[int, Item] = defaultdict(Item)
        self.top = list(boxes(self._data))
        self._meta = [child for box in self.top if box.name == b"meta" for child in box.children(_FULL_BOX)]
        self.primary = Item()
        readers = {
            b"pitm": self._pitm,
            b"iinf": self._iinf,
            b"iloc": self._iloc,
            b"iref": self._iref,
            b"iprp": self._iprp,
        }
        for name, box in {box.name: box for box in self._meta}.items():
            if name in readers:
                readers[name](box)

    def __iter__(self) -> Iterator[Item]:
        """By their numbers, which is also how libheif lists them."""
        return (self._by_number[number] for number in sorted(self._by_number))

    def content(self, item: Item) -> bytes:
        self._room -= sum(map(len, item.extents))
        if self._room < 0:
            raise ValueError("the file is damaged: its items overlap")
        return b"".join(item.extents)

    def lose_other_boxes(self) -> None:
        is_sequence = self._data[8:12] in _SEQUENCE_BRANDS
        for box in self.top:
            if box.name == b"mpvd" or (box.name == b"moov" and not is_sequence):
                lose(VIDEO)
            elif box.name not in (*_TOP_STRUCTURE, b"moov"):
                lose_box(box)
        for box in self._meta:
            if box.name not in _META_STRUCTURE:
                lose_box(box)

    def _pitm(self, box: Box) -> None:
        fields = Fields(box.body)
        self.primary = self._by_number[fields.number(4 if fields.take(_FULL_BOX)[0] else 2)]

    def _iinf(self, box: Box) -> None:
        for entry in box.children(_FULL_BOX + (4 if Fields(box.body).number(1) else 2)):
            fields = Fields(entry.body)
            item = self._by_number[fields.number(4 if fields.take(_FULL_BOX)[0] >= 3 else 2)]
            item.kind, item.label = fields.take(6)[2:], bytes(entry.body[fields.position :])

    def _iloc(self, box: Box) -> None:
        fields = Fields(box.body)
        version = fields.take(_FULL_BOX)[0]
        offset_size, length_size, base_size, index_size = (int(digit, 16) for digit in fields.take(2).hex())
        number_size = 4 if version == 2 else 2
        within = {
            _IN_FILE: self._data,
            _IN_META: next((each.body for each in self._meta if each.name == b"idat"), self._data[:0]),
        }
        for _ in range(fields.number(number_size)):
            item = self._by_number[fields.number(number_size)]
            source = within.get(fields.number(2 if version else 0) & 15, self._data[:0])
            fields.take(2)
            base, count = fields.number(base_size), fields.number(2)
            for _ in range(count if offset_size + length_size else min(count, 1)):
                fields.take(index_size if version else 0)
                start, length = base + fields.number(offset_size), fields.number(length_size)
                if source and start + length > len(source):
                    raise ValueError("the file is truncated")
                item.extents.append(source[start : start + length if length else None])

    def _iref(self, box: Box) -> None:
        size = 4 if Fields(box.body).number(1) else 2
        for link in box.children(_FULL_BOX):
            fields = Fields(link.body)
            targets = self._by_number[fields.number(size)].links[link.name]
            targets += [self._by_number[fields.number(size)] for _ in range(fields.number(2))]

    def _iprp(self, box: Box) -> None:
        parts = box.children()
        properties = [child for part in parts if part.name == b"ipco" for child in part.children()]
        for fields in (Fields(part.body) for part in parts if part.name == b"ipma"):
            version, flags = fields.number(1), fields.number(3)
            size = 2 if flags & 1 else 1
            for _ in range(fields.number(4)):
                item = self._by_number[fields.number(4 if version else 2)]
                indices = [fields.number(size) % 2 ** (8 * size - 1) for _ in range(fields.number(1))]
                item.properties += [properties[index - 1] for index in indices if 0 < index <= len(properties)]
