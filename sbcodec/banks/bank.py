"""The bank type, and all that follows from its defining taps (spec/banks.md, sections 1 and 6)."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Taps = NDArray[np.float64]

Family = Literal["even-cmfb", "uniform", "two-channel"]
Border = Literal["half-sample", "whole-sample", "periodic"]

MAX_CHANNELS = 64
MAX_LEVELS = 6
MAX_TAPS = 512
MAX_TAP_VALUE = 16.0
MAX_REACH = 1024  # pixels of halo on each side of a tile, which bounds a decoder's work and memory


class Filter(NamedTuple):
    """Taps laid on the signal: for block b, tap n meets sample channels * b + start + n."""

    start: int
    taps: Taps

    @property
    def stop(self) -> int:
        return self.start + len(self.taps)


class Lattice(NamedTuple):
    """The coefficients from which a bank's taps follow (docs/bank-file.md, "Lattices")."""

    kind: str
    coefficients: tuple[float, ...]
    channels: int = 2


class Bank:
    """An immutable filter bank. Get one from `load_bank` or `sbcodec.design`.

    `analysis` and `synthesis` hold the taps of each channel, lowest frequency first, both in signal order: a
    coefficient is the inner product of the signal with the analysis taps, and adds that multiple of the synthesis
    taps to the output. The two are therefore equal in an orthonormal bank.
    """

    name: str
    number: int | None  # of a built-in bank
    family: Family
    border: Border
    channels: int
    levels: int  # 1 unless the family is two-channel
    # What a file stores. even-cmfb: the prototype. uniform: the analysis filters, then the synthesis filters.
    # two-channel: the analysis lowpass and the synthesis lowpass.
    defining: tuple[Filter, ...]
    lattice: Lattice | None  # no part of a picture file, nor of equality
    _key: tuple[object, ...]

    def __init__(
        self,
        name: str,
        family: Family,
        border: Border,
        channels: int,
        levels: int,
        defining: Iterable[Filter],
        number: int | None = None,
        lattice: Lattice | None = None,
    ) -> None:
        filters = tuple(_frozen(start, taps) for start, taps in defining)
        content = tuple((start, taps.tobytes()) for start, taps in filters)
        vars(self).update(
            name=name,
            number=number,
            family=family,
            border=border,
            channels=channels,
            levels=levels,
            defining=filters,
            lattice=lattice,
            _key=(name, number, family, border, channels, levels, content),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Bank cannot be changed")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Bank) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        shape = (self.family, self.border, self.channels, self.levels)
        return Bank, (self.name, *shape, self.defining, self.number, self.lattice)

    def __repr__(self) -> str:
        return f"<Bank {self.name!r}: {self.family}, {self.block}x{self.block} blocks>"

    @cached_property
    def block(self) -> int:
        """The side of a block of coefficients."""
        return int(self.channels**self.levels)

    @property
    def periodic(self) -> bool:
        return self.border == "periodic"

    @property
    def prototype(self) -> Taps:
        if self.family != "even-cmfb":
            raise AttributeError(f"a {self.family} bank has no prototype")
        return self.defining[0].taps

    @property
    def analysis(self) -> tuple[Taps, ...]:
        return tuple(taps for _, taps in self.filters[: self.channels])

    @property
    def synthesis(self) -> tuple[Taps, ...]:
        return tuple(taps for _, taps in self.filters[self.channels :])

    @cached_property
    def filters(self) -> tuple[Filter, ...]:
        """The analysis filter of each channel, then the synthesis filter of each."""
        if self.family == "even-cmfb":
            return _modulated(self.prototype, self.channels // 2) * 2
        if self.family == "two-channel":
            analysis, synthesis = self.defining
            return analysis, _highpass(synthesis), synthesis, _highpass(analysis)
        return self.defining

    @cached_property
    def overhang(self) -> int:
        """How many samples the filters of one level reach beyond their own block."""
        if self.family == "even-cmfb":
            return (len(self.prototype) + 1) // 2
        return max(0, *(max(-each.start, each.stop - self.channels) for each in self.filters))

    @cached_property
    def halo(self) -> int:
        """How many blocks on each side of a block take part in its transform, in either direction."""
        reach = self.overhang * (self.block - 1) // (self.channels - 1)
        return -(-reach // self.block)

    @cached_property
    def frames(self) -> Taps:
        """`filters` as one array [analysis or synthesis, channel, tap], padded so that all start at -overhang."""
        padded = np.zeros((2 * self.channels, self.channels + 2 * self.overhang))
        for row, each in zip(padded, self.filters, strict=True):
            row[self.overhang + each.start : self.overhang + each.stop] = each.taps
        return _read_only(padded.reshape(2, self.channels, -1))

    @cached_property
    def tree_norms(self) -> Taps:
        """[level, lowpass or highpass]: the norms of the 1-D basis functions of a tree, the finest level first."""
        return _read_only(np.array([[np.sqrt(np.sum(each**2)) for each in pair] for pair in self.tree_basis()]))

    def tree_basis(self) -> list[tuple[Taps, Taps]]:
        """The lowpass and highpass synthesis function of each level of a tree, before scaling to unit norm."""
        lowpass = self.synthesis[0]
        basis = [(lowpass, self.synthesis[1])]
        for _ in range(1, self.levels):
            low, high = (np.convolve(np.kron(each, [1.0, 0.0])[:-1], lowpass) for each in basis[-1])
            basis.append((low, high))
        return basis

    @cached_property
    def frequencies(self) -> Taps:
        """[row, column, vertical or horizontal]: the centre of each slot's band, in cycles per sample."""
        block = self.block
        slots = np.moveaxis(np.indices((block, block)), 0, -1)
        if self.family == "uniform":
            quarters = 2 * slots + 1
        elif self.family == "even-cmfb":
            quarters = np.clip(4 * ((slots + 1) // 2), 1, 2 * block - 1)
        else:
            band_side = np.array([1 << (max(slot, 1).bit_length() - 1) for slot in range(block)])
            side = band_side[slots.max(axis=-1, keepdims=True)]
            quarters = np.where(slots < side, side, 3 * side)
        return _read_only(quarters / (4 * block))

    @cached_property
    def stored(self) -> Bank:
        """The bank with its taps rounded as a file holds them. The transform uses these, as a decoder will."""
        rounded = (Filter(start, taps.astype(np.float32).astype(np.float64)) for start, taps in self.defining)
        return Bank(self.name, self.family, self.border, self.channels, self.levels, rounded, self.number)


def centred(taps: Taps, channels: int) -> Filter:
    """The filter that puts `taps` on the middle of a block, or half a sample before it."""
    return Filter((channels - len(taps)) // 2, taps)


def _read_only(array: Taps) -> Taps:
    array.flags.writeable = False
    return array


def _frozen(start: int, taps: Taps) -> Filter:
    return Filter(int(start), _read_only(np.asarray(taps, dtype=np.float64) + 0.0))  # a copy without negative zeros


def _highpass(lowpass: Filter) -> Filter:
    """The filter g[n] = (-1)^n h[1 - n], which cancels aliasing when h is the other side's lowpass."""
    start = 2 - lowpass.stop
    signs = 1 - 2 * (np.arange(start, start + len(lowpass.taps)) % 2)
    return _frozen(start, signs * lowpass.taps[::-1])


def _modulated(prototype: Taps, half: int) -> tuple[Filter, ...]:
    """The 2 * half filters of an even-stacked cosine-modulated bank, in slot order."""
    length = len(prototype)
    on_left_edge, on_block, on_right_edge = (shift * half - length // 2 for shift in range(3))
    index = np.arange(length)
    phase = np.pi * (index - (length - 1 - half) / 2) / half
    filters = [_frozen(on_block, prototype)]
    for k in range(1, half):
        filters.append(_frozen(on_block, np.sqrt(2) * prototype * np.cos(k * phase)))
        filters.append(_frozen(on_left_edge if k % 2 else on_right_edge, np.sqrt(2) * prototype * np.sin(k * phase)))
    filters.append(_frozen(on_block if length % 2 else on_right_edge, prototype * (1 - 2 * (index % 2))))
    return tuple(filters)
