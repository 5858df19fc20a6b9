"""Pseudo-QMF banks: cosine-modulated, with the aliasing between neighbours cancelled and the rest left small."""

import itertools
import math

import numpy as np

from sbcodec import banks
from sbcodec.banks.bank import MAX_TAPS
from sbcodec.banks.lattice_filters import odd_modulation
from sbcodec.design import forms
from sbcodec.design.cepstrum import lifted, spectral_factor
from sbcodec.design.checks import check_between, check_choice, check_count
from sbcodec.design.cosine import odd_stacked
from sbcodec.design.factorisation import conjugate_groups
from sbcodec.design.optimise import Array, DesignError, Progress, penalised, reporting

PROTOTYPES = ("traditional", "spectral-factor", "near-linear-factor", "qcls")
_MAX_BLOCKS = 16  # a longer band filter's ripple is lost in rounding
_REWEIGHTINGS = 30
_STARTS = 3


def pseudo_qmf(
    channels: int = 8,
    taps: int | None = None,
    *,
    prototype: str = "traditional",
    stopband: float | None = None,
    alpha: float | None = None,
    progress: Progress | None = None,
    name: str = "pseudo-qmf",
) -> banks.Bank:
    """A near-perfect odd-stacked bank. `taps` defaults to eight blocks, `stopband` to 1.05 / channels.

    traditional: symmetric, with the least (1 - alpha) * distortion + alpha * stopband energy; `alpha` defaults to 0.5.
    spectral-factor: the minimum-phase factor of an equiripple 2M-th band filter, which distorts only near 0 and pi.
    near-linear-factor: the most nearly symmetric factor of the same filter, which distorts less there.
    qcls: the symmetric factor of a 2M-th band filter with the least stopband energy, which does not distort at all.
    """
    check_count("channels", channels, 4, 64, multiple=2)
    taps = 8 * channels if taps is None else taps
    check_count("taps", taps, 6 * channels, min(_MAX_BLOCKS * channels, MAX_TAPS), multiple=2 * channels)
    check_choice("prototype", prototype, PROTOTYPES)
    stopband = 1.05 / channels if stopband is None else stopband
    check_between("stopband", stopband, 0.5 / channels, 1.5 / channels)
    if alpha is not None and prototype != "traditional":
        raise ValueError(f"alpha weighs the traditional prototype's errors, and does not apply to {prototype}")
    if prototype == "qcls":
        return odd_stacked(
            channels, taps, stopband=stopband, perfect=False, starts=_STARTS, progress=progress, name=name
        )
    if prototype == "traditional":
        filters = odd_modulation(channels, taps) * _weighted(channels, taps, stopband, 0.5 if alpha is None else alpha)
    else:
        factor = spectral_factor(lifted(_band_filter(channels, taps, stopband, progress)))
        filters = _modulated(factor if prototype == "spectral-factor" else _most_symmetric(factor, channels), channels)
    try:
        return banks.uniform(filters, name=name)
    except ValueError as error:
        raise DesignError(f"{error}; try more taps or a stopband nearer to 1 / channels") from None


def _weighted(channels: int, taps: int, stopband: float, alpha: float) -> Array:
    check_between("alpha", alpha, 0, 1)
    basis = forms.mirror_basis(taps)
    # The taps of the overall response are the prototype's correlations at multiples of 2M, on either side of lag 0.
    band_filter = forms.orthonormal_shifts(taps, [np.arange(taps)], 2 * channels).within(basis)
    weights = (1 - alpha) * np.where(band_filter.targets == 1, 1, 2)
    start = basis.T @ forms.windowed_lowpass(taps, 0.6 / channels, beta=6.0)
    return basis @ penalised(alpha * basis.T @ forms.band_energy(taps, stopband) @ basis, band_filter, weights, start)


def _band_filter(channels: int, taps: int, stopband: float, progress: Progress | None) -> Array:
    """The 2M-th band filter of 2 * taps - 1 taps with a level stopband, by Lawson's reweighted least squares."""
    lags = np.flatnonzero(np.arange(taps) % (2 * channels))
    cosines = 2 * np.cos(np.pi * np.outer(np.linspace(stopband, 1, 8 * taps), lags))
    weights = np.ones(len(cosines))
    half = np.eye(taps)[0]
    for _ in reporting(range(_REWEIGHTINGS), progress):
        root = np.sqrt(weights / weights.sum())
        half[lags] = np.linalg.lstsq(cosines * root[:, None], -root, rcond=None)[0]
        weights = root**2 * np.abs(1 + cosines @ half[lags])
    return np.concatenate([half[:0:-1], half])


def _most_symmetric(factor: Array, channels: int) -> Array:
    """Moving passband zeros across the unit circle keeps the magnitude response and changes the phase."""
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(len(factor)))
    zeros = np.roots(factor)
    groups = conjugate_groups(zeros[np.abs(np.angle(zeros)) < 0.5 * np.pi / channels])
    moves = [(1, np.prod([(delay - np.conj(zero)) / (1 - zero * delay) for zero in group], axis=0)) for group in groups]
    response = np.fft.rfft(factor)
    factors = (np.fft.irfft(math.prod(chosen, start=response)) for chosen in itertools.product(*moves))
    return min(factors, key=lambda taps: round(float(np.linalg.norm(taps - taps[::-1])), 6))


def _modulated(prototype: Array, channels: int) -> Array:
    """Without symmetry, the aliasing of neighbours cancels only if every other channel has the prototype reversed."""
    channel = np.arange(channels)[:, None]
    phase = np.pi * (channel + 0.5) * (np.arange(len(prototype)) - (len(prototype) - 1) / 2) / channels
    # This offset gives the first and last filter the energy of the others, so that scaling each spoils nothing.
    offset = -np.pi / 4 - np.angle(prototype**2 @ np.exp(2j * phase[0])) / 2
    return np.asarray(np.cos(phase + offset + channel * np.pi / 2) * np.where(channel % 2, prototype[::-1], prototype))
