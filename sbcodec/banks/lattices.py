"""Banks built from lattice coefficients, which they keep (docs/bank-file.md, "Lattices")."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sbcodec.banks import lattice_filters
from sbcodec.banks.bank import MAX_CHANNELS, MAX_TAPS, Bank, Lattice
from sbcodec.banks.families import DEFAULT_LEVELS, TAP_RANGE, two_channel, uniform, whole_number

if TYPE_CHECKING:
    from sbcodec.banks.bank import Taps

LOWPASSES = {
    "orthogonal": lattice_filters.orthogonal_lowpasses,
    "type-a": lattice_filters.type_a_lowpasses,
    "type-b": lattice_filters.type_b_lowpasses,
}
KINDS = {"two-channel": tuple(LOWPASSES), "uniform": ("genlot", "cosine")}
AGREEMENT = 1e-6  # nearly singular stages magnify rounding errors, which the designed taps are cleared of


def from_lattice(
    kind: str, coefficients: Any, channels: int = 2, levels: int = DEFAULT_LEVELS, name: str = "custom"
) -> Bank:
    """The bank of an orthogonal, type-a, type-b, genlot or cosine lattice. `levels` applies to the first three."""
    kinds = KINDS["two-channel"] + KINDS["uniform"]
    if kind not in kinds:
        raise ValueError(f"the kind of lattice must be one of {', '.join(kinds)}, not {kind!r:.40}")
    values = _coefficients(coefficients)
    channels = whole_number(channels, "the lattice's channels", 2, MAX_CHANNELS)
    if kind in LOWPASSES:
        if channels != 2:
            raise ValueError(f"the {kind} lattice has 2 channels, not {channels}")
        with np.errstate(all="ignore"):
            lowpasses = LOWPASSES[kind](values)
        if not np.isfinite(np.concatenate(lowpasses)).all():
            raise ValueError(f"the {kind} lattice with these coefficients has no lowpass")
        bank = two_channel(*lowpasses, levels, name)
    elif channels < 4 or channels % 2:
        raise ValueError(f"the {kind} lattice needs an even number of channels from 4 up, not {channels}")
    else:
        bank = uniform((_genlot if kind == "genlot" else _cosine)(values, channels), name=name)
    return with_lattice(bank, Lattice(kind, tuple(values.tolist()), channels))


def with_lattice(bank: Bank, lattice: Lattice | None) -> Bank:
    return Bank(bank.name, bank.family, bank.border, bank.channels, bank.levels, bank.defining, bank.number, lattice)


def same_filters(first: Bank, second: Bank) -> bool:
    """Delays are left out: rounding decides that of a filter centred on a tap, such as a coiflet."""
    ours, theirs = (np.concatenate([taps for _, taps in bank.defining]) for bank in (first, second))
    return ours.shape == theirs.shape and bool(np.abs(ours - theirs).max() < AGREEMENT)


def _coefficients(values: Any) -> Taps:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1 or array.dtype.kind not in "iuf" or not np.all(np.abs(array) <= TAP_RANGE):
        raise ValueError(f"the lattice's coefficients must be a list of real numbers of at most {TAP_RANGE:g}")
    if not 1 <= len(array) < MAX_TAPS * MAX_CHANNELS // 8:
        raise ValueError(f"a lattice cannot have {len(array)} coefficients")
    return array.astype(np.float64)


def _genlot(angles: Taps, channels: int) -> Taps:
    first, per_stage = lattice_filters.genlot_angle_counts(channels)
    stages, spare = divmod(len(angles) - first, per_stage)
    if spare or not 1 <= stages <= MAX_TAPS // channels:
        raise ValueError(
            f"a genlot lattice of {channels} channels takes {first} angles and {per_stage} more for each of 1 to "
            f"{MAX_TAPS // channels} stages, not {len(angles)}"
        )
    return lattice_filters.in_frequency_order(lattice_filters.genlot_functions(angles, channels))


def _cosine(angles: Taps, channels: int) -> Taps:
    if len(angles) % (channels // 2):
        raise ValueError(
            f"a cosine lattice of {channels} channels takes a multiple of {channels // 2} angles, not {len(angles)}"
        )
    prototype = lattice_filters.cosine_prototype(angles, channels)
    return lattice_filters.odd_modulation(channels, len(prototype)) * prototype
