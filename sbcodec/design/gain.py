"""Coding gain for a first-order Markov source, in the form of Katto and Yasuda, which covers biorthogonal banks."""

from collections.abc import Sequence

import numpy as np

from sbcodec.design.optimise import Batch

CORRELATION = 0.95


def convolve(taps: Batch, other: Batch, stride: int = 1) -> Batch:
    """The product A(z) B(z**stride), along the last axis."""
    length = taps.shape[-1]
    leading = np.broadcast_shapes(taps.shape[:-1], other.shape[:-1])
    product = np.zeros((*leading, length + stride * (other.shape[-1] - 1)), np.result_type(taps, other, float))
    for index in range(other.shape[-1]):
        product[..., stride * index : stride * index + length] += taps * other[..., index, None]
    return product


def tree_filters(lowpass: Batch, highpass: Batch, levels: int) -> list[Batch]:
    """The equivalent filters of a dyadic tree, from the lowest band up."""
    bands = [lowpass, highpass]
    for level in range(1, levels):
        bands[:1] = [convolve(bands[0], lowpass, 2**level), convolve(bands[0], highpass, 2**level)]
    return bands


def tree_rates(levels: int) -> list[float]:
    """The share of the samples in each band of `tree_filters`."""
    return [2.0**-levels] + [2.0**-level for level in range(levels, 0, -1)]


def markov_variance(taps: Batch, correlation: float = CORRELATION) -> Batch:
    """The variance of a unit Markov source after a filter."""
    # The recursion y[n] = x[n] + correlation * y[n - 1], unrolled in doubling steps.
    smoothed, lag = taps.copy(), 1
    while lag < taps.shape[-1]:
        smoothed[..., lag:] += correlation**lag * smoothed[..., :-lag]
        lag *= 2
    return np.asarray(np.sum(taps * (2 * smoothed - taps), axis=-1))


def band_gain_db(analysis: Batch, synthesis: Batch, correlation: float = CORRELATION) -> Batch:
    """One band's gain; the bank's is their mean, weighted by their shares of the samples."""
    return np.asarray(-10 * np.log10(markov_variance(analysis, correlation) * np.sum(synthesis**2, axis=-1)))


def gain_db(
    analysis: Sequence[Batch], synthesis: Sequence[Batch], rates: Sequence[float], correlation: float = CORRELATION
) -> Batch:
    bands = zip(analysis, synthesis, rates, strict=True)
    return np.asarray(sum(rate * band_gain_db(into, out, correlation) for into, out, rate in bands))
