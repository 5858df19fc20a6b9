"""A JPEG without its descriptions. Its coded data, its colour tags, its resolution and its turn stay."""

from PIL.ExifTags import Base as Tag

from sbcodec.container.metadata import Metadata
from sbcodec.files import losses
from sbcodec.files.jpeg import metadata as jpeg_metadata
from sbcodec.files.jpeg import trailer
from sbcodec.files.jpeg.segments import split
from sbcodec.files.orientation import orientation
from sbcodec.files.tags import exif
from sbcodec.files.tags.adobe_rgb import with_profile_from_exif
from sbcodec.files.tags.directories import RATIONAL, SHORT, Directory, TagWriter, entry_of
from sbcodec.jpeg.layout import outline_of
from sbcodec.jpeg.markers import END, SCAN, START, frame

_ORDER = ">"
_FIELD_BYTES = 12  # of Adobe's segment, and of JFIF's before its thumbnail


def stripped(data: bytes) -> bytes:
    """What follows the first picture goes too, since it has descriptions of its own. Raises ValueError."""
    with losses.accounted():
        segments, end = split(data)
        if not any(each.marker == SCAN for each in segments):
            raise ValueError("the JPEG file is truncated, or holds no picture")
        trailer.account(data, trailer.further_pictures(data, segments, end), end)
        metadata = jpeg_metadata.read(segments)
        if outline_of(data).channels > 1:
            metadata = with_profile_from_exif(metadata, exif.parse_if_sound(metadata.exif))
        # These two say which colour space the samples are in, so neither may be added or left out.
        jfif = [frame(each.marker, _without_thumbnail(each.body)) for each in segments if jpeg_metadata.is_jfif(each)]
        adobe = [frame(each.marker, each.body[:_FIELD_BYTES]) for each in segments if jpeg_metadata.is_adobe(each)]
        tags = jpeg_metadata.exif_segments(_bare_exif(metadata, jpeg_metadata.read(split(START + b"".join(jfif))[0])))
        profile = jpeg_metadata.profile_segments(metadata.icc or b"")
        coded = [data[each.start : each.end] for each in segments if not each.is_description]
        return b"".join([START, *jfif, *tags, *profile, *adobe, *coded, END * data.startswith(END, end - len(END))])


def _without_thumbnail(jfif: bytes) -> bytes:
    return (jfif[:_FIELD_BYTES] + bytes(2))[: len(jfif)]


def _bare_exif(metadata: Metadata, from_jfif: Metadata) -> bytes:
    main: Directory = {}
    if (turn := orientation(metadata)) != 1:
        main[Tag.Orientation] = entry_of(_ORDER, SHORT, turn)
    if (density := metadata.resolution or metadata.aspect) and not (from_jfif.resolution or from_jfif.aspect):
        main[Tag.XResolution], main[Tag.YResolution] = (entry_of(_ORDER, RATIONAL, value) for value in density)
        main[Tag.ResolutionUnit] = entry_of(_ORDER, SHORT, exif.INCH if metadata.resolution else exif.NO_UNIT)
    writer = TagWriter(_ORDER)
    return writer.finish(writer.add(main)) if main else b""
