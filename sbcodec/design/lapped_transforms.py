"""Linear-phase banks of many channels that grow from the block DCT."""

from functools import partial

import numpy as np

from sbcodec import banks
from sbcodec.banks.lattice_filters import dct_matrix, genlot_angle_counts, genlot_functions
from sbcodec.design import forms, gain
from sbcodec.design.checks import check_choice, check_count
from sbcodec.design.objectives import OBJECTIVES
from sbcodec.design.optimise import Array, Batch, Progress, Smooth, descend, least_squares, search


def dct(channels: int = 8, *, name: str = "dct") -> banks.Bank:
    """The orthonormal block DCT-II, as a baseline."""
    check_count("channels", channels, 4, 64, multiple=2)
    return banks.uniform(dct_matrix(channels), name=name)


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
    defaults to six blocks, up to 48. The stopband objective lowers the highest response of any channel beyond the
    bands of its two neighbours.
    """
    check_count("channels", channels, 4, 16, multiple=2)
    taps = channels * min(6, 48 // channels) if taps is None else taps
    check_count("taps", taps, 2 * channels, min(8 * channels, 64), multiple=channels)
    check_choice("objective", objective, OBJECTIVES)
    check_count("starts", starts, 1, 1000)
    check_count("seed", seed, 0, 2**32 - 1)
    first, per_stage = genlot_angle_counts(channels)
    points = list(np.random.RandomState(seed).normal(0, 0.1, (starts, first + taps // channels * per_stage)))

    def lost_gain(angles: Batch) -> Batch:
        functions = genlot_functions(angles, channels)
        return np.asarray(-gain.band_gain_db(functions, functions).mean(axis=-1))

    if objective == "gain":
        best = search(lambda start: descend(lost_gain, start), lost_gain, points, progress)
    else:
        responses = _stopband_responses(channels, taps)
        best = search(lambda start: _level(responses, start), lambda x: np.abs(responses(x)).max(), points, progress)
    return banks.from_lattice("genlot", best, channels, name=name)


def _stopband_responses(channels: int, taps: int) -> Smooth:
    """From a GenLOT's angles to the amplitude of every channel on a grid beyond its two neighbours' bands."""
    frequencies = np.arange(4 * taps + 1) / (4 * taps)
    is_stopband = np.abs(channels * frequencies - np.arange(channels)[:, None] - 0.5) > 1.5 - 1e-9
    phase = np.pi * np.outer(np.arange(taps) - (taps - 1) / 2, frequencies)
    # A symmetric function meets only the cosine, and an antisymmetric one only the sine.
    waves = np.cos(phase) + np.sin(phase)
    return lambda angles: (genlot_functions(angles, channels) @ waves)[..., is_stopband]


def _level(responses: Smooth, angles: Array) -> Array:
    """Lower the highest response. The least energy leaves peaks at the band edges, which rising powers press down."""
    for power in (1, 3, 8):
        peak = np.abs(responses(angles)).max()
        angles = least_squares(partial(_raised, responses, peak, power), angles, steps=40)
    return angles


def _raised(responses: Smooth, peak: float, power: int, angles: Batch) -> Batch:
    return np.asarray((responses(angles) / peak) ** power)


def _prefiltered_dct(matrix: Batch) -> Batch:
    half = matrix.shape[-1]
    sums, differences = forms.mirror_basis(2 * half), forms.mirror_basis(2 * half, -1)
    across_edge = sums @ sums.T + differences @ matrix @ differences.T
    cosines = dct_matrix(2 * half)
    from_left, from_right = (
        cosines[:, :half] @ across_edge[..., half:, :],
        cosines[:, half:] @ across_edge[..., :half, :],
    )
    return np.concatenate([from_left, from_right], axis=-1)
