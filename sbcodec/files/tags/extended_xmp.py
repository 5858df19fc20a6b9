"""XMP that is too long for one JPEG segment. Every other format has one packet, so the two parts are kept as one."""

import hashlib

from sbcodec.files.tags.xmp import Node, Packet, end_of_name

_NOTE = b' xmlns:xmpNote="http://ns.adobe.com/xmp/note/"', b' xmpNote:HasExtendedXMP="%s"'
_ROOM_FOR_NOTE = 120


def merge(main: bytes, extension: bytes) -> bytes:
    """Raises ValueError unless both are XMP."""
    packet, extra = Packet(main), Packet(extension)
    frame, extra_frame = _only_frame(packet), _only_frame(extra)
    inherited = {_attribute(extra, node) for holder in (extra.root, extra_frame) for node in _namespaces(holder)}
    inherited -= {_attribute(packet, node) for holder in (packet.root, frame) for node in _namespaces(holder)}
    descriptions = [node for node in extra_frame.children if node.name == "rdf:Description"]
    if len(descriptions) * sum(map(len, inherited)) > len(extension) * 16:
        raise ValueError("it has too many parts")
    for description in descriptions:
        own = {_attribute(extra, node).partition(b"=")[0] for node in _namespaces(description)}
        missing = sorted(b" " + text for text in inherited if text.partition(b"=")[0] not in own)
        extra.insert(end_of_name(extension, description), b"".join(missing))
    for note in packet.named("xmpNote:HasExtendedXMP"):
        packet.remove(note)
    packet.remove_unused_namespaces()
    packet.insert(frame.value.stop, extra.edited(extra_frame.value.start, extra_frame.value.stop))
    return packet.edited()


def split(data: bytes, room: int) -> tuple[bytes, bytes, bytes]:
    """A main packet that fits `room`, an extension with the largest properties, and the digest that ties the two."""
    packet, extra = Packet(data), Packet(data)
    size, moved = packet.root.end - packet.root.start + _ROOM_FOR_NOTE, 0
    pairs = zip(packet.properties(), extra.properties(), strict=True)
    for own, copy in sorted(pairs, key=lambda pair: pair[0].start - pair[0].end):
        if size > room:
            packet.remove(own)
            size, moved = size - (own.end - own.start), moved + 1
        else:
            extra.remove(copy)
    descriptions = packet.named("rdf:Description")
    if size > room or not descriptions:
        raise ValueError("it cannot be divided")
    extension = extra.edited(extra.root.start, extra.root.end) if moved else b""
    digest = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()
    if extension:
        declared = any(node.name == "xmlns:xmpNote" for node in descriptions[0].children)
        packet.insert(end_of_name(data, descriptions[0]), b"".join(_NOTE[declared:]) % digest)
    return packet.edited(packet.root.start, packet.root.end), extension, digest


def _only_frame(packet: Packet) -> Node:
    frames = packet.named("rdf:RDF")
    if len(frames) != 1 or frames[0].value.stop == frames[0].end:
        raise ValueError("it is not RDF")
    return frames[0]


def _namespaces(element: Node) -> list[Node]:
    return [node for node in element.children if node.name.startswith("xmlns:")]


def _attribute(packet: Packet, node: Node) -> bytes:
    return packet.data[node.start : node.end].strip()
