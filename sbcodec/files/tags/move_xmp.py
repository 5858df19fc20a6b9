"""Makes XMP true of a picture that has moved: its sizes, and the regions that mark faces."""

import math
import re
from collections.abc import Iterator

from sbcodec.files.losses import lose
from sbcodec.files.tags.move import Move
from sbcodec.files.tags.xmp import Node, Packet

_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>)\s*)([1-8])""")
_SIZES = (("exif:PixelXDimension", "exif:PixelYDimension"), ("tiff:ImageWidth", "tiff:ImageLength"))
_DENSITY = ("tiff:XResolution", "tiff:YResolution")
_SENSOR_DENSITY = ("exif:FocalPlaneXResolution", "exif:FocalPlaneYResolution")  # along the camera's axes
_NOT_TURNED = {
    "Iptc4xmpExt:ImageRegion": "IPTC's marked regions",
    "acdsee-rs:Regions": "ACDSee's face boxes",
    "xmp:Thumbnails": "the thumbnail in XMP",
}
_NOT_MOVED = {"exif:SubjectArea": "the subject's area in XMP", "exif:SubjectLocation": "the subject's place in XMP"}
_NOT_CROPPED = _NOT_TURNED | dict.fromkeys(("mwg-rs:Regions", "MP:RegionInfo"), "the face boxes")
_PANORAMA = "GPano:"
# A packet that holds none of these is not even parsed.
_SIGNS = (b"Dimension", b"ImageWidth", b"Resolution", b"Region", b"Thumbnails", b":SubjectArea", b":SubjectLocation")


def orientation_of(data: bytes | None) -> int | None:
    found = _ORIENTATION.search(data or b"")
    return int(found[2]) if found else None


def upright_xmp(data: bytes) -> bytes:
    return _ORIENTATION.sub(rb"\g<1>1", data)


def moved_xmp(data: bytes, move: Move) -> bytes | None:
    if not any(sign in data for sign in _SIGNS) and not (move.crop and _PANORAMA.encode() in data):
        return data
    try:
        packet = Packet(data)
    except ValueError:
        lose("the malformed XMP, whose sizes and regions cannot follow the picture")
        return None
    properties = {node.name: node for node in packet.properties()}
    lost = _NOT_MOVED | (_NOT_CROPPED if move.crop else _NOT_TURNED if move.orientation != 1 else {})
    lost |= {name: "the panorama's geometry" for name in properties if move.crop and name.startswith(_PANORAMA)}
    for name in [name for name in properties if name in lost]:
        lose(lost[name])
        packet.remove(properties.pop(name))
    for names in (*_SIZES, _DENSITY, _SENSOR_DENSITY):
        if all(name in properties for name in names):
            own = move._replace(orientation=1) if names is _SENSOR_DENSITY else move
            _move_pair(packet, [properties[name] for name in names], own, is_size=names in _SIZES)
    for name, move_regions in ("mwg-rs:Regions", _move_areas), ("MP:RegionInfo", _move_rectangles):
        try:
            if name in properties:
                move_regions(packet, properties[name], move)
        except (ValueError, ZeroDivisionError):
            lose("unreadable face boxes")
            packet.remove(properties[name])
    return packet.edited()


def _move_pair(packet: Packet, nodes: list[Node], move: Move, *, is_size: bool) -> None:
    try:
        across, down = (_number(packet.text(node)) for node in nodes)
    except (ValueError, ZeroDivisionError):
        return  # It said nothing before, either.
    if is_size:
        texts = [b"%d" % side for side in move.of(across, down).size(round(across), round(down))]
    else:
        fractions = (packet.text(node).partition(b"/") for node in move.pair(*nodes))
        texts = [b"%s/%d" % (top, _number(bottom or b"1") * move.reduce) for top, _, bottom in fractions]
    for node, text in zip(nodes, texts, strict=True):
        packet.set(node, text)


def _move_areas(packet: Packet, regions: Node, move: Move) -> None:
    """The Metadata Working Group's: a centre, and perhaps two sides or a diameter."""
    for sides in _structures(regions, "stDim:w", "stDim:h"):
        _move_pair(packet, sides, move, is_size=True)
        move = move.of(*(_number(packet.text(node)) for node in sides))
    if move.orientation == 1:
        return
    for centre in _structures(regions, "stArea:x", "stArea:y"):
        for node, value in zip(centre, move.point(*(_number(packet.text(node)) for node in centre)), strict=True):
            packet.set(node, _decimal(value))
    for sides in _structures(regions, "stArea:w", "stArea:h"):
        for node, other in zip(sides, move.pair(*sides), strict=True):
            packet.set(node, packet.text(other))


def _move_rectangles(packet: Packet, regions: Node, move: Move) -> None:
    """Microsoft's: left, top, width and height."""
    if move.orientation == 1:
        return
    for (node,) in _structures(regions, "MPReg:Rectangle"):
        left, top, width, height = map(_number, packet.text(node).split(b","))
        (x, y), (width, height) = move.point(left + width / 2, top + height / 2), move.pair(width, height)
        packet.set(node, b", ".join(map(_decimal, (x - width / 2, y - height / 2, width, height))))


def _structures(root: Node, *names: str) -> Iterator[list[Node]]:
    for node in root.walk():
        fields = {child.name: child for child in node.children}
        if all(name in fields for name in names):
            yield [fields[name] for name in names]


def _number(text: bytes) -> float:
    top, _, bottom = text.partition(b"/")
    terms = float(top), float(bottom or 1)
    if not all(map(math.isfinite, (*terms, terms[0] / terms[1]))):
        raise ValueError("not a number")
    return terms[0] / terms[1]


def _decimal(value: float) -> bytes:
    return (b"%.8f" % value).rstrip(b"0").rstrip(b".")
