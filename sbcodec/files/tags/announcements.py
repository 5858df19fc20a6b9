"""XMP properties that announce further parts of a file. We write no such part, so they must go too."""

from sbcodec.files import losses
from sbcodec.files.tags.xmp import Node, Packet

EXTENDED_XMP = "the extended XMP"
# A packet that holds none of these is not even parsed.
_SIGNS = (b"hdr-gain-map", b"HDRGainMap", b"MotionPhoto", b"MicroVideo", b":Directory", b"HasExtendedXMP", b"#jumbf")
_BY_NAME = {
    ("hdrgm:", "HDRGainMap:"): losses.GAIN_MAP,
    ("GCamera:MotionPhoto", "GCamera:MicroVideo"): losses.VIDEO,
    ("xmpNote:HasExtendedXMP",): EXTENDED_XMP,
}
_BY_ITEM = {b"GainMap": losses.GAIN_MAP, b"MotionPhoto": losses.VIDEO, b"epth": losses.DEPTH_MAP}


def without_announcements(data: bytes | None) -> bytes | None:
    if not data or not any(sign in data for sign in _SIGNS):
        return data
    try:
        packet = Packet(data)
    except ValueError:
        losses.lose("the malformed XMP, which announces parts that are not kept")
        return None
    waiting = [packet.root]
    while waiting:
        node = waiting.pop()
        if parts := _announced(packet, node):
            packet.remove(node)
            _name(parts)
        else:
            waiting += reversed(node.children)
    packet.remove_unused_namespaces()
    return packet.edited()


def _announced(packet: Packet, node: Node) -> list[str]:
    if node.name in ("Container:Directory", "Device:Container"):
        text = packet.text(node)
        return [part for sign, part in _BY_ITEM.items() if sign in text] or ["attached files"]
    if node.name == "dcterms:provenance" and packet.text(node).startswith(b"self#jumbf"):
        return [losses.CREDENTIALS]
    parts = [part for starts, part in _BY_NAME.items() if node.name.startswith(starts)]
    says_there_is_none = node.name in ("GCamera:MotionPhoto", "GCamera:MicroVideo") and packet.text(node) == b"0"
    return [] if says_there_is_none else parts


def _name(parts: list[str]) -> None:
    with losses.accounted() as account:
        for part in parts:
            if part not in account.lost:
                losses.lose(f"XMP's mention of {part}")
