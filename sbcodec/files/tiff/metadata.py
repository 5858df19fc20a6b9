"""TIFF's tags, to and from `Metadata`. A TIFF has no EXIF block: its descriptive tags stand among the layout tags."""

import math

from PIL.ExifTags import Base as Tag

from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import CREDENTIALS, lose
from sbcodec.files.picture import with_block, with_density
from sbcodec.files.tags import directories, exif, photoshop
from sbcodec.files.tags.directories import (
    ASCII,
    BYTE,
    LONG,
    RATIONAL,
    SHORT,
    UNDEFINED,
    Directory,
    Entry,
    TagReader,
    bytes_entry,
    entry_of,
)
from sbcodec.files.tags.exif import DENSITY_TAGS, INCH, NO_UNIT, Exif, tag_name
from sbcodec.files.tiff import microscopy

# How the samples are stored, which is new in every file.
LAYOUT_TAGS = frozenset(
    (*range(254, 260), *range(262, 267), 273, *range(277, 282), 284, 288, 289, 292, 293, 297, 317, *range(320, 326))
    + (332, *range(338, 342), 347, *range(512, 522), 529, 530, 532, 32995, 32996, 32997, 32998, 50674)
)
_IPTC, _PHOTOSHOP, _PRINT_MATCHING = 33723, 34377, 50341
_FIELDS = {Tag.InterColorProfile: "icc", Tag.XMLPacket: "xmp", _IPTC: "iptc"}
_COLOUR_TAGS = (Tag.WhitePoint, Tag.PrimaryChromaticities)
_DESCRIPTIVE_TAGS = frozenset(
    (Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.Orientation, Tag.PageName, Tag.Software)
    + (Tag.DateTime, Tag.Artist, Tag.HostComputer, Tag.Copyright, Tag.Rating, Tag.RatingPercent, _PRINT_MATCHING)
    + (
        Tag.ExposureTime,
        Tag.FNumber,
        *range(36864, 37400),
        *range(Tag.XPTitle, Tag.XPSubject + 1),
        *range(41483, 42081),
    )
)
_LOST = {
    "the map position (GeoTIFF)": (33550, 33920, 33922, 34264, 34735, 34736, 34737, 50844),
    "GDAL's notes": (42112,),
    "the value that marks missing data": (42113,),
    "Photoshop's layers": (37724,),
    "Photoshop's annotations": (50255,),
    "ImageJ's labels, overlays and notes": (50838, 50839),
    "the microscope's settings": (33628, 33629, 33630, 33631, 34118, 34361, 34362, 34412, 34680, 34682, 51123),
    "smaller copies or further pictures": (Tag.SubIFDs,),
    "the tone curve": (Tag.TransferFunction, 290, 291),
    "the position on the page": (286, 287),
    CREDENTIALS: (52545,),
}
_LOST_NAMES = {tag: name for name, tags in _LOST.items() for tag in tags}
# EXIF asks for these in a JPEG and forbids them in a TIFF.
_JPEG_ONLY_TAGS = (Tag.ComponentsConfiguration, Tag.CompressedBitsPerPixel, Tag.ExifImageWidth, Tag.ExifImageHeight)
_FROM_TIFF = b"packed from TIFF tags\0"  # ends such a block, which alone may be packed anew for a JPEG
_LARGEST_CHROMATICITY = 2


def read(reader: TagReader, page: Directory, frames: int) -> Metadata:
    tags = Exif(reader, page)
    main, metadata = tags.main, Metadata()
    for tag, field in _FIELDS.items():
        block = bytes(main.pop(tag).data) if tag in main else b""
        metadata = with_block(metadata, field, block)
    metadata = _with_description(_with_chromaticities(metadata, tags), tags, frames)
    resources = main.pop(_PHOTOSHOP, None)

    for tag in sorted(reader.unreadable - LAYOUT_TAGS):
        lose(f"the unreadable tag {tag_name(tag)}")
    for tag in sorted(main.keys() - _DESCRIPTIVE_TAGS):
        entry = main.pop(tag)
        is_origin = tag in (286, 287) and directories.numbers(tags.order, entry, 1) == (0,)
        if tag not in (*LAYOUT_TAGS, *DENSITY_TAGS, Tag.YCbCrPositioning) and not is_origin:
            lose(_LOST_NAMES.get(tag, f"the TIFF tag {tag_name(tag)}"))
    start = tags.detach()
    if main or tags.camera or tags.position or tags.interop:
        metadata = metadata._replace(exif=tags.pack(start) + _FROM_TIFF)
    return photoshop.with_resources(metadata, bytes(resources.data)) if resources else metadata


def _with_chromaticities(metadata: Metadata, tags: Exif) -> Metadata:
    white, primaries = (tags.main.get(tag) for tag in _COLOUR_TAGS)
    values = directories.numbers(tags.order, primaries, 6)
    values = values and (directories.numbers(tags.order, white, 2) or (0.3127, 0.329)) + values
    if not values or not 0 <= min(values) <= max(values) <= _LARGEST_CHROMATICITY:
        return metadata
    for tag in _COLOUR_TAGS:
        tags.main.pop(tag, None)
    return metadata._replace(chromaticities=values)


