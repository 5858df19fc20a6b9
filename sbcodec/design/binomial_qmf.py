"""The binomial QMF of Akansu, Haddad and Caglar: a weighted sum of differences of the binomial sequence."""

import itertools
import math

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design.checks import check_count
from sbcodec.design.factorisation import conjugate_groups
from sbcodec.design.optimise import Array


def binomial(taps: int = 8, *, solution: int = 1, levels: int = DEFAULT_LEVELS, name: str = "binomial") -> banks.Bank:
    """The orthogonal bank whose lowpass has the weights of `binomial_weights`."""
    weights = binomial_weights(taps, solution)
    order = taps - 1
    family = [polynomial.polyfromroots([-1] * (order - r) + [1] * r)[::-1] for r in range(len(weights))]
    return banks.two_channel(np.sqrt(2) / 2**order * (weights @ np.array(family)), None, levels, name)


def binomial_network(signal: ArrayLike, taps: int = 8) -> NDArray[np.int64]:
    """A signal of whole numbers filtered by each (1 + 1/z)**(N - r) (1 - 1/z)**r, with delays and adders alone.

    Row r is the full convolution, and N is taps - 1. The lowpass of `binomial` is sqrt(2) / 2**N times the sum of the
    first rows, weighted by `binomial_weights`; the last rows, from the end, give its mirror image.
    """
    check_count("taps", taps, 4, 16, multiple=2)
    samples = np.asarray(signal)
    # Each stage cancels a pole on the unit circle, so a rounding error would never die away.
    if samples.ndim != 1 or samples.dtype.kind not in "iu" or not np.all((samples > -(2**47)) & (samples < 2**47)):
        raise ValueError("the network is exact only on a list of whole numbers, of less than 2**47 in magnitude")
    row = samples.tolist()
    for _ in range(taps - 1):
        row = [now + before for now, before in zip([*row, 0], [0, *row], strict=True)]
    rows = [row]
    for _ in range(taps - 1):
        differences = (now - before for now, before in zip(rows[-1], [0, *rows[-1]], strict=False))
        rows.append(list(itertools.accumulate(differences, lambda last, difference: difference - last)))
    return np.array(rows, dtype=np.int64)


def binomial_weights(taps: int = 8, solution: int = 1) -> Array:
    """The weights theta that make the sum of theta[r] (1 + 1/z)**(N - r) (1 - 1/z)**r orthogonal; N is taps - 1.

    There are 2**(taps // 4) solutions of one magnitude response. Solution 1 has minimum phase, and each even solution
    is the one before it reversed in time.
    """
    check_count("taps", taps, 4, 16, multiple=2)
    check_count("solution", solution, 1, 2 ** (taps // 4))
    # In s = (1 - 1/z) / (1 + 1/z), orthogonality says theta(s) theta(-s) = the sum of C(N, r) (-s**2)**r for r < N/2.
    squares = polynomial.polyroots([math.comb(taps - 1, r) * (-1) ** r for r in range(taps // 2)])
    groups = conjugate_groups(np.sqrt(squares.astype(complex)))
    # The lowest bit reverses the filter; each higher one moves a group of zeros across the unit circle.
    reversal, moves = (solution - 1) % 2, (solution - 1) & ~1
    order = [*range(1, len(groups)), 0]
    roots = [group * (1 if reversal ^ (moves >> bit & 1) else -1) for bit, group in zip(order, groups, strict=True)]
    weights = polynomial.polyfromroots(np.concatenate(roots)).real
    return np.asarray(weights / weights[0])
