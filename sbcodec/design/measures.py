"""The figures by which banks are compared."""

import numpy as np
from numpy.typing import ArrayLike

from sbcodec.banks import Bank
from sbcodec.banks.checks import dc_leakage, reconstruction_error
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
    """How far the highest sidelobe lies below DC. A filter without sidelobes is measured at 0.75 pi."""
    return float(np.min(_lobes_db(lowpass)))


def first_lobe_db(lowpass: ArrayLike) -> float:
    """How far the sidelobe next to the passband lies below DC."""
    return float(_lobes_db(lowpass)[0])


def _lobes_db(lowpass: ArrayLike) -> Array:
    response = magnitude(lowpass)
    response = np.append(response, response[-2]) / response[0]
    inner = response[1:-1]
    past_passband = np.maximum.accumulate(inner < 0.5)
    # Peaks of rounding noise beside a multiple zero are no lobes.
    lobes = inner[(inner > response[:-2]) & (inner >= response[2:]) & past_passband & (inner > 1e-10)]
    return np.asarray(-20 * np.log10(lobes if len(lobes) else response[[3 * _GRID // 8]]))
