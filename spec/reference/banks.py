"""banks.md, sections 1 and 6: built-in and embedded banks, and the quantities that follow from them."""

import struct
from typing import NamedTuple

import numpy as np

from .conventions import Reals, ceil_div, load_table
from .fields import Fields
from .refusals import Corrupt, Limit, Unsupported

FAMILIES = EVEN_CMFB, UNIFORM, TWO_CHANNEL = "even-cmfb", "uniform", "two-channel"
BORDERS = HALF_SAMPLE, WHOLE_SAMPLE, PERIODIC = "half-sample", "whole-sample", "periodic"
BORDERS_OF = {EVEN_CMFB: (HALF_SAMPLE, WHOLE_SAMPLE), UNIFORM: (HALF_SAMPLE, PERIODIC), TWO_CHANNEL: BORDERS}
SWITCHED = 1


class Filter(NamedTuple):
    start: int
    taps: Reals
    antisymmetric: bool = False

    @property
    def stop(self) -> int:
        return self.start + len(self.taps)


class Bank(NamedTuple):
    family: str
    border: str
    channels: int
    levels: int
    analysis: list[Filter]
    """The filters that define the family: the prototype, all M filters, or the lowpass."""
    synthesis: list[Filter]
    switched: bool = False
    """Whether this is switched16, whose filters are not used: lossy.md synthesises it."""

    @property
    def block(self) -> int:
        return 1 << self.levels if self.family == TWO_CHANNEL else self.channels


def built_in_bank(number: int) -> Bank:
    entry = next((entry for entry in load_table("banks") if entry["number"] == number), None)
    if entry is None:
        raise Unsupported(f"built-in bank {number}")
    filters = []
    for listed in entry["filters"]:
        taps = np.array(listed["taps"], np.float32).astype(np.float64)
        antisymmetric = entry["border"] == HALF_SAMPLE and np.array_equal(taps[::-1], -taps)
        filters.append(Filter(listed["start"], taps, antisymmetric))
    side = entry["channels"] if entry["family"] == UNIFORM else 1
    shape = entry["family"], entry["border"], entry["channels"], entry["levels"]
    return Bank(*shape, filters[:side], filters[-side:], switched=number == SWITCHED)


def read_embedded_bank(payload: bytes) -> Bank:
    fields = Fields(payload, "the bank")
    family_number, border_number, size, sides = fields.take(4)
    if family_number > 2 or border_number > 2:
        raise Unsupported(f"bank family {family_number} with border rule {border_number}")
    family, border = FAMILIES[family_number], BORDERS[border_number]
    if border not in BORDERS_OF[family]:
        raise Corrupt(f"{family} banks have no {border} borders")
    if sides not in (1, 2) or (sides == 2 and family == EVEN_CMFB):
        raise Corrupt(f"the bank has {sides} sides")
    channels, levels = (2, size) if family == TWO_CHANNEL else (size, 1)
    if channels > 64 or levels > 6:
        raise Limit("the bank has more than 64 channels or 6 levels")
    if size == 0 or channels % (4 if family == EVEN_CMFB else 2):
        raise Corrupt(f"{family} banks cannot have size {size}")
    filters = [read_side(fields, family, border, channels) for _ in range(sides)]
    fields.finish()
    bank = Bank(family, border, channels, levels, filters[0], filters[-1])
    check_bounds(bank)
    return bank


def read_side(fields: Fields, family: str, border: str, channels: int) -> list[Filter]:
    length = fields.big_endian(2)
    if length > 512:
        raise Limit("a filter has more than 512 taps")
    must_be_even = border == HALF_SAMPLE or family == UNIFORM
    if length == 0 or (must_be_even if length % 2 else border == WHOLE_SAMPLE):
        raise Corrupt(f"this bank cannot have filters of {length} taps")
    if family == TWO_CHANNEL and border == PERIODIC:
        start = fields.big_endian(2, signed=True)
    else:
        start = 0 if family == EVEN_CMFB else (channels - length) // 2
    return [read_filter(fields, family, border, start, length) for _ in range(channels if family == UNIFORM else 1)]


def read_filter(fields: Fields, family: str, border: str, start: int, length: int) -> Filter:
    antisymmetric = fields.byte() if family == UNIFORM and border == HALF_SAMPLE else 0
    stored = length if border == PERIODIC else ceil_div(length, 2)
    taps = np.array(struct.unpack(f">{stored}f", fields.take(4 * stored)))
    if antisymmetric > 1 or not np.isfinite(taps).all():
        raise Corrupt("a filter has a bad symmetry or a tap that is not finite")
    mirror = taps[: length - stored][::-1]
    return Filter(start, np.concatenate([taps, -mirror if antisymmetric else mirror]), bool(antisymmetric))


def check_bounds(bank: Bank) -> None:
    if halo(bank) * bank.block > 1024:
        raise Limit("the bank's halo is more than 1024 samples")
    if any(np.abs(each.taps).max() > 16 for each in bank.analysis + bank.synthesis):
        raise Corrupt("a tap's magnitude is over 16")
    if bank.family == TWO_CHANNEL and not all(1 / 256 <= norm <= 256 for pair in norms(bank) for norm in pair):
        raise Corrupt("a norm of the bank is under 1/256 or over 256")


def halo(bank: Bank) -> int:
    if bank.family == EVEN_CMFB:
        overhang = ceil_div(len(bank.synthesis[0].taps), 2)
    else:
        # A tree's highpass filters overhang exactly as far as the lowpass filters that they mirror.
        overhang = max(max(0, -each.start, each.stop - bank.channels) for each in bank.analysis + bank.synthesis)
    return ceil_div(overhang * (bank.block - 1) if bank.family == TWO_CHANNEL else overhang, bank.block)


def synthesis_pair(bank: Bank) -> list[Filter]:
    """s_0 and s_1 of a two-channel bank."""
    lowpass = bank.analysis[0]
    positions = np.arange(2 - lowpass.stop, 2 - lowpass.start)
    highpass = Filter(2 - lowpass.stop, (-1.0) ** positions * lowpass.taps[::-1], bank.border == HALF_SAMPLE)
    return [bank.synthesis[0], highpass]


def norms(bank: Bank) -> list[tuple[float, float]]:
    """P_j and Q_j of a two-channel bank, from level 1 up."""
    lowpass, highpass = (each.taps for each in synthesis_pair(bank))

    def next_level(function: Reals) -> Reals:
        spread = np.zeros(2 * len(function) - 1)
        spread[::2] = function
        return np.asarray(np.convolve(spread, lowpass), np.float64)

    phi, psi = lowpass, highpass
    pairs = []
    for _ in range(bank.levels):
        pairs.append((float(np.linalg.norm(phi)), float(np.linalg.norm(psi))))
        phi, psi = next_level(phi), next_level(psi)
    return pairs


def frequencies(bank: Bank, u: int, v: int) -> tuple[int, int]:
    """4B times the nominal vertical and horizontal frequency of slot [u][v]."""

    def along(index: int) -> int:
        if bank.family == TWO_CHANNEL:
            n = 1 << (max(u, v, 1).bit_length() - 1)
            return n if index < n else 3 * n
        if bank.family == UNIFORM or index in (0, bank.block - 1):
            return 2 * index + 1
        return 4 * ((index + 1) // 2)

    return along(u), along(v)
