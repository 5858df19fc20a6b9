"""jpeg.md, section 3: a picture's segments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..conventions import ceil_div, clamp, load_table
from ..fields import Fields
from ..refusals import Corrupt

DHT, EOI, SOS, DQT, DRI = 0xC4, 0xD9, 0xDA, 0xDB, 0xDD
FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
MARKER = re.compile(rb"\xff[^\x00\xff\xd0-\xd7]")
MAX_SEGMENTS = 16384
MAX_TABLE_BYTES = 2**17

HuffmanTable = dict[int, tuple[int, int]]
"""Each symbol's code and its length."""


class Segment(NamedTuple):
    marker: int
    body: bytes
    end: int


@dataclass
class Component:
    identifier: int
    h: int
    v: int
    quantisation_table: int
    steps: list[int] = field(default_factory=list)
    """Empty until the component's first scan."""
    shifts: dict[int, int] = field(default_factory=dict)
    """By coefficient, the `shift` of the latest scan that had it."""


class Frame:
    def __init__(self, marker: int, body: bytes) -> None:
        fields = Fields(body, "a frame segment")
        self.progressive = marker == 0xC2
        depth, self.height, self.width, count = fields.byte(), fields.big_endian(2), fields.big_endian(2), fields.byte()
        if marker > 0xC2 or depth != 8 or not self.height or not self.width or not 1 <= count <= 4:
            raise Corrupt("a frame's kind, depth, size or count of components is not allowed")
        self.components = []
        for _ in range(count):
            identifier, (h, v), table = fields.byte(), divmod(fields.byte(), 16), fields.byte()
            if not (1 <= h <= 4 and 1 <= v <= 4):
                raise Corrupt(f"a component is sampled {h} x {v}")
            if count == 1:
                h = v = 1
            self.components.append(Component(identifier, h, v, table))
        fields.finish()
        self.H, self.V = max(c.h for c in self.components), max(c.v for c in self.components)
        self.columns, self.rows = ceil_div(self.width, 8 * self.H), ceil_div(self.height, 8 * self.V)


class Scan(NamedTuple):
    tables: dict[int, tuple[HuffmanTable, HuffmanTable]]
    """DC and AC, by the component's index in the frame, in the scan's order."""
    first: int
    last: int
    before: int
    shift: int
    restart_interval: int
    end: int
    """Where the SOS segment ends in `data`."""


def example_tables() -> bytes:
    return bytes(load_table("jpeg-example-tables"))


def find_segments(data: bytes, start: int) -> Iterator[Segment]:
    if not data.startswith(b"\xff\xd8\xff", start):
        raise Corrupt(f"no JPEG picture starts at byte {start}")
    end = start + 2
    for _ in range(MAX_SEGMENTS):
        found = MARKER.search(data, end)
        if not found:
            return
        marker, after = found[0][1], found.end()
        length = 0 if marker in (0x01, 0xD8, EOI) else max(int.from_bytes(data[after : after + 2], "big"), 2)
        end = after + length
        if end > len(data):
            return
        yield Segment(marker, data[after + 2 : end], end)
        if marker == EOI:
            return


def read_segments(data: bytes, start: int, scan_count: int) -> tuple[Frame, list[Scan]]:
    huffman = read_huffman_tables(example_tables())
    quantisation: dict[int, list[int]] = {}
    frame = None
    scans: list[Scan] = []
    restart_interval = table_bytes = 0
    for segment in find_segments(data, start):
        if segment.marker in (DHT, DQT):
            table_bytes += 4 + len(segment.body)
            if table_bytes > MAX_TABLE_BYTES:
                raise Corrupt(f"a picture's tables take more than {MAX_TABLE_BYTES} bytes")
        if segment.marker == DHT:
            huffman |= read_huffman_tables(segment.body)
        elif segment.marker == DQT:
            quantisation |= read_quantisation_tables(segment.body)
        elif segment.marker == DRI:
            restart_interval = int.from_bytes(segment.body[:2], "big")
        elif segment.marker in FRAMES:
            if frame:
                raise Corrupt("a picture has two frames")
            frame = Frame(segment.marker, segment.body)
        elif segment.marker == SOS:
            if not frame:
                raise Corrupt("a scan comes before the frame")
            scans.append(read_scan(segment, frame, huffman, restart_interval))
            enter_scan(scans[-1], frame, quantisation)
    if not frame or not all(0 in component.shifts for component in frame.components):
        raise Corrupt("a picture lacks its frame, or a scan of a component's coefficient 0")
    if len(scans) != scan_count:
        raise Corrupt(f"a picture has {len(scans)} scans, but its part lists {scan_count}")
    return frame, scans


def read_huffman_tables(body: bytes) -> dict[int, HuffmanTable]:
    """The codes are assigned as section 4 says."""
    fields = Fields(body, "a DHT segment")
    tables = {}
    while fields.left:
        name, counts = fields.byte(), fields.take(16)
        table: HuffmanTable = {}
        code = 0
        for length, count in enumerate(counts, 1):
            code *= 2
            for symbol in fields.take(count):
                table.setdefault(symbol, (code, length))
                code += 1
        if sum(counts) > 256 or code > 2**16:
            raise Corrupt("a Huffman table has too many codes")
        tables[name] = table
    return tables


def read_quantisation_tables(body: bytes) -> dict[int, list[int]]:
    fields = Fields(body, "a DQT segment")
    tables = {}
    while fields.left:
        wide, name = divmod(fields.byte(), 16)
        tables[name] = [fields.big_endian(2 if wide else 1) for _ in range(64)]
    return tables


def read_scan(segment: Segment, frame: Frame, huffman: dict[int, HuffmanTable], restart_interval: int) -> Scan:
    fields = Fields(segment.body, "an SOS segment")
    tables: dict[int, tuple[HuffmanTable, HuffmanTable]] = {}
    for _ in range(fields.byte()):
        identifier, (d, a) = fields.byte(), divmod(fields.byte(), 16)
        meant = [i for i, c in enumerate(frame.components) if c.identifier == identifier and i not in tables]
        if not meant:
            raise Corrupt(f"a scan names component {identifier}, which the frame does not have")
        tables[meant[0]] = huffman.get(d, {}), huffman.get(16 + a, {})
    first, last, (before, shift) = fields.byte(), fields.byte(), divmod(fields.byte(), 16)
    fields.finish()
    if not tables:
        raise Corrupt("a scan has no components")
    if not frame.progressive:
        first, last, before, shift = 0, 63, 0, 0
    elif not (first == last == 0 or (0 < first <= last <= 63 and len(tables) == 1)):
        raise Corrupt(f"a progressive scan of {len(tables)} components has coefficients {first} to {last}")
    elif shift > 13 or before not in (0, shift + 1):
        raise Corrupt(f"a progressive scan has a shift of {shift} after {before}")
    return Scan(tables, first, last, before, shift, restart_interval, segment.end)


def enter_scan(scan: Scan, frame: Frame, quantisation: dict[int, list[int]]) -> None:
    """Check the scan against the earlier ones, and settle the steps of the components that it is the first to have."""
    for index in scan.tables:
        component = frame.components[index]
        if not component.steps:
            component.steps = [clamp(step, 1, 255) for step in quantisation.get(component.quantisation_table, [1] * 64)]
        for k in range(scan.first, scan.last + 1):
            if component.shifts.get(k) != (scan.before or None):
                raise Corrupt(f"a scan does not follow on from the earlier ones at coefficient {k}")
            component.shifts[k] = scan.shift
