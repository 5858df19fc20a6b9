"""What a HEIF file holds beside one picture's pixels."""

import struct

from sbcodec.container.metadata import Metadata
from sbcodec.files import losses
from sbcodec.files.heif.items import Item, Items
from sbcodec.files.losses import lose
from sbcodec.files.picture import with_block, with_density
from sbcodec.files.tags import exif

_PICTURES = (b"hvc1", b"av01", b"grid", b"iden", b"iovl", b"jpeg", b"avc1", b"vvc1", b"j2k1", b"unci")
_ALPHA = (b"auxid:1\0", b"auxiliary:alpha")
_AUXILIARIES = {
    b"gainmap": losses.GAIN_MAP,
    b"auxid:2": losses.DEPTH_MAP,
    b"depth": losses.DEPTH_MAP,
    b"matte": "the portrait masks",
    b"style": "the photographic style",
    b"thumbnail": losses.THUMBNAIL,
}
_STRUCTURE = (
    b"ispe",
    b"pixi",
    b"av1C",
    b"hvcC",
    b"irot",
    b"imir",
    b"clap",
    b"a1lx",
    b"a1op",
    b"lsel",
    b"rloc",
    b"ccst",
)
_LOST_PROPERTIES = {
    b"amve": "the HDR viewing conditions",
    b"udes": "the picture's description",
    b"altt": "the picture's description",
    b"cmex": "the spatial photo's camera positions",
    b"cmin": "the spatial photo's camera positions",
}
_UNSPECIFIED, _SRGB_PRIMARIES, _SRGB_TRANSFER = 2, 1, 13
_LIGHT_UNITS = 10_000  # of PNG's in one of HEIF's
# The EXIF orientation of each turn to the left, and the same followed by a flip from top to bottom or left to right.
_TURNS = (1, 8, 3, 6)
_FLIPPED = ({1: 4, 8: 5, 3: 2, 6: 7}, {1: 2, 8: 7, 3: 4, 6: 5})


def frames(items: Items) -> list[Item]:
    """The pictures that stand for themselves."""
    parts = {part for item in items for part in item.links.get(b"dimg", ())} - {items.primary}
    others = (item for item in items if item not in parts and not item.links.keys() & {b"auxl", b"thmb"})
    return [item for item in others if item.kind in _PICTURES]


def orientation(item: Item) -> int:
    turn, flip = item.property(b"irot"), item.property(b"imir")
    turned = _TURNS[turn[0] & 3] if turn else 1
    return _FLIPPED[flip[0] & 1][turned] if flip else turned


def size(item: Item) -> tuple[int, int] | None:
    extent = item.property(b"ispe") or b""
    return struct.unpack(">4xII", extent) if len(extent) == 12 else None


def read(items: Items, picture: Item) -> Metadata:
    items.lose_other_boxes()
    metadata = Metadata()
    for box in picture.properties:
        metadata = _with_property(metadata, box.name, box.body)
    for tile in picture.links.get(b"dimg", [])[:1] if picture.property(b"colr") is None else ():
        for box in (box for box in tile.properties if box.name == b"colr"):
            metadata = _with_property(metadata, box.name, box.body)
    for item in items:
        subjects = item.links.get(b"cdsc", [picture])
        if item.kind == b"tmap":
            lose(losses.GAIN_MAP)
        elif item.kind in _PICTURES:
            _account_for_picture(item, picture)
        elif picture in subjects:  # Else it goes with the picture that it describes.
            metadata = _with_item(metadata, item, items.content(item))
    return metadata


def _account_for_picture(item: Item, picture: Item) -> None:
    if picture in item.links.get(b"thmb", ()):
        lose(losses.THUMBNAIL)
    elif picture in item.links.get(b"auxl", ()):
        purpose = (item.property(b"auxC") or b"").lower()
        if not any(sign in purpose for sign in _ALPHA):
            lose(next((name for sign, name in _AUXILIARIES.items() if sign in purpose), "an auxiliary picture"))


def _with_item(metadata: Metadata, item: Item, content: bytes) -> Metadata:
    if item.kind == b"Exif":
        return with_block(metadata, "exif", content[4 + int.from_bytes(content[:4], "big") :].removeprefix(exif.PREFIX))
    if item.kind == b"mime" and b"application/rdf+xml" in item.label and b"deflate" not in item.label:
        return with_block(metadata, "xmp", content)
    if item.kind == b"iptc":
        return with_block(metadata, "iptc", content)
    if item.kind:
        lose(f"a maker's data (the item {losses.spelled(item.kind)})")
    return metadata


def _with_property(metadata: Metadata, name: bytes, body: memoryview) -> Metadata:
    match name, bytes(body[:4]), len(body):
        case b"colr", b"prof" | b"rICC", _:
            return with_block(metadata, "icc", bytes(body[4:])) if not metadata.icc else metadata
        case b"colr", b"nclx", 11:
            return with_code_points(metadata, *struct.unpack(">4xHH3x", body))
        case b"pasp", _, 8:
            wide, high = struct.unpack(">II", body)
            return with_density(metadata, (high, wide), per_inch=False)
        case b"clli", _, 4:
            levels = struct.pack(">II", *(level * _LIGHT_UNITS for level in struct.unpack(">HH", body)))
            return metadata._replace(light_level=levels if any(levels) else None)
        case b"mdcv", _, 24:  # HEIF suggests green, blue and red; PNG has red first.
            *others, red = sorted(bytes(body[at : at + 4]) for at in (0, 4, 8))
            blue, green = sorted(others, key=lambda colour: colour[2:])
            return metadata._replace(mastering_display=red + green + blue + body[12:])
    if name not in _STRUCTURE:
        lose(_LOST_PROPERTIES.get(name, f"a maker's data (the property {losses.spelled(name)})"))
    return metadata


def with_code_points(metadata: Metadata, primaries: int, transfer: int) -> Metadata:
    if primaries in (_SRGB_PRIMARIES, _UNSPECIFIED) and transfer in (_SRGB_TRANSFER, _UNSPECIFIED):
        return metadata
    if max(primaries, transfer) > 255:
        lose("unknown colour code points")
        return metadata
    return metadata._replace(cicp=(primaries, transfer, 0, 1))
