"""Spectral factorisation without roots: the causal half of the logarithm of a response is that of its factor."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from sbcodec.design.optimise import Array

_GRID = 1 << 17
_MAX_TAPS = 2047


def spectral_factor(product: ArrayLike) -> Array:
    """The minimum-phase H with H(z) H(1/z) = P(z), for the symmetric taps of a P that is nowhere negative.

    Zeros on the unit circle make the cepstrum decay slowly, and leave only a few digits right.
    """
    taps = np.asarray(product, dtype=float)
    if taps.ndim != 1 or len(taps) % 2 == 0 or not 3 <= len(taps) <= _MAX_TAPS or not np.all(np.isfinite(taps)):
        raise ValueError(f"the product must be an odd number of finite taps, from 3 to {_MAX_TAPS}")
    largest = np.abs(taps).max()
    if not np.abs(taps - taps[::-1]).max() < 1e-9 * largest:
        raise ValueError("the product must be symmetric, and not all zero")
    if (lowest := _amplitude(taps).min()) < -1e-9 * largest:
        raise ValueError(f"the product's response falls to {lowest:.3g}: add {-lowest:.3g} or more to its middle tap")
    return np.asarray(signal.minimum_phase(taps, method="homomorphic", n_fft=_GRID))


def lifted(taps: Array) -> Array:
    """A band filter raised by its ripple, and a little more to keep its zeros off the unit circle. Its middle is 1."""
    raised = taps.copy()
    raised[len(taps) // 2] += 1.01 * abs(_amplitude(taps).min())
    return np.asarray(raised / raised[len(taps) // 2])


def _amplitude(taps: Array) -> Array:
    return np.asarray(np.fft.hfft(taps[len(taps) // 2 :], _GRID))
