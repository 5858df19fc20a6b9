"""Jain and Goel's quadrature mirror filter: one symmetric lowpass, at the price of inexact reconstruction."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design import forms
from sbcodec.design.checks import check_between, check_count, check_range
from sbcodec.design.measures import first_lobe_db, magnitude
from sbcodec.design.optimise import Array, penalised

PASSBAND, STOPBAND = 0.4, 0.6


def qmf_lowpass(
    taps: int = 32,
    *,
    weights: Sequence[float] = (1.0, 1.0, 1.0),
    passband: float = PASSBAND,
    stopband: float = STOPBAND,
) -> Array:
    """The lowpass that minimises the weighted passband, stopband and reconstruction errors. It sums to about 1."""
    check_count("taps", taps, 4, 64, multiple=2)
    check_between("passband", passband, 0, 0.5)
    check_between("stopband", stopband, 0.5, 1)
    if len(weights) != 3:
        raise ValueError(f"there must be 3 weights (passband, stopband, reconstruction), not {len(weights)}")
    passband_weight, stopband_weight, reconstruction_weight = weights
    check_range("the passband weight", passband_weight, 0, 1e6)
    check_range("the stopband weight", stopband_weight, 1e-9, 1e6)
    check_range("the reconstruction weight", reconstruction_weight, 1e-9, 1e6)

    basis = forms.mirror_basis(taps)
    bands = passband_weight * forms.passband_error(taps, passband) + stopband_weight * forms.band_energy(taps, stopband)
    reconstruction = forms.orthonormal_shifts(taps, [np.arange(taps)], shift=2, energy=0.5).within(basis)
    start = basis.T @ np.pad([0.5, 0.5], taps // 2 - 1)
    return basis @ penalised(basis.T @ bands @ basis, reconstruction, reconstruction_weight, start)


def qmf(
    taps: int = 32,
    *,
    weights: Sequence[float] = (1.0, 1.0, 1.0),
    passband: float = PASSBAND,
    stopband: float = STOPBAND,
    levels: int = DEFAULT_LEVELS,
    name: str = "qmf",
) -> banks.Bank:
    """The bank of `qmf_lowpass`."""
    lowpass = qmf_lowpass(taps, weights=weights, passband=passband, stopband=stopband)
    return banks.two_channel(np.sqrt(2) * lowpass, None, levels, name)


def qmf_measures(lowpass: ArrayLike, passband: float = PASSBAND, stopband: float = STOPBAND) -> dict[str, float]:
    """The figures by which such a lowpass, scaled to sum to about 1, is compared in the literature."""
    taps = np.asarray(lowpass, dtype=float)
    response = magnitude(taps)
    ripple = 10 * np.log10(response**2 + response[::-1] ** 2)
    at_edge = abs(np.polyval(taps, np.exp(1j * np.pi * stopband)))
    return {
        "passband_error": float(forms.quadratic(forms.passband_error(len(taps), passband), taps)),
        "stopband_error": float(forms.quadratic(forms.band_energy(len(taps), stopband), taps)),
        "edge_attenuation_db": float(20 * np.log10(response[0] / at_edge)),
        "first_lobe_attenuation_db": first_lobe_db(taps),
        "peak_ripple_db": float(np.max(np.abs(ripple))),
        "peak_to_peak_ripple_db": float(np.ptp(ripple)),
    }
