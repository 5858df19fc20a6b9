"""Edits to an XMP packet that leave every other byte alone, which no XML library's writer does."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

# Names are spelled with these prefixes, whichever the packet has chosen.
_PREFIXES = {
    "adobe:ns:meta/": "x",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#": "rdf",
    "http://ns.adobe.com/exif/1.0/": "exif",
    "http://ns.adobe.com/tiff/1.0/": "tiff",
    "http://ns.adobe.com/xap/1.0/": "xmp",
    "http://ns.adobe.com/xmp/note/": "xmpNote",
    "http://ns.adobe.com/xap/1.0/sType/Dimensions#": "stDim",
    "http://ns.adobe.com/xmp/sType/Area#": "stArea",
    "http://www.metadataworkinggroup.com/schemas/regions/": "mwg-rs",
    "http://ns.microsoft.com/photo/1.2/": "MP",
    "http://ns.microsoft.com/photo/1.2/t/Region#": "MPReg",
    "http://ns.acdsee.com/regions/": "acdsee-rs",
    "http://iptc.org/std/Iptc4xmpExt/2008-02-29/": "Iptc4xmpExt",
    "http://purl.org/dc/terms/": "dcterms",
    "http://ns.adobe.com/hdr-gain-map/1.0/": "hdrgm",
    "http://ns.apple.com/HDRGainMap/1.0/": "HDRGainMap",
    "http://ns.google.com/photos/1.0/camera/": "GCamera",
    "http://ns.google.com/photos/1.0/container/": "Container",
    "http://ns.google.com/photos/1.0/container/item/": "Item",
    "http://ns.google.com/photos/1.0/panorama/": "GPano",
    "http://ns.google.com/photos/dd/1.0/device/": "Device",
}
_FRAME = ("x:", "rdf:", "xmlns:", "xml:")  # of the names that hold properties without being any
_NAME = re.compile(rb"<[^\s/>]+")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=/>]+)\s*=\s*("[^"]*"|'[^']*')""")
_TAG_END = re.compile(rb"\s*(/?)>")
_MOST_NODES = 2**19
_DEEPEST = 100


@dataclass(eq=False)
class Node:
    """An element or an attribute."""

    name: str
    start: int
    end: int = 0
    value: slice = field(default_factory=lambda: slice(0, 0))
    children: list["Node"] = field(default_factory=list)

    def walk(self) -> Iterator["Node"]:
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)


class Packet:
    """Raises ValueError unless `data` is well-formed XML in UTF-8."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.root = _Parser(data).parse()
        self._edits: list[tuple[int, int, bytes]] = []
        self._removed: set[Node] = set()

    def named(self, name: str) -> list[Node]:
        return [node for node in self.root.walk() if node.name == name]

    def properties(self) -> list[Node]:
        """The outermost ones."""
        found, waiting = [], [self.root]
        while waiting:
            if (node := waiting.pop()).name.startswith(_FRAME):
                waiting += reversed(node.children)
            else:
                found.append(node)
        return found

    def text(self, node: Node) -> bytes:
        return self.data[node.value].strip()

    def set(self, node: Node, value: bytes) -> None:
        self._edits.append((node.value.start, node.value.stop, value))

    def insert(self, position: int, text: bytes) -> None:
        self._edits.append((position, position, text))

    def remove(self, node: Node) -> None:
        if node not in self._removed:
            self._removed.update(node.walk())
            self._edits.append((node.start, node.end, b""))

    def remove_unused_namespaces(self) -> None:
        """Those that the removals have left unused. Some readers look no further than the declaration."""
        used = {node.name.partition(":")[0] for node in self.root.walk() if node not in self._removed}
        unused = {f"xmlns:{prefix}" for node in self._removed if (prefix := node.name.partition(":")[0]) not in used}
        for node in self.root.walk():
            if node.name in unused:
                self.remove(node)

    def edited(self, start: int = 0, end: int | None = None) -> bytes:
        pieces, done = [], start
        for first, last, replacement in sorted(self._edits, key=lambda edit: edit[:2]):
            if first >= done:  # Else it lies within something that is gone.
                pieces += [self.data[done:first], replacement]
                done = last
        return b"".join([*pieces, self.data[done:end]])


def end_of_name(data: bytes, element: Node) -> int:
    """Where an attribute can be inserted."""
    return _matched(_NAME, data, element.start).end()


def _matched(pattern: re.Pattern[bytes], data: bytes, position: int) -> re.Match[bytes]:
    if not (found := pattern.match(data, position)):
        raise ValueError("it is not in UTF-8")
    return found


class _Parser:
    """Expat judges the XML, and says where each tag starts."""

    def __init__(self, data: bytes) -> None:
        self._data, self._expat = data, expat.ParserCreate("utf-8")
        self._open = [Node("", 0)]
        self._prefixes: dict[str, str] = {}
        self._shadowed: list[dict[str, str]] = []  # by each open element
        self._nodes = 0

    def parse(self) -> Node:
        if b"<!DOCTYPE" in self._data:  # XMP has none, and its entities could expand without end.
            raise ValueError("it has a document type")
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        try:
            self._expat.Parse(self._data.rstrip(b"\0"), True)
        except expat.ExpatError as error:
            raise ValueError(str(error)) from None
        return self._open[0].children[0]

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._nodes += 1 + len(attributes)
        if self._nodes > _MOST_NODES or len(self._open) > _DEEPEST:
            raise ValueError("it has too many parts")
        declared = {key[6:]: uri for key, uri in attributes.items() if key.startswith("xmlns:")}
        self._shadowed.append({prefix: self._prefixes.get(prefix, prefix) for prefix in declared})
        self._prefixes.update({prefix: _PREFIXES.get(uri, prefix) for prefix, uri in declared.items()})

        node = Node(self._spelled(name), self._expat.CurrentByteIndex)
        position = end_of_name(self._data, node)
        while found := _ATTRIBUTE.match(self._data, position):
            value = slice(found.start(2) + 1, found.end(2) - 1)
            node.children.append(Node(self._spelled(found[1].decode()), *found.span(), value))
            position = found.end()
        ending = _matched(_TAG_END, self._data, position)
        node.value, node.end = slice(ending.end(), ending.end()), ending.end() if ending[1] else 0
        self._open[-1].children.append(node)
        self._open.append(node)

    def _end(self, _name: str) -> None:
        node, position = self._open.pop(), self._expat.CurrentByteIndex
        self._prefixes.update(self._shadowed.pop())
        if not node.end:
            node.value, node.end = slice(node.value.start, position), self._data.index(b">", position) + 1

    def _spelled(self, name: str) -> str:
        prefix, colon, local = name.partition(":")
        if prefix == "xmlns":
            return f"xmlns:{self._prefixes.get(local, local)}"
        return self._prefixes.get(prefix, prefix) + colon + local
