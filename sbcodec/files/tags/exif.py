"""EXIF as its directories. A block that is only carried is never packed anew, since that would move its maker note."""

import contextlib

from PIL.ExifTags import IFD, TAGS
from PIL.ExifTags import Base as Tag

from sbcodec.files.losses import lose
from sbcodec.files.tags import directories
from sbcodec.files.tags.directories import BIG_POINTER, LONG, POINTER, Directory, Entry, TagReader, TagWriter, entry_of

PREFIX = b"Exif\0\0"
EMPTY = b"MM\0*\0\0\0\x08" + bytes(6)
NO_UNIT, INCH, CENTIMETRE = 1, 2, 3
CENTIMETRES_PER_INCH = 2.54
INTEROP_INDEX = 1
DENSITY_TAGS = (Tag.XResolution, Tag.YResolution, Tag.ResolutionUnit)

_FURTHEST_NOTE = 2**16
# These count their offsets from their own start, so they may move. Other makers count from the start of the block.
_MOVABLE_NOTES = (b"Nikon\0\2", b"FUJIFILM", b"OLYMPUS\0", b"OM SYSTEM\0", b"Apple iOS\0", b"PENTAX \0")
_ADOBE_RGB_INDEX, _ADOBE_RGB_SPACE = b"R03", 2


class Exif:
    """The directories of one picture, without the entries that link them."""

    def __init__(self, reader: TagReader, main: Directory, link: int = 0) -> None:
        self.reader, self.order, self.main = reader, reader.order, dict(main)
        self.unreadable: list[str] = []
        self.camera = self._linked(self.main, IFD.Exif, "camera settings")
        self.position = self._linked(self.main, IFD.GPSInfo, "GPS position")
        self.interop = self._linked(self.camera, IFD.Interop, "interoperability tags")
        self.thumbnail = self._directory(link, "thumbnail")

    def _linked(self, parent: Directory, tag: int, name: str) -> Directory:
        return self._directory(self.reader.integer(parent.pop(tag, None)), name)

    def _directory(self, offset: int, name: str) -> Directory:
        try:
            return self.reader.directory(offset)[0] if offset else {}
        except ValueError:
            self.unreadable.append(name)
            return {}

    @property
    def orientation(self) -> int | None:
        return self.reader.integer(self.main[Tag.Orientation]) if Tag.Orientation in self.main else None

    @property
    def marks_adobe_rgb(self) -> bool:
        index = self.interop.get(INTEROP_INDEX)
        by_index = index is not None and index.data[:3] == _ADOBE_RGB_INDEX
        space = self.reader.integer(self.camera.get(Tag.ColorSpace))
        return space == _ADOBE_RGB_SPACE or (by_index and space != 1)

    def density(self) -> tuple[tuple[float, float] | None, bool]:
        """Pixels per inch, or if the second result is false, per unknown unit."""
        across, down = (directories.numbers(self.order, self.main.get(tag), 1) for tag in DENSITY_TAGS[:2])
        unit = self.reader.integer(self.main.get(Tag.ResolutionUnit), INCH)
        scale = CENTIMETRES_PER_INCH if unit == CENTIMETRE else 1
        if not (across and down and 0 < min(*across, *down) <= max(*across, *down) < 1e300):
            return None, False
        return (across[0] * scale, down[0] * scale), unit in (INCH, CENTIMETRE)

    def detach(self) -> bytes:
        """Make the directories fit to be packed elsewhere. Returns the bytes that they must then follow."""
        for name in self.unreadable:
            lose(f"EXIF's unreadable {name}")
        for directory in self.main, self.camera, self.position, self.interop:
            for tag in (tag for tag, entry in directory.items() if entry.position in self.reader.repeats):
                lose(f"a second {tag_name(tag)}")
            for tag in [tag for tag, entry in directory.items() if entry.type in (POINTER, *directories.BIG_TYPES)]:
                lose(f"the EXIF tag {tag_name(tag)}")
                del directory[tag]
        note = self.camera.get(Tag.MakerNote)
        if note is None or len(note.data) <= 4:
            return b""
        if note.position < _FURTHEST_NOTE:
            return self._surroundings(note)
        if not bytes(note.data[:16]).startswith(_MOVABLE_NOTES):
            lose("the camera's maker note, which cannot be moved")
            del self.camera[Tag.MakerNote]
        return b""

    def _surroundings(self, note: Entry) -> bytes:
        """The note in its place, with the unexplained bytes round it, to which it may point."""
        spans = sorted([*self.reader.spans, *self.reader.pixel_spans(self.thumbnail)])
        following = min((start for start, _ in spans if start >= note.end), default=len(self.reader.data))
        kept = blanked(self.reader.data[: max(note.end, min(following, _FURTHEST_NOTE))], spans)
        kept[note.position : note.end] = note.data
        return bytes(kept[: max(note.end, len(kept.rstrip(b"\0")))])

    def pack(self, start: bytes, *, big: bool = False) -> bytes:
        writer = TagWriter(self.order, start, big=big)

        def link(tag: int, directory: Directory) -> Directory:
            return {tag: entry_of(self.order, BIG_POINTER if big else LONG, writer.add(directory))} if directory else {}

        camera = self.camera | link(IFD.Interop, self.interop)
        return writer.finish(writer.add(self.main | link(IFD.Exif, camera) | link(IFD.GPSInfo, self.position)))


def parse(block: bytes) -> Exif:
    reader = TagReader(block)
    return Exif(reader, *reader.directory(reader.first))


def parse_if_sound(block: bytes | None) -> Exif | None:
    """Damaged EXIF is carried as it is. Viewers find nothing in it either."""
    with contextlib.suppress(ValueError):
        return parse(block) if block else None
    return None


def main_if_sound(block: bytes | None) -> Exif | None:
    """With its main directory alone, which is far quicker to read."""
    with contextlib.suppress(ValueError):
        if block:
            reader = TagReader(block)
            main, _ = reader.directory(reader.first)
            return Exif(reader, {tag: entry for tag, entry in main.items() if tag not in (IFD.Exif, IFD.GPSInfo)})
    return None


def parse_or_lose(block: bytes | None) -> Exif | None:
    """For a format that cannot carry damaged EXIF."""
    tags = parse_if_sound(block)
    if block and tags is None:
        lose("the damaged EXIF")
    return tags


def blanked(data: bytes | bytearray | memoryview, spans: list[tuple[int, int]]) -> bytearray:
    result, done = bytearray(data), 0
    for start, end in sorted(spans):
        start, end = max(start, done), min(end, len(result))
        if start < end:
            result[start:end], done = bytes(end - start), end
    return result


def tag_name(tag: int) -> str:
    return TAGS.get(tag, str(tag))
