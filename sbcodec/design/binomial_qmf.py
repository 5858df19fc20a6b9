"""The binomial QMF of Akansu, Haddad and Caglar: a weighted sum of differences of the binomial sequence."""

import math

import numpy as np
from numpy.polynomial import polynomial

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
