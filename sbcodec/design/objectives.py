"""The two things that a search can aim for: coding gain, or an empty stopband."""

from collections.abc import Callable
from functools import cache

import numpy as np

from sbcodec.design import forms, gain
from sbcodec.design.checks import check_between, check_choice, check_count
from sbcodec.design.optimise import Array, Batch

OBJECTIVES = ("gain", "stopband")
PairCost = Callable[[Batch, Batch], Batch]
"""The cost of an analysis lowpass and a synthesis lowpass."""


def lowpass_error(length: int, stopband: float) -> Array:
    """Stopband energy plus the error in the mirrored passband, which a biorthogonal filter does not get for free."""
    return forms.band_energy(length, stopband) + forms.passband_error(length, 1 - stopband)


def pair_cost(objective: str, stopband: float, levels: int, *, orthogonal: bool) -> PairCost:
    """What a two-channel design minimises. The gain is that of a tree of `levels`."""
    check_choice("objective", objective, OBJECTIVES)
    check_between("stopband", stopband, 0.5, 1)
    check_count("levels", levels, 1, 6)

    @cache
    def form(length: int) -> Array:
        return forms.band_energy(length, stopband) if orthogonal else lowpass_error(length, stopband)

    def log_error(*lowpasses: Batch) -> Batch:
        # The floor is where rounding takes over from the energy.
        return np.asarray(np.log(1e-13 + sum(forms.quadratic(form(taps.shape[-1]), taps) for taps in lowpasses)))

    def lost_gain(analysis: Batch, synthesis: Batch) -> Batch:
        into = gain.tree_filters(analysis, forms.alternate(synthesis), levels)
        out = into if orthogonal else gain.tree_filters(synthesis, forms.alternate(analysis), levels)
        return -gain.gain_db(into, out, gain.tree_rates(levels))

    return lost_gain if objective == "gain" else log_error


def channel_stopbands(channels: int, length: int) -> list[Array]:
    """For each channel of a uniform bank, the energy more than a fifth of a band outside its own."""
    everything = np.eye(length)
    edges = [(max(k - 0.2, 0) / channels, min(k + 1.2, channels) / channels) for k in range(channels)]
    return [everything - forms.band_energy(length, low, high) for low, high in edges]