def _with_description(metadata: Metadata, tags: Exif, frames: int) -> Metadata:
    density, per_inch = tags.density()
    has_unit = per_inch and Tag.ResolutionUnit in tags.main
    text, resolution, source = microscopy.describe(tags.main, None if has_unit else density, frames)
    if text:
        tags.main[Tag.ImageDescription] = bytes_entry(ASCII, text.encode() + b"\0")
    elif text is not None:
        del tags.main[Tag.ImageDescription]
    if source:
        metadata = metadata._replace(text=(("OME-XML of the original", source),))
    return with_density(metadata, resolution or density, per_inch=per_inch or resolution is not None)


def states_density(tags: Exif, metadata: Metadata) -> bool:
    """Whether EXIF's own entries say what the fields do."""
    (density, per_inch), wanted = tags.density(), metadata.resolution or metadata.aspect
    if density is None or wanted is None:
        return density is not None
    return per_inch == bool(metadata.resolution) and all(map(math.isclose, density, wanted))


def tags_for(metadata: Metadata) -> tuple[Exif, bytes]:
    """The directories, which lack only the layout, and the bytes that they must follow."""
    tags = exif.parse_or_lose(metadata.exif) or exif.parse(exif.EMPTY)
    _leave_out_of_tiff(tags)
    start, main, order = tags.detach(), tags.main, tags.order
    if not states_density(tags, metadata):
        if (density := tags.density()[0]) is not None:
            lose(f"EXIF's XResolution and YResolution ({density[0]:g}), which differ from the picture's")
        main |= _density_entries(order, metadata)
    # By custom IPTC is padded to whole words, but that would break its digest.
    iptc = metadata.iptc or b""
    iptc += bytes(0 if photoshop.has_digest_of_iptc(metadata) else -len(iptc) % 4)
    blocks = {
        Tag.InterColorProfile: (UNDEFINED, metadata.icc),
        Tag.XMLPacket: (BYTE, metadata.xmp),
        _IPTC: (UNDEFINED if len(iptc) % 4 else LONG, iptc),
        _PHOTOSHOP: (BYTE, metadata.photoshop),
    }
    added = {tag: bytes_entry(kind, block) for tag, (kind, block) in blocks.items() if block}
    if values := metadata.chromaticities:
        added[Tag.WhitePoint] = entry_of(order, RATIONAL, *values[:2])
        added[Tag.PrimaryChromaticities] = entry_of(order, RATIONAL, *values[2:])
    for tag in added.keys() & main.keys():
        if main[tag].data != added[tag].data:
            lose(f"EXIF's own {tag_name(tag)}")
    main |= added
    return tags, start


def _leave_out_of_tiff(tags: Exif) -> None:
    if tags.thumbnail:
        lose("the EXIF thumbnail (IFD1)")
    for tag in sorted(tags.reader.unreadable):
        lose(f"the unreadable tag {tag_name(tag)}")
    of_jpeg = [(tags.camera, int(tag)) for tag in _JPEG_ONLY_TAGS if tag in tags.camera]
    of_jpeg += [(tags.main, tag) for tag in sorted(tags.main) if tag in LAYOUT_TAGS or tag == Tag.SubIFDs]
    names = [tag_name(tag) for _, tag in of_jpeg] + ["InteropIFD"] * bool(tags.interop)
    if names:
        lose(f"the EXIF tags that describe the original's coding ({', '.join(names)})")
    for directory, tag in of_jpeg:
        del directory[tag]
    tags.interop = {}


def _density_entries(order: str, metadata: Metadata) -> dict[int, Entry]:
    try:
        across, down = (entry_of(order, RATIONAL, value) for value in metadata.resolution or metadata.aspect or (1, 1))
    except ValueError:
        lose("the resolution, which TIFF cannot express")
        return _density_entries(order, Metadata())
    unit = entry_of(order, SHORT, INCH if metadata.resolution else NO_UNIT)
    return dict(zip(DENSITY_TAGS, (across, down, unit), strict=True))


def completed_for_jpeg(metadata: Metadata, width: int, height: int) -> bytes | None:
    """The EXIF. If it came from a TIFF, it gains the tags that a JPEG must have."""
    tags = exif.parse_if_sound(metadata.exif)
    if tags is None or not (metadata.exif or b"").endswith(_FROM_TIFF):
        return metadata.exif
    order, start = tags.order, tags.detach()
    tags.main = {Tag.YCbCrPositioning: entry_of(order, SHORT, 1)} | _density_entries(order, metadata) | tags.main
    if tags.camera:
        required = {
            Tag.ComponentsConfiguration: bytes_entry(UNDEFINED, b"\1\2\3\0"),
            Tag.ExifImageWidth: entry_of(order, LONG, width),
            Tag.ExifImageHeight: entry_of(order, LONG, height),
        }
        tags.camera = required | tags.camera
    return tags.pack(start)
