"""Makes EXIF true of a picture that has moved. It is patched in place, so that the maker note's offsets hold."""

import contextlib
import io
import struct

import numpy as np
from PIL import Image, JpegImagePlugin
from PIL.ExifTags import Base as Tag

from sbcodec.files.losses import lose
from sbcodec.files.tags import directories
from sbcodec.files.tags.directories import Directory, Entry
from sbcodec.files.tags.exif import Exif, blanked, tag_name
from sbcodec.files.tags.move import Move

_RELATED_WIDTH, _RELATED_HEIGHT, _SUBJECT_AREA, _SUBJECT_LOCATION = 0x1001, 0x1002, 0x9214, 0xA214
_LARGEST_THUMBNAIL = 2**21  # pixels
_ROOM_IN_JPEG = 65527
_THUMBNAIL_QUALITIES = (90, 75, 50)


def moved_exif(tags: Exif, move: Move) -> bytes:
    editor = _Editor(tags, move)
    editor.move_tags()
    if (move.orientation != 1 or move.crop) and tags.thumbnail:
        editor.turn_thumbnail()
    return bytes(editor.block)


def upright_exif(tags: Exif) -> bytes:
    editor = _Editor(tags, Move(1, 1))
    for directory in tags.main, tags.thumbnail:
        if tags.reader.integer(directory.get(Tag.Orientation), 1) != 1:
            editor.write(directory, {Tag.Orientation: [1] * directory[Tag.Orientation].length})
    return bytes(editor.block)


class _Editor:
    def __init__(self, tags: Exif, move: Move) -> None:
        self.block, self._tags, self._move = bytearray(tags.reader.data), tags, move

    def write(self, directory: Directory, values: dict[int, list[float]]) -> None:
        for tag, numbers in values.items():
            entry = directory[tag]
            try:
                self.block[entry.position : entry.end] = directories.entry_of(
                    self._tags.order, entry.type, *numbers
                ).data
            except ValueError:  # To a reader, zero means unknown.
                lose(f"the EXIF tag {tag_name(tag)}")
                self.block[entry.position : entry.end] = bytes(len(entry.data))

    def move_tags(self) -> None:
        tags = self._tags
        self._move_size(tags.main, Tag.ImageWidth, Tag.ImageLength)
        self._move_size(tags.camera, Tag.ExifImageWidth, Tag.ExifImageHeight)
        self._move_size(tags.interop, _RELATED_WIDTH, _RELATED_HEIGHT)
        self._move_density(tags.main, Tag.XResolution, Tag.YResolution, self._move)
        of_sensor = self._move._replace(orientation=1)  # Its axes are the camera's.
        self._move_density(tags.camera, Tag.FocalPlaneXResolution, Tag.FocalPlaneYResolution, of_sensor)
        self._move_subject(_SUBJECT_AREA)
        self._move_subject(_SUBJECT_LOCATION)
        description = tags.main.get(Tag.ImageDescription)
        if description and bytes(description.data).rstrip(b"\0\r\n ").endswith(b"OME>"):
            lose("the microscope's OME-XML, which gives the picture's old size")
            self.block[description.position : description.end] = bytes(len(description.data))

    def _move_size(self, directory: Directory, across: int, down: int) -> None:
        width, height = (self._tags.reader.integer(directory.get(tag)) for tag in (across, down))
        if width > 0 and height > 0 and directory[across].length == directory[down].length == 1:
            width, height = self._move.of(width, height).size(width, height)
            self.write(directory, {across: [width], down: [height]})

    def _move_density(self, directory: Directory, across: int, down: int, move: Move) -> None:
        first, second = (directories.numbers(self._tags.order, directory.get(tag), 1) for tag in (across, down))
        if first and second and (moved := move.density(first[0], second[0])) != (*first, *second):
            self.write(directory, {across: [moved[0]], down: [moved[1]]})

    def _move_subject(self, tag: int) -> None:
        """A point, with perhaps a diameter or two sides."""
        move, entry = self._move, self._tags.camera.get(tag)
        if entry and move.crop:
            lose("the subject's place in EXIF")
            self.block[entry.position : entry.end] = bytes(len(entry.data))
        elif 2 <= len(values := self._tags.reader.integers(entry)) <= 4:
            x, y = move.point(values[0] / move.width, values[1] / move.height)
            width, height = move.size(move.width, move.height)
            extent = move.size(*values[2:]) if len(values) == 4 else [side // move.reduce for side in values[2:]]
            self.write(self._tags.camera, {tag: [round(x * width), round(y * height), *extent]})

    def turn_thumbnail(self) -> None:
        directory, spans = self._tags.thumbnail, self._tags.reader.pixel_spans(self._tags.thumbnail)
        old = bytes(self.block[slice(*spans[0])]) if len(spans) == 1 else b""
        if any(start < last and first < end for start, end in spans[:1] for first, last in self._tags.reader.spans):
            spans = []  # It lies within a maker note, or the block is damaged.
        self.block = blanked(self.block, spans)
        if len(spans) == 1 and not any(self.block[spans[0][0] :]):
            del self.block[spans[0][0] :]
        self.block += bytes(len(self.block) % 2)
        places = [directory.get(tag) for tag in (Tag.JpegIFOffset, Tag.JpegIFByteCount)]
        can_follow = not self._move.crop and all(map(_is_one_long, places))
        if can_follow and (new := self._turned(old, _ROOM_IN_JPEG - len(self.block))):
            self.write(directory, {Tag.JpegIFOffset: [len(self.block)], Tag.JpegIFByteCount: [len(new)]})
            self.block += new
            self._move_size(directory, Tag.ImageWidth, Tag.ImageLength)
            return
        lose(f"the EXIF thumbnail, which cannot be {'cropped' if self._move.crop else 'turned'}")
        first = self._tags.reader.first
        link = first + 2 + 12 * struct.unpack_from(self._tags.order + "H", self.block, first)[0]
        self.block[link : link + 4] = bytes(4)

    def _turned(self, jpeg: bytes, room: int) -> bytes | None:
        with contextlib.suppress(Exception):  # Pillow raises errors of every type.
            image = JpegImagePlugin.JpegImageFile(io.BytesIO(jpeg))
            if image.width * image.height > _LARGEST_THUMBNAIL:
                return None
            turned = Image.fromarray(self._move.of(*image.size).turned(np.asarray(image.convert("RGB"))))
            for quality in _THUMBNAIL_QUALITIES:
                turned.save(output := io.BytesIO(), "JPEG", quality=quality)
                if output.tell() <= room:
                    return output.getvalue()
        return None


def _is_one_long(entry: Entry | None) -> bool:
    return entry is not None and (entry.type, entry.length) == (directories.LONG, 1)
