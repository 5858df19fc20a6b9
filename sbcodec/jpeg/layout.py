"""What a JPEG picture's segments say about its scans (spec/jpeg.md, section 3).

Only markers are followed, so the answer is the same with and without the scans' coded data.
"""

import operator
import struct
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from sbcodec.jpeg import common, markers
from sbcodec.jpeg.constants import COEFFICIENTS, MOST_COMPONENTS, SIDE
from sbcodec.jpeg.model.constants import LARGEST_STEP
from sbcodec.jpeg.scans.constants import FIRST_AC, FIRST_DC, LONGEST_CODE, SEQUENTIAL, SYMBOLS
from sbcodec.support.rounding import ceil_div

MOST_SCANS = 100

_MOST_SEGMENTS = 2**14
_MOST_TABLE_BYTES = 2**17
_MODELLED_FRAMES, _PROGRESSIVE = (0xC0, 0xC1, 0xC2), 0xC2
_LARGEST_SAMPLING, _LARGEST_SHIFT = 4, 13
_NO_TABLE = bytes(LONGEST_CODE)


class Unmodelled(Exception):
    """Says why a picture can only be kept as bytes, in words that follow "since"."""


class Component(NamedTuple):
    across: int  # blocks in an MCU
    down: int
    steps: bytes  # for the model alone, in zig-zag order


class Frame(NamedTuple):
    width: int
    height: int
    components: tuple[Component, ...]

    @property
    def pixels(self) -> int:
        return self.width * self.height

    @property
    def largest_sampling(self) -> tuple[int, int]:
        return max(each.across for each in self.components), max(each.down for each in self.components)

    @property
    def mcu_columns(self) -> int:
        return ceil_div(self.width, SIDE * self.largest_sampling[0])

    @property
    def mcu_rows(self) -> int:
        return ceil_div(self.height, SIDE * self.largest_sampling[1])

    @property
    def blocks_per_mcu_row(self) -> int:
        return self.mcu_columns * sum(each.across * each.down for each in self.components)


class Scan(NamedTuple):
    marker_at: int
    start: int  # of its coded data
    kind: int
    components: tuple[int, ...]
    tables: tuple[tuple[bytes, bytes], ...]  # for each component, DC and AC: sixteen counts and their symbols
    first: int
    last: int
    shift: int
    restart_interval: int


class Layout(NamedTuple):
    frame: Frame
    scans: list[Scan]


class Outline(NamedTuple):
    """What the container's header repeats."""

    width: int = 0
    height: int = 0
    channels: int = 1
    depth: int = 8


def _segments(data: bytes, start: int) -> Iterator[tuple[int, int, int]]:
    return (span for span in islice(markers.spans(data, start), _MOST_SEGMENTS) if span[2] <= len(data))


def outline_of(data: bytes) -> Outline:
    """Of the first picture, however it is coded."""
    frames = (
        data[first + markers.BODY : stop] for marker, first, stop in _segments(data, 0) if marker in markers.FRAMES
    )
    depth, height, width, count = struct.unpack_from(">BHHB", next(frames, b"").ljust(6, b"\0"))
    return Outline(width, height, 1 if count == 1 else 3, depth) if width and height and 0 < depth <= 16 else Outline()


def with_height(data: bytes, height: int) -> bytes:
    at = next(first for marker, first, _ in _segments(data, 0) if marker in markers.FRAMES) + markers.BODY + 1
    return data[:at] + height.to_bytes(2, "big") + data[at + 2 :]


def end_of_first(data: bytes) -> int:
    return next((stop for marker, _, stop in _segments(data, 0) if marker == markers.LAST), len(data))


def layout_of(data: bytes, start: int) -> Layout:
    """Of the picture at `start`. Raises Unmodelled."""
    if not data.startswith(markers.SIGNATURE, start):
        raise Unmodelled("it does not start as a JPEG does")
    walk, table_bytes = _Walk(), 0
    for marker, first, stop in _segments(data, start):
        body = slice(first + markers.BODY, stop)
        if marker in markers.FRAMES:
            walk.take_frame(marker, data[body])
        elif marker == markers.SCAN:
            walk.take_scan(data[body], first, stop)
        elif marker == markers.RESTART_INTERVAL:
            walk.restart_interval = int.from_bytes(data[body][:2], "big")
        elif marker in (markers.HUFFMAN_TABLES, markers.QUANTISATION_TABLES):
            if (table_bytes := table_bytes + stop - first) > _MOST_TABLE_BYTES:
                raise Unmodelled("it has too many tables")
            if marker == markers.HUFFMAN_TABLES:
                walk.codes |= _huffman_tables(data[body])
            else:
                walk.steps |= _quantisation_tables(data[body])
    return Layout(walk.frame(), walk.scans)


def _damaged(part: str) -> Unmodelled:
    return Unmodelled(f"its {part} is damaged")


