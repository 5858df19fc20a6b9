"""Costs and conditions on a filter's taps, as matrices. Frequencies are fractions of pi."""

import numpy as np
from scipy import linalg

from sbcodec.banks.lattice_filters import alternate as alternate
from sbcodec.design.optimise import Array, Batch, QuadraticEquations


def quadratic(form: Array, taps: Batch) -> Batch:
    return np.asarray(np.sum((taps @ form) * taps, axis=-1))


def _responses(length: int, low: float, high: float) -> tuple[Batch, Array, Array]:
    """The response of each tap, timed from the centre, at quadrature nodes; the nodes; their weights."""
    nodes, weights = np.polynomial.legendre.leggauss(length + 32)
    frequencies = low + (high - low) * (nodes + 1) / 2
    responses = np.exp(1j * np.pi * np.outer(np.arange(length) - (length - 1) / 2, frequencies))
    return responses, frequencies, weights * (high - low) / 2


def band_energy(length: int, low: float, high: float = 1.0, power: float = 0.0) -> Array:
    """The form of the integral of f**power * |H(f)|**2 from `low` to `high`."""
    responses, frequencies, weights = _responses(length, low, high)
    return np.asarray(((responses * weights * frequencies**power) @ responses.conj().T).real)


def passband_error(length: int, edge: float) -> Array:
    """The form of the integral of |H(0) - H(f)|**2 from 0 to `edge`, for a filter without delay."""
    responses, _, weights = _responses(length, 0.0, edge)
    return np.asarray((((1 - responses) * weights) @ (1 - responses).conj().T).real)


def mirror_basis(length: int, sign: int = 1) -> Array:
    """Orthonormal columns that span the symmetric filters, or with `sign` -1 the antisymmetric ones."""
    identity = np.eye(length)
    columns = (identity + sign * identity[::-1])[:, : (length + (sign > 0)) // 2]
    return np.asarray(columns / np.linalg.norm(columns, axis=0))


def moments(length: int, count: int) -> Array:
    """Rows that give zero for a filter with `count` zeros at DC."""
    return np.asarray(np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, length), count).T[:count])


def restrict(basis: Array, rows: Array) -> Array:
    """Orthonormal columns for the part of `basis` on which `rows` give zero."""
    if not len(rows):
        return basis
    _, singular, right = linalg.svd(rows @ basis)
    return np.asarray(basis @ right[np.sum(singular > 1e-10) :].T)


def orthonormal_shifts(length: int, components: list[Batch], shift: int, energy: float = 1.0) -> QuadraticEquations:
    """Each set of tap indices forms a sequence of this energy, orthogonal to itself moved by multiples of `shift`."""
    forms, targets = [], []
    for indices in components:
        for lag in range(0, len(indices), shift):
            form = np.zeros((length, length))
            form[indices[lag:], indices[: len(indices) - lag]] = 1 / energy
            forms.append((form + form.T) / 2)
            targets.append(float(lag == 0))
    return QuadraticEquations(np.array(forms), np.array(targets))


def windowed_lowpass(length: int, cutoff: float, beta: float) -> Array:
    """A Kaiser-windowed ideal lowpass of unit energy, as the start of a search."""
    taps = np.sinc(cutoff * (np.arange(length) - (length - 1) / 2)) * np.kaiser(length, beta)
    return np.asarray(taps / np.linalg.norm(taps))
