"""Linear-phase banks of many channels that grow from the block DCT."""

import itertools

import numpy as np
from scipy import fft

from sbcodec import banks
from sbcodec.design import forms, gain
from sbcodec.design.checks import check_choice, check_count
from sbcodec.design.objectives import OBJECTIVES, channel_stopbands
from sbcodec.design.optimise import Array, Batch, Progress, descend, search


def dct(channels: int = 8, *, name: str = "dct") -> banks.Bank:
    """The orthonormal block DCT-II, as a baseline."""
    check_count("channels", channels, 4, 64, multiple=2)
    return banks.uniform(_dct_matrix(channels), name=name)


def lapped(channels: int = 8, *, progress: Progress | None = None, name: str = "lapped") -> banks.Bank:
    """A biorthogonal bank two blocks long: the DCT after a filter across each block edge, for the most coding gain.

    The filter keeps the sums of samples that mirror each other about the edge and multiplies their differences by a
    free matrix. A constant has no such differences, so no DC leaks.
    """
    check_count("channels", channels, 4, 32, multiple=2)
    half = channels // 2

    def functions(entries: Batch) -> tuple[Batch, Batch]:
        matrix = entries.reshape(*entries.shape[:-1], half, half)
        return _prefiltered_dct(matrix), _prefiltered_dct(np.linalg.inv(matrix).swapaxes(-1, -2))

    def cost(entries: Batch) -> Batch:
        return np.asarray(-gain.band_gain_db(*functions(entries)).mean(axis=-1))

    analysis, synthesis = functions(descend(cost, np.eye(half).ravel(), progress=progress))
    return banks.uniform(analysis, synthesis, name=name)


def genlot(
    channels: int = 8,
    taps: int | None = None,
    *,
    objective: str = "gain",
    starts: int = 3,
    seed: int = 0,
    progress: Progress | None = None,
    name: str = "genlot",
) -> banks.Bank:
    """A paraunitary, linear-phase bank from the GenLOT lattice, without DC leakage.

    The lattice has many local optima, so it is searched from `starts` random points near zero. `taps`
    defaults to six blocks, up to 48.
    """
    check_count("channels", channels, 4, 16, multiple=2)
    taps = channels * min(6, 48 // channels) if taps is None else taps
    check_count("taps", taps, 2 * channels, min(8 * channels, 64), multiple=channels)
    check_choice("objective", objective, OBJECTIVES)
    check_count("starts", starts, 1, 1000)
    check_count("seed", seed, 0, 2**32 - 1)
    half, stages = channels // 2, taps // channels
    stopbands = channel_stopbands(channels, taps)

    def cost(functions: Batch) -> Batch:
        if objective == "gain":
            return np.asarray(-gain.band_gain_db(functions, functions).mean(axis=-1))
        return np.asarray(np.log(sum(forms.quadratic(form, functions[..., k, :]) for k, form in enumerate(stopbands))))

    def solve(start: Array) -> Array:
        angles = descend(lambda angles: cost(_genlot_functions(angles, half, stages)), start)
        return _in_frequency_order(_genlot_functions(angles, half, stages))

    count = (half - 1) * (half - 2) // 2 + stages * half * (half - 1) // 2
    best = search(solve, cost, list(np.random.RandomState(seed).normal(0, 0.1, (starts, count))), progress)
    return banks.uniform(best, name=name)


def _dct_matrix(size: int) -> Array:
    return np.asarray(fft.dct(np.eye(size), norm="ortho", axis=0))


def _prefiltered_dct(matrix: Batch) -> Batch:
    half = matrix.shape[-1]
    sums, differences = forms.mirror_basis(2 * half), forms.mirror_basis(2 * half, -1)
    across_edge = sums @ sums.T + differences @ matrix @ differences.T
    cosines = _dct_matrix(2 * half)
    from_left, from_right = (
        cosines[:, :half] @ across_edge[..., half:, :],
        cosines[:, half:] @ across_edge[..., :half, :],
    )
    return np.concatenate([from_left, from_right], axis=-1)


def _rotations(angles: Batch, size: int, first: int = 0) -> Batch:
    """The product of one plane rotation for each pair of axes from `first` on."""
    matrix = np.broadcast_to(np.eye(size, dtype=angles.dtype), (*angles.shape[:-1], size, size)).copy()
    cosines, sines = np.cos(angles), np.sin(angles)
    for index, (row, other) in enumerate(itertools.combinations(range(first, size), 2)):
        cos, sin = cosines[..., index, None], sines[..., index, None]
        upper, lower = matrix[..., row, :], matrix[..., other, :]
        matrix[..., row, :], matrix[..., other, :] = cos * upper - sin * lower, sin * upper + cos * lower
    return matrix


def _genlot_functions(angles: Batch, half: int, stages: int) -> Batch:
    """The basis functions of the lattice, symmetric and antisymmetric in turn.

    A rotation of the symmetric half commutes with the later stages, so only the first stage needs one. It leaves the
    DCT's constant alone, which keeps DC in the lowpass.
    """
    leading, split = angles.shape[:-1], (half - 1) * (half - 2) // 2
    # With this sign, zero angles give a well-shaped bank; with the other, searches end over half a decibel lower.
    factors = -_rotations(angles[..., split:].reshape(*leading, stages, -1), half)
    cosines = _dct_matrix(2 * half)
    even = _rotations(angles[..., :split], half, first=1) @ cosines[0::2]
    odd = factors[..., 0, :, :] @ cosines[1::2]
    gap = np.zeros((*leading, half, 2 * half))
    for stage in range(1, stages):
        early, late = np.concatenate([even + odd, gap], axis=-1), np.concatenate([gap, even - odd], axis=-1)
        even, odd = (early + late) / 2, factors[..., stage, :, :] @ (early - late) / 2
    return np.stack([even, odd], axis=-2).reshape(*leading, 2 * half, -1)


def _in_frequency_order(functions: Array) -> Array:
    """Sort each symmetry by roughness and sign each function like its cosine, so that equal banks are equal arrays."""
    channels, taps = functions.shape
    ordered = functions.copy()
    for alike in (ordered[2::2], ordered[1::2]):
        alike[:] = alike[np.argsort(np.sum(np.diff(alike) ** 2, axis=1))]
    time = np.arange(taps) - (taps - channels) / 2 + 0.5
    agreement = np.sum(ordered * np.cos(np.pi * np.outer(np.arange(channels), time) / channels), axis=1)
    return np.asarray(ordered * np.where(agreement < 0, -1, 1)[:, None])