@lru_cache(maxsize=64)  # A file is walked again to be checked, and cameras repeat their tables.
def _huffman_tables(body: bytes) -> dict[int, bytes]:
    found, start = {}, 0
    while start < len(body):
        counts = body[start + 1 : start + 1 + LONGEST_CODE]
        end = start + 1 + LONGEST_CODE + sum(counts)
        room = sum(map(operator.lshift, counts, range(LONGEST_CODE - 1, -1, -1)))
        if end > len(body) or sum(counts) > SYMBOLS or room > 1 << LONGEST_CODE:
            raise _damaged("Huffman table")
        found[body[start]], start = body[start + 1 : end], end
    return found


def _quantisation_tables(body: bytes) -> dict[int, bytes]:
    found, start = {}, 0
    while start < len(body):
        is_wide = body[start] >= 16
        if (end := start + 1 + COEFFICIENTS * (1 + is_wide)) > len(body):
            raise _damaged("quantisation table")
        steps = body[start + 1 : end]
        if is_wide:
            steps = bytes(LARGEST_STEP if high else low for high, low in zip(steps[::2], steps[1::2], strict=True))
        found[body[start] & 15], start = steps.replace(b"\0", b"\1"), end
    return found


_EXAMPLE_CODES = _huffman_tables(common.EXAMPLE_CODES)


class _Walk:
    """What the segments so far have set."""

    def __init__(self) -> None:
        self.codes = dict(_EXAMPLE_CODES)  # Frames from video cameras take these for granted.
        self.steps: dict[int, bytes] = {}
        self.restart_interval = 0
        self.scans: list[Scan] = []
        self._size = 0, 0
        self._is_progressive = False
        self._components: list[tuple[int, int, int]] = []  # identifier, sampling, quantisation table
        self._steps_of: dict[int, bytes] = {}
        self._shifts: list[list[int | None]] = []  # by component and coefficient: how many bits are still to come

    def take_frame(self, marker: int, body: bytes) -> None:
        if marker not in _MODELLED_FRAMES:
            raise Unmodelled(
                f"it is {'arithmetic-coded' if marker >= markers.FIRST_ARITHMETIC else 'lossless or hierarchical'}"
            )
        if self._components or len(body) < 9 or len(body) != 6 + 3 * body[5]:
            raise _damaged("frame header")
        depth, height, width, count = struct.unpack_from(">BHHB", body)
        if depth != 8 or count > MOST_COMPONENTS:
            raise Unmodelled(f"it has {depth} bits a sample" if depth != 8 else f"it has {count} components")
        if not (width and height):
            raise Unmodelled("its frame header gives no size")
        self._size, self._is_progressive = (width, height), marker == _PROGRESSIVE
        self._components = list(struct.iter_unpack("BBB", body[6:]))
        if not all(0 < side <= _LARGEST_SAMPLING for _, both, _ in self._components for side in divmod(both, 16)):
            raise _damaged("frame header")
        self._shifts = [[None] * COEFFICIENTS for _ in range(count)]

    def take_scan(self, body: bytes, marker_at: int, start: int) -> None:
        if len(body) < 6 or len(body) != 4 + 2 * body[0]:
            raise _damaged("scan header")
        if len(self.scans) == MOST_SCANS:
            raise Unmodelled(f"it has more than {MOST_SCANS} scans")
        components = self._components_named(body[1:-3:2])
        first, last, (before, shift) = body[-3], body[-2], divmod(body[-1], 16)
        if not self._is_progressive:
            kind, first, last, before, shift = SEQUENTIAL, 0, COEFFICIENTS - 1, 0, 0
        elif first <= last < COEFFICIENTS and (len(components) == 1 if first else not last) and shift <= _LARGEST_SHIFT:
            kind = (FIRST_AC if first else FIRST_DC) + bool(before)
        else:
            raise _damaged("scan header")
        count = last + 1 - first
        for component in components:
            shifts = self._shifts[component]
            if shifts[first : last + 1] != [before or None] * count or before not in (0, shift + 1):
                raise Unmodelled("its scans do not follow each other as they must")
            shifts[first : last + 1] = [shift] * count
            self._steps_of.setdefault(component, self.steps.get(self._components[component][2], b"\1" * COEFFICIENTS))
        tables = tuple(
            (self.codes.get(both >> 4, _NO_TABLE), self.codes.get(16 + both % 16, _NO_TABLE)) for both in body[2:-3:2]
        )
        self.scans.append(Scan(marker_at, start, kind, components, tables, first, last, shift, self.restart_interval))

    def _components_named(self, identifiers: bytes) -> tuple[int, ...]:
        """Some writers give all components one identifier, so each takes the first that is left."""
        chosen: list[int] = []
        for identifier in identifiers:
            fitting = [k for k, each in enumerate(self._components) if each[0] == identifier and k not in chosen]
            if not fitting:
                raise _damaged("scan header")
            chosen.append(fitting[0])
        return tuple(chosen)

    def frame(self) -> Frame:
        if not self._shifts or any(shifts[0] is None for shifts in self._shifts):
            raise Unmodelled("it is cut short, or holds no picture")
        samplings = [divmod(both, 16) for _, both, _ in self._components] if len(self._components) > 1 else [(1, 1)]
        return Frame(
            *self._size, tuple(Component(*sampling, self._steps_of[k]) for k, sampling in enumerate(samplings))
        )
