"""Two-channel banks from the equiripple halfband filter, which has no zero at pi."""

import itertools

import numpy as np
from scipy import signal

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design import forms
from sbcodec.design.biorthogonality import nearest_exact_pair
from sbcodec.design.cepstrum import lifted, spectral_factor
from sbcodec.design.checks import MAX_PAIR_TAPS, check_between, check_count, check_symmetric_lengths
from sbcodec.design.factorisation import conjugate_groups, lowpass_from_zeros
from sbcodec.design.optimise import Array, Batch, DesignError, polish

_MAX_TOTAL_TAPS = 44  # every way to share out the zeros is tried
_ON_CIRCLE = 1e-6
_PASSBAND_SWING = 2.0
_FINEST_RIPPLE = 1e-9  # below this the exchange algorithm no longer levels the ripples


def equiripple(
    analysis_taps: int = 9,
    synthesis_taps: int = 7,
    *,
    stopband: float = 0.7,
    levels: int = DEFAULT_LEVELS,
    name: str = "equiripple",
) -> banks.Bank:
    """The linear-phase factors of these odd lengths whose highest response above `stopband` is least.

    Neither vanishes at pi, so the scaling functions are rough and pictures show a checkerboard.
    """
    check_symmetric_lengths(analysis_taps, synthesis_taps)
    if analysis_taps % 2 == 0:
        raise ValueError(
            "a symmetric filter of even length has a zero at pi and the equiripple halfband filter has none; "
            "take odd lengths such as 9 and 7"
        )
    check_count("the sum of the two lengths", analysis_taps + synthesis_taps, 8, _MAX_TOTAL_TAPS)
    check_between("stopband", stopband, 0.5, 1)
    groups = conjugate_groups(np.roots(_halfband(analysis_taps + synthesis_taps - 1, stopband)))
    on_circle = [group for group in groups if abs(abs(group[0]) - 1) < _ON_CIRCLE]
    # A real, symmetric factor takes a zero together with its inverse and its conjugate.
    off_circle = [np.concatenate([group, 1 / group]) for group in groups if abs(group[0]) <= 1 - _ON_CIRCLE]
    best = banks.two_channel(*_best_factors(on_circle + off_circle, analysis_taps, stopband), levels, name)
    exact = nearest_exact_pair(best.analysis[0], best.synthesis[0], zeros=0)
    return banks.two_channel(*exact, levels, name)


def cepstral(
    taps: int = 16, *, stopband: float = 0.6, levels: int = DEFAULT_LEVELS, name: str = "cepstral"
) -> banks.Bank:
    """The orthogonal bank of the minimum-phase factor, found through the cepstrum and not through the zeros."""
    check_count("taps", taps, 4, MAX_PAIR_TAPS, multiple=2)
    check_between("stopband", stopband, 0.5, 1)
    lowpass = spectral_factor(lifted(_halfband(2 * taps - 1, stopband)))
    exact = polish(forms.orthonormal_shifts(taps, [np.arange(taps)], shift=2), lowpass)
    return banks.two_channel(exact, None, levels, name)


def _best_factors(groups: list[Batch], analysis_taps: int, stopband: float) -> tuple[Array, Array]:
    """Of all the ways to give each group of zeros to one side, that whose higher stopband is lowest."""
    shares = np.array(list(itertools.product((False, True), repeat=len(groups))))
    shares = shares[shares @ [len(group) for group in groups] == analysis_taps - 1]
    band = np.linspace(0, 1 - stopband, 256)
    points = np.exp(1j * np.pi * np.concatenate([band, 1 - band]))
    gains = np.log([np.abs(np.polyval(np.poly(group), points) / np.poly(group).sum()) for group in groups])
    passbands, stopbands = np.split(np.stack([shares, ~shares]) @ gains, 2, axis=-1)
    # A long pair could buy its stopbands with passbands that undo each other's bumps.
    is_lowpass = (np.abs(passbands).max(axis=(0, 2)) < np.log(_PASSBAND_SWING)) & (stopbands.max(axis=(0, 2)) < 0)
    if not np.any(is_lowpass):
        raise DesignError("the halfband filter has no two lowpass factors of these lengths; try a higher stopband")
    best = shares[np.argmin(np.where(is_lowpass, stopbands.max(axis=(0, 2)), np.inf))]
    analysis, synthesis = (lowpass_from_zeros(0, itertools.compress(groups, share)) for share in (best, ~best))
    return analysis, synthesis


def _halfband(length: int, stopband: float) -> Array:
    """With 1 as its middle tap. The taps between its zeros are a filter that is to be 1 in a single band."""
    taps = np.zeros(length)
    taps[length // 2] = 1
    try:
        taps[::2] = signal.remez((length + 1) // 2, [0, 1 - stopband], [1], fs=1, grid_density=256)
    except ValueError:
        taps[:] = np.nan
    if not _FINEST_RIPPLE < abs(forms.alternate(taps).sum()) < 1:
        raise DesignError(
            f"a halfband filter of {length} taps with its stopband at {stopband:g} has too fine a ripple to compute; "
            "take fewer taps or a stopband nearer to 0.5"
        )
    return taps
