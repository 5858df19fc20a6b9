"""Constructors of the three families. They scale and align the taps, choose the border rule, and validate."""

from __future__ import annotations

from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from sbcodec.banks.bank import MAX_CHANNELS, MAX_LEVELS, MAX_TAPS, Bank, Border, Filter, centred
from sbcodec.banks.checks import reconstruction_error, validated

if TYPE_CHECKING:
    from sbcodec.banks.bank import Taps

DEFAULT_LEVELS = 4
SYMMETRY_TOLERANCE = 1e-6
HIGHPASS_TOLERANCE = 2e-3  # admits tables printed to three or four decimals
ROUNDING = 1e-12
TAP_RANGE = 1e12  # integer tables at any scale pass, and no product of taps overflows


def even_cmfb(prototype: Any, channels: int, name: str = "custom") -> Bank:
    """The even-stacked cosine-modulated bank of a symmetric prototype, which may have any scale."""
    channels = whole_number(channels, "channels", 4, MAX_CHANNELS)
    if channels % 4:
        raise ValueError(f"an even-stacked bank needs a multiple of 4 channels, not {channels}")
    taps = _taps(prototype, "the prototype")
    if _symmetry(taps) != 1:
        raise ValueError("the prototype must be symmetric: give all its taps, not one half")
    taps = _mirrored(taps)
    taps = _scaled(taps, np.copysign(1 / _norm(taps), taps.sum()))
    border: Border = "whole-sample" if len(taps) % 2 else "half-sample"
    return validated(Bank(name, "even-cmfb", border, channels, 1, [Filter(0, taps)]))


def uniform(analysis: Any, synthesis: Any = None, name: str = "custom") -> Bank:
    """A bank with one filter per channel, lowest frequency first. Without `synthesis` it is orthogonal.

    Each synthesis filter is scaled to unit norm, and its analysis filter to match. Filters of different lengths
    share their centre. The analysis taps may be in signal order or, as impulse responses, reversed.
    """
    given = _filter_list(analysis, "analysis")
    duals = given if synthesis is None else _filter_list(synthesis, "synthesis")
    channels = len(given)
    if channels % 2:
        raise ValueError(f"a uniform bank needs an even number of channels, not {channels}")
    if len(duals) != channels:
        raise ValueError(f"there are {channels} analysis filters but {len(duals)} synthesis filters")
    rows = _on_common_centre(given + duals)
    symmetries = [_symmetry(row) for row in rows]
    linear_phase = all(symmetries) and symmetries[:channels] == symmetries[channels:] and len(rows[0]) % 2 == 0
    if linear_phase:
        rows = [_mirrored(row) for row in rows]
    border: Border = "half-sample" if linear_phase else "periodic"

    def candidate(order: int) -> Bank:
        pairs = [_unit_pair(rows[k][::order], rows[channels + k], is_lowpass=k == 0) for k in range(channels)]
        padded = (np.pad(pair[side], (0, len(rows[0]) % 2)) for side in (0, 1) for pair in pairs)
        return Bank(name, "uniform", border, channels, 1, [centred(taps, channels) for taps in padded])

    return validated(_better_order(candidate(1), candidate(-1)))


def two_channel(analysis: Any, synthesis: Any = None, levels: int = DEFAULT_LEVELS, name: str = "custom") -> Bank:
    """A wavelet tree. Each side is a lowpass, or a lowpass and a highpass. Without `synthesis` it is orthogonal.

    The two lowpass filters determine the bank, so a highpass is only checked. Any scale and delay will do, and the
    analysis taps may be in signal order or, as impulse responses, reversed.
    """
    levels = whole_number(levels, "levels", 1, MAX_LEVELS)
    given = _lowpass_and_highpass(analysis, "analysis")
    duals = given if synthesis is None else _lowpass_and_highpass(synthesis, "synthesis")
    bank = validated(_better_order(*(_tree(given[0][::order], duals[0], levels, name) for order in (1, -1))))
    for side, filters, expected in (("analysis", given, bank.analysis), ("synthesis", duals, bank.synthesis)):
        if len(filters) == 2 and not any(_proportional(filters[1][::order], expected[1]) for order in (1, -1)):
            raise ValueError(
                f"the bank does not reconstruct: the {side} highpass must be the other side's lowpass with "
                "alternating signs (leave it out to have it derived)"
            )
    return bank


def with_levels(bank: Bank, levels: int) -> Bank:
    """The same two-channel filters in a tree of another depth."""
    levels = whole_number(levels, "levels", 1, MAX_LEVELS)
    if bank.family != "two-channel":
        raise ValueError(f"only two-channel banks take levels, and {bank.name!r} is {bank.family}")
    if levels == bank.levels:
        return bank
    return validated(Bank(bank.name, bank.family, bank.border, 2, levels, bank.defining, lattice=bank.lattice))


def _tree(analysis: Taps, synthesis: Taps, levels: int, name: str) -> Bank:
    linear_phase = _symmetry(analysis) == _symmetry(synthesis) == 1 and (len(analysis) - len(synthesis)) % 2 == 0
    if linear_phase:
        analysis, synthesis = _mirrored(analysis), _mirrored(synthesis)
        border: Border = "whole-sample" if len(analysis) % 2 else "half-sample"
        start, delay = centred(analysis, 2).start, (len(analysis) - len(synthesis)) // 2
    else:
        # Centring the lowpass on its block keeps each coefficient near the pixels that it describes.
        centroid = np.clip(np.arange(len(analysis)) @ analysis / analysis.sum(), 0, len(analysis) - 1)
        border, start, delay = "periodic", round(0.5 - float(centroid)), _best_delay(analysis, synthesis)
    # Near-perfect banks ripple around unit gain: make it exact for a constant, where errors show most.
    alternating = [np.sum(taps[::2]) - np.sum(taps[1::2]) for taps in (analysis, synthesis)]
    gain = 1 + (-1) ** delay * alternating[0] * alternating[1] / (analysis.sum() * synthesis.sum())
    total = np.sqrt(2 / max(abs(gain), ROUNDING))
    analysis, synthesis = (_scaled(taps, total / taps.sum()) for taps in (analysis, synthesis))
    return Bank(name, "two-channel", border, 2, levels, [Filter(start, analysis), Filter(start + delay, synthesis)])


