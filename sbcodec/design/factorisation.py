"""Two-channel banks by sharing out the zeros of Daubechies' maximally flat halfband filter."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design.checks import MAX_PAIR_TAPS, check_count, check_symmetric_lengths
from sbcodec.design.objectives import pair_cost
from sbcodec.design.optimise import Array, Batch, DesignError


def daubechies(taps: int = 8, *, levels: int = DEFAULT_LEVELS, name: str = "daubechies") -> banks.Bank:
    """The orthogonal wavelet: the minimum-phase factor of the halfband filter."""
    check_count("taps", taps, 2, MAX_PAIR_TAPS, multiple=2)
    return banks.two_channel(minimum_phase_factor(taps), None, levels, name)


def maxflat(
    analysis_taps: int = 9, synthesis_taps: int = 7, *, levels: int = DEFAULT_LEVELS, name: str = "maxflat"
) -> banks.Bank:
    """The linear-phase factors of these lengths with the most coding gain, such as 9/7, 6/10 and 5/3."""
    check_symmetric_lengths(analysis_taps, synthesis_taps)
    return banks.two_channel(*symmetric_factors(analysis_taps, synthesis_taps), levels, name)


def minimum_phase_factor(taps: int) -> Array:
    return lowpass_from_zeros(taps // 2, _inner_zeros(taps // 2))


def symmetric_factors(analysis_taps: int, synthesis_taps: int) -> tuple[Array, Array]:
    order = (analysis_taps + synthesis_taps) // 4
    # A real, symmetric factor takes a zero together with its inverse and its conjugate.
    groups = [np.concatenate([group, 1 / group]) for group in _inner_zeros(order)]
    pairs = []
    for chosen in itertools.product((False, True), repeat=len(groups)):
        taken = [group for group, take in zip(groups, chosen, strict=True) if take]
        left = [group for group, take in zip(groups, chosen, strict=True) if not take]
        at_pi = analysis_taps - 1 - sum(map(len, taken))
        if 0 < at_pi < 2 * order:
            pairs.append((lowpass_from_zeros(at_pi, taken), lowpass_from_zeros(2 * order - at_pi, left)))
    if not pairs:
        raise DesignError(f"the halfband filter has no lowpass factors of {analysis_taps} and {synthesis_taps} taps")
    cost = pair_cost("gain", 0.6, DEFAULT_LEVELS, orthogonal=False)
    return min(pairs, key=lambda pair: float(cost(*pair)))


def conjugate_groups(roots: Batch) -> list[Batch]:
    """The roots of a real polynomial, each real one alone and each complex one with its conjugate, by rising angle."""
    upper = sorted((complex(root) for root in roots if root.imag > -1e-9), key=lambda root: abs(np.angle(root)))
    return [np.array([root] if root.imag < 1e-9 else [root, root.conjugate()]) for root in upper]


def _inner_zeros(order: int) -> list[Batch]:
    """The zeros inside the unit circle of the halfband filter that has 2 * order zeros at pi."""
    # The roots in y = (2 - z - 1/z) / 4 are found in 4y, where the coefficients are of one size.
    scaled = np.roots([math.comb(order - 1 + k, k) / 4**k for k in reversed(range(order))]).astype(complex)
    mean = 1 - scaled / 2
    zeros = mean + np.sqrt(mean**2 - 1)
    return conjugate_groups(np.where(np.abs(zeros) < 1, zeros, 1 / zeros))


def lowpass_from_zeros(zeros_at_pi: int, groups: Iterable[Batch]) -> Array:
    taps = np.array([math.comb(zeros_at_pi, k) for k in range(zeros_at_pi + 1)], dtype=float)
    for group in groups:
        taps = np.convolve(taps, np.poly(group).real)
    return np.asarray(np.sqrt(2) * taps / taps.sum())
