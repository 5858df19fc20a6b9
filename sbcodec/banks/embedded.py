"""The binary form in which a picture file carries a bank that is not built in (spec/banks.md, section 1.2)."""

from __future__ import annotations

import struct
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sbcodec.banks.bank import MAX_CHANNELS, MAX_LEVELS, MAX_TAPS, Bank, Border, Family, Filter, centred
from sbcodec.banks.checks import absurdity, check_exportable, excess_reach
from sbcodec.errors import CorruptError, LimitError, UnsupportedError

if TYPE_CHECKING:
    from sbcodec.banks.bank import Taps

FAMILIES: tuple[Family, ...] = ("even-cmfb", "uniform", "two-channel")
BORDERS: tuple[Border, ...] = ("half-sample", "whole-sample", "periodic")
HEAD = struct.Struct(">BBBB")  # family, border, channels or levels, sides
LENGTH = struct.Struct(">H")
START = struct.Struct(">h")
ANTISYMMETRIC = struct.Struct(">B")
TAP = np.dtype(">f4")
NAME = "embedded"


def pack(bank: Bank) -> bytes:
    """The payload of the chunk that embeds `bank`."""
    check_exportable(bank)
    count = bank.channels if bank.family == "uniform" else 1
    sides = [_pack_side(bank, bank.defining[first : first + count]) for first in range(0, len(bank.defining), count)]
    if sides[0] == sides[-1]:
        del sides[1:]
    size = bank.levels if bank.family == "two-channel" else bank.channels
    return HEAD.pack(FAMILIES.index(bank.family), BORDERS.index(bank.border), size, len(sides)) + b"".join(sides)


def unpack(data: bytes) -> Bank:
    """The bank that `pack` stored. It is safe to decode with, but whether it reconstructs is not checked."""
    return _unpack(bytes(data))


def _pack_side(bank: Bank, filters: tuple[Filter, ...]) -> bytes:
    start, first = filters[0]
    parts = [LENGTH.pack(len(first))]
    if bank.periodic and bank.family == "two-channel":
        parts.append(START.pack(start))
    for _, taps in filters:
        if not bank.periodic:
            if bank.family == "uniform":
                parts.append(ANTISYMMETRIC.pack(not np.array_equal(taps, taps[::-1])))
            taps = taps[: (len(taps) + 1) // 2]
        parts.append(taps.astype(TAP).tobytes())
    return b"".join(parts)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.rest = memoryview(data)

    def take(self, size: int) -> memoryview:
        if size > len(self.rest):
            raise CorruptError("the embedded bank ends before its last tap")
        taken, self.rest = self.rest[:size], self.rest[size:]
        return taken

    def number(self, layout: struct.Struct) -> int:
        return int(layout.unpack(self.take(layout.size))[0])

    def taps(self, count: int) -> Taps:
        values = np.frombuffer(self.take(count * TAP.itemsize), TAP)
        if not np.isfinite(values).all():
            raise CorruptError("the embedded bank has a tap that is not finite")
        return values.astype(np.float64)


@lru_cache(maxsize=4)  # a batch of files with one bank then shares the tables derived from it
def _unpack(data: bytes) -> Bank:
    reader = _Reader(data)
    family_code, border_code, size, sides = HEAD.unpack(reader.take(HEAD.size))
    if family_code >= len(FAMILIES):
        raise UnsupportedError(f"the embedded bank is of family {family_code}, which this release does not know")
    if border_code >= len(BORDERS):
        raise UnsupportedError(f"the embedded bank has border rule {border_code}, which this release does not know")
    family, border = FAMILIES[family_code], BORDERS[border_code]
    _check_head(family, border, size, sides)
    channels, levels = (2, size) if family == "two-channel" else (size, 1)
    read = [_read_side(reader, family, border, channels) for _ in range(sides)]
    if reader.rest:
        raise CorruptError(f"the embedded bank has {len(reader.rest)} bytes after its last tap")
    bank = Bank(NAME, family, border, channels, levels, read[0] if family == "even-cmfb" else read[0] + read[-1])
    if reason := excess_reach(bank):
        raise LimitError(f"the embedded bank is too long: {reason}")
    if reason := absurdity(bank):
        raise CorruptError(f"the embedded bank is absurd: {reason}")
    return bank


def _check_head(family: Family, border: Border, size: int, sides: int) -> None:
    if (family, border) in (("even-cmfb", "periodic"), ("uniform", "whole-sample")):
        raise CorruptError(f"the embedded {family} bank cannot have {border} borders")
    if not 1 <= sides <= (1 if family == "even-cmfb" else 2):
        raise CorruptError(f"the embedded {family} bank cannot have {sides} sets of filters")
    what, most = ("levels", MAX_LEVELS) if family == "two-channel" else ("channels", MAX_CHANNELS)
    if size > most:
        raise LimitError(f"the embedded bank has {size} {what}, and the limit is {most}")
    if size == 0 or size % {"even-cmfb": 4, "uniform": 2, "two-channel": 1}[family]:
        raise CorruptError(f"the embedded {family} bank cannot have {size} {what}")


def _read_side(reader: _Reader, family: Family, border: Border, channels: int) -> list[Filter]:
    length = reader.number(LENGTH)
    if length > MAX_TAPS:
        raise LimitError(f"the embedded bank has filters of {length} taps, and the limit is {MAX_TAPS}")
    has_start = border == "periodic" and family == "two-channel"
    if length == 0 or (not has_start and length % 2 != (border == "whole-sample")):
        raise CorruptError(f"the embedded bank cannot have {length} taps with {border} borders")
    if has_start:
        return [Filter(reader.number(START), reader.taps(length))]
    if family == "even-cmfb":
        return [Filter(0, _read_taps(reader, family, border, length))]
    count = channels if family == "uniform" else 1
    return [centred(_read_taps(reader, family, border, length), channels) for _ in range(count)]


def _read_taps(reader: _Reader, family: Family, border: Border, length: int) -> Taps:
    if border == "periodic":
        return reader.taps(length)
    antisymmetric = reader.number(ANTISYMMETRIC) if family == "uniform" else 0
    if antisymmetric > 1:
        raise CorruptError(f"the embedded bank has a filter of symmetry {antisymmetric}")
    half = reader.taps((length + 1) // 2)
    return np.concatenate([half, (1 - 2 * antisymmetric) * half[: length // 2][::-1]])