def _best_delay(analysis: Taps, synthesis: Taps) -> int:
    """The offset of the synthesis lowpass at which it is most nearly orthogonal to the analysis lowpass's shifts."""
    energy = np.correlate(analysis, synthesis, "full") ** 2
    same_parity = np.resize([energy[::2].sum(), energy[1::2].sum()], len(energy))
    return int(np.argmax(energy / (same_parity + ROUNDING * energy.sum()))) - (len(synthesis) - 1)


def _better_order(as_given: Bank, reversed_analysis: Bank) -> Bank:
    improves = reconstruction_error(reversed_analysis) < reconstruction_error(as_given) - ROUNDING
    return reversed_analysis if improves else as_given


def _unit_pair(analysis: Taps, synthesis: Taps, is_lowpass: bool) -> tuple[Taps, Taps]:
    sign = -1 if is_lowpass and synthesis.sum() < 0 else 1
    synthesis = _scaled(synthesis, sign / _norm(synthesis))
    gain = float(np.sum(analysis * synthesis))
    # A pair without gain cannot reconstruct; validation will say so.
    analysis = _scaled(analysis, 1 / gain if abs(gain) > ROUNDING * _norm(analysis) else 1)
    return synthesis if np.abs(analysis - synthesis).max() < ROUNDING else analysis, synthesis


def whole_number(value: object, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{what} must be a whole number from {least} to {most}, not {value!r:.40}")
    return int(value)


def _taps(values: Any, what: str) -> Taps:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise ValueError(f"{what} must be a list of real numbers")
    taps = array.astype(np.float64)
    if not 1 <= len(taps) <= MAX_TAPS:
        raise ValueError(f"{what} has {len(taps)} taps, and the limits are 1 and {MAX_TAPS}")
    if not np.isfinite(taps).all():
        index = int(np.argmin(np.isfinite(taps)))
        raise ValueError(f"tap {index} of {what} is not finite: {taps[index]}")
    if not 1 / TAP_RANGE <= (largest := np.abs(taps).max()) <= TAP_RANGE:
        raise ValueError(f"the largest tap of {what} is {largest:g}, outside {1 / TAP_RANGE:g} to {TAP_RANGE:g}")
    return taps


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _filter_list(filters: Any, side: str) -> list[Taps]:
    if not _is_list(filters) or not all(map(_is_list, filters)):
        raise ValueError(f"{side} must be a list of filters, each a list of taps")
    if not 1 <= len(filters) <= MAX_CHANNELS:
        raise ValueError(f"{side} has {len(filters)} filters, and the limits are 2 and {MAX_CHANNELS}")
    return [_taps(taps, f"{side} filter {channel}") for channel, taps in enumerate(filters)]


def _lowpass_and_highpass(filters: Any, side: str) -> list[Taps]:
    is_one_filter = _is_list(filters) and not any(map(_is_list, filters))
    found = [np.trim_zeros(taps) for taps in _filter_list([filters] if is_one_filter else filters, side)]
    if len(found) > 2:
        raise ValueError(f"a two-channel bank has a lowpass and a highpass, but {side} has {len(found)} filters")
    lowpass = found[0]
    if abs(lowpass.sum()) <= max(abs(lowpass[::2].sum() - lowpass[1::2].sum()), ROUNDING * _norm(lowpass)):
        raise ValueError(f"the first {side} filter must be the lowpass")
    return found


def _on_common_centre(filters: list[Taps]) -> list[Taps]:
    length = max(map(len, filters))
    if any((length - len(taps)) % 2 for taps in filters):
        lengths = " and ".join(map(str, sorted(set(map(len, filters)))))
        raise ValueError(f"filters of {lengths} taps cannot share a centre: pad them with zeros to one length")
    return [np.pad(taps, (length - len(taps)) // 2) for taps in filters]


def _norm(taps: Taps) -> float:
    return float(np.sqrt(np.sum(taps**2)))


def _scaled(taps: Taps, factor: float) -> Taps:
    """Taps that are already to scale stay as they are, so that saving and loading changes no bit."""
    return taps if abs(factor - 1) < ROUNDING else taps * factor


def _symmetry(taps: Taps) -> int:
    """1 for a symmetric filter, -1 for an antisymmetric one, else 0."""
    tolerance = SYMMETRY_TOLERANCE * np.abs(taps).max()
    return next((sign for sign in (1, -1) if np.abs(taps - sign * taps[::-1]).max() <= tolerance), 0)


def _mirrored(taps: Taps) -> Taps:
    """A nearly symmetric or antisymmetric filter made exactly so."""
    return (taps + _symmetry(taps) * taps[::-1]) / 2


def _proportional(first: Taps, second: Taps) -> bool:
    overlap = np.abs(np.correlate(first / _norm(first), second / _norm(second), "full")).max()
    return bool(1 - overlap**2 <= HIGHPASS_TOLERANCE**2)
