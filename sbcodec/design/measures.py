"""The figures by which banks are compared."""

import numpy as np
from numpy.typing import ArrayLike

from sbcodec.banks import Bank
from sbcodec.banks.checks import dc_leakage, reconstruction_error, round_trip_error
from sbcodec.design import gain
from sbcodec.design.checks import check_between
from sbcodec.design.optimise import Array

_GRID = 1 << 14


def measure(bank: Bank) -> dict[str, float]:
    """The measures that every bank has.

    `coding_gain_db`: see `coding_gain_db`. `attenuation_db`: see `attenuation_db`; it is the analysis lowpass's.
    `dc_leakage`: the share of a constant's energy outside the lowpass channel. `reconstruction_error`: the RMS error
    that one level in one direction leaves in white noise of unit variance.
    """
    return {
        "coding_gain_db": coding_gain_db(bank),
        "attenuation_db": attenuation_db(bank.analysis[0]),
        "dc_leakage": dc_leakage(bank),
        "reconstruction_error": reconstruction_error(bank),
    }


def coding_gain_db(bank: Bank, correlation: float = gain.CORRELATION, *, full_tree: bool = False) -> float:
    """The 1-D gain over PCM for a first-order Markov source. `full_tree` splits every band of a two-channel tree."""
    check_between("correlation", correlation, -1, 1)
    sides = [list(bank.analysis), list(bank.synthesis)]
    rates = [1 / bank.block] * bank.block
    if full_tree:
        for level in range(1, bank.levels):
            stages = zip(sides, (bank.analysis, bank.synthesis), strict=True)
            sides = [[gain.convolve(band, taps, 2**level) for band in bands for taps in pair] for bands, pair in stages]
    elif bank.family == "two-channel":
        sides = [gain.tree_filters(lowpass, highpass, bank.levels) for lowpass, highpass in sides]
        rates = gain.tree_rates(bank.levels)
    return float(gain.gain_db(sides[0], sides[1], rates, correlation))


def magnitude(taps: ArrayLike) -> Array:
    """The magnitude response on a fine, even grid from 0 to pi."""
    return np.abs(np.fft.rfft(np.asarray(taps, dtype=float), _GRID))


def attenuation_db(lowpass: ArrayLike) -> float:
    """How far the stopband's highest point lies below DC. The stopband is every sidelobe, and all from 0.75 pi on.

    A bump on the skirt counts for at most ten times its rise, so that the figure does not jump when one appears.
    """
    response = magnitude(lowpass)
    response /= response[0]
    trough = np.minimum.accumulate(response)
    lobes = np.minimum(response, 10 * (response - trough))[trough < 0.5]
    return float(-20 * np.log10(lobes.max(initial=response[3 * _GRID // 8 :].max())))


def first_lobe_db(lowpass: ArrayLike) -> float:
    """How far the sidelobe next to the passband lies below DC, or `attenuation_db` if there is none."""
    response = magnitude(lowpass)
    response = np.append(response, response[-2]) / response[0]
    inner = response[1:-1]
    past_passband = np.maximum.accumulate(inner < 0.5)
    # Peaks of rounding noise beside a multiple zero are no lobes.
    lobes = inner[(inner > response[:-2]) & (inner >= response[2:]) & past_passband & (inner > 1e-10)]
    return float(-20 * np.log10(lobes[0])) if len(lobes) else attenuation_db(lowpass)


def error_responses(bank: Bank, grid: int = _GRID) -> tuple[Array, Array]:
    """From 0 to pi, for one level: the distortion |T - 1|, and the root of the summed powers of the aliasing terms."""
    # Across the phases, the mean error is a filter and the rest shifts frequencies.
    components = np.abs(np.fft.fft(np.fft.rfft(round_trip_error(bank), grid), axis=0)) / bank.channels
    return components[0], np.sqrt(np.sum(components[1:] ** 2, axis=0))


def distortion_and_aliasing(bank: Bank) -> dict[str, float]:
    """The peaks over frequency of the two parts of the reconstruction error, the second in decibels."""
    distortion, aliasing = error_responses(bank)
    return {"distortion": float(distortion.max()), "aliasing_db": float(20 * np.log10(max(aliasing.max(), 1e-17)))}
