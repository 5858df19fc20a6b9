"""The filters of each lattice, which reconstruct whatever its coefficients (docs/bank-file.md, "Lattices").

Coefficients lie along the last axis. They may be complex and have leading axes, so that a search can differentiate.
"""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from sbcodec.banks.bank import Taps

    Batch = NDArray[Any]


def alternate(taps: Batch) -> Batch:
    """H(-z): the response mirrored about half the band."""
    return np.asarray(taps * (-1.0) ** np.arange(taps.shape[-1]))


def orthogonal_lowpasses(angles: Batch) -> tuple[Batch, Batch]:
    """Rotations between delays. All angles zero give Haar's filter."""
    first = np.pi / 4 + angles[..., 0]
    low = np.stack([np.cos(first), np.sin(first)], axis=-1)
    for stage in range(1, angles.shape[-1]):
        angle = angles[..., stage, None]
        low = np.cos(angle) * _pad(low, 0, 2) + np.sin(angle) * _pad(alternate(low[..., ::-1]), 2, 0)
    return low, low


def type_a_lowpasses(angles: Batch) -> tuple[Batch, Batch]:
    """One filter and its mirror image are mixed at each stage, then added and subtracted."""
    mixed = np.broadcast_to([1.0, 0.0], (*angles.shape[:-1], 2))
    for stage in range(angles.shape[-1]):
        angle = angles[..., stage, None]
        mixed = _pad(np.cos(angle) * mixed[..., ::-1] + np.sin(angle) * mixed, 0, 2)
    return _normalised(mixed + mixed[..., ::-1], alternate(mixed - mixed[..., ::-1]))


def type_b_lowpasses(steps: Batch) -> tuple[Batch, Batch]:
    """The ladder form: each stage adds two neighbours of the longer filter to the shorter."""
    shorter = longer = np.ones((*steps.shape[:-1], 1))
    for stage in range(steps.shape[-1]):
        neighbours = _pad(longer, 0, 2) + _pad(longer, 2, 0)
        margin = (neighbours.shape[-1] - shorter.shape[-1]) // 2
        shorter, longer = longer, _pad(shorter, margin, margin) + steps[..., stage, None] * neighbours
    return _normalised(longer, alternate(shorter))


def cosine_prototype(angles: Batch, channels: int) -> Batch:
    """A symmetric prototype of unit energy. Each pair of its polyphase components is an orthogonal lattice."""
    leading = angles.shape[:-1]
    pairs = orthogonal_lowpasses(angles.reshape(*leading, channels // 2, -1))[0]
    components = np.concatenate([pairs, pairs[..., ::-1, ::-1]], axis=-2)
    # The two interleaved halves of a pair must be power complementary, which is what orthogonality says of them.
    return np.asarray(components.swapaxes(-1, -2).reshape(*leading, -1) / np.sqrt(channels))


def odd_modulation(channels: int, taps: int) -> Taps:
    """The carriers that turn a prototype of unit energy into analysis filters of unit energy."""
    channel = np.arange(channels)[:, None]
    time = np.arange(taps) - (taps - 1) / 2
    return np.asarray(np.sqrt(2) * np.cos(np.pi * (channel + 0.5) * time / channels + (-1) ** channel * np.pi / 4))


def dct_matrix(size: int) -> Taps:
    rows = np.cos(np.pi * np.outer(np.arange(size), np.arange(size) + 0.5) / size)
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def genlot_angle_counts(channels: int) -> tuple[int, int]:
    """How many angles turn the symmetric half at first, and how many the antisymmetric half at each stage."""
    half = channels // 2
    return (half - 1) * (half - 2) // 2, half * (half - 1) // 2


def genlot_functions(angles: Batch, channels: int) -> Batch:
    """The basis functions, symmetric and antisymmetric in turn.

    A rotation of the symmetric half commutes with the later stages, so only the first stage needs one. It leaves the
    DCT's constant alone, which keeps DC in the lowpass.
    """
    leading, half = angles.shape[:-1], channels // 2
    first, per_stage = genlot_angle_counts(channels)
    # With this sign, zero angles give a well-shaped bank; with the other, searches end over half a decibel lower.
    factors = -_rotations(angles[..., first:].reshape(*leading, -1, per_stage), half)
    cosines = dct_matrix(channels)
    even = _rotations(angles[..., :first], half, first=1) @ cosines[0::2]
    odd = factors[..., 0, :, :] @ cosines[1::2]
    for stage in range(1, factors.shape[-3]):
        early, late = _pad(even + odd, 0, channels), _pad(even - odd, channels, 0)
        even, odd = (early + late) / 2, factors[..., stage, :, :] @ (early - late) / 2
    return np.stack([even, odd], axis=-2).reshape(*leading, channels, -1)


def in_frequency_order(functions: Taps) -> Taps:
    """Sort each symmetry by roughness and sign each function like its cosine, so that equal banks are equal arrays."""
    channels, taps = functions.shape
    ordered = functions.copy()
    for alike in (ordered[2::2], ordered[1::2]):
        alike[:] = alike[np.argsort(np.sum(np.diff(alike) ** 2, axis=1))]
    time = np.arange(taps) - (taps - channels) / 2 + 0.5
    agreement = np.sum(ordered * np.cos(np.pi * np.outer(np.arange(channels), time) / channels), axis=1)
    return np.asarray(ordered * np.where(agreement < 0, -1, 1)[:, None])


def _rotations(angles: Batch, size: int, first: int = 0) -> Batch:
    """The product of one plane rotation for each pair of axes from `first` on."""
    matrix = np.broadcast_to(np.eye(size, dtype=angles.dtype), (*angles.shape[:-1], size, size)).copy()
    cosines, sines = np.cos(angles), np.sin(angles)
    for index, (row, other) in enumerate(itertools.combinations(range(first, size), 2)):
        cos, sin = cosines[..., index, None], sines[..., index, None]
        upper, lower = matrix[..., row, :], matrix[..., other, :]
        matrix[..., row, :], matrix[..., other, :] = cos * upper - sin * lower, sin * upper + cos * lower
    return matrix


def _pad(taps: Batch, before: int, after: int) -> Batch:
    padded = np.zeros((*taps.shape[:-1], before + taps.shape[-1] + after), taps.dtype)
    padded[..., before : before + taps.shape[-1]] = taps
    return padded


def _normalised(analysis: Batch, synthesis: Batch) -> tuple[Batch, Batch]:
    """Each lowpass summing to the square root of 2, which is the scale that reconstructs once they vanish at pi."""
    return (
        np.sqrt(2) * analysis / analysis.sum(axis=-1, keepdims=True),
        np.sqrt(2) * synthesis / synthesis.sum(axis=-1, keepdims=True),
    )
