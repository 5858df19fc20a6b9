"""Nayebi's iterative block-matrix method, for linear-phase biorthogonal banks."""

import numpy as np
from scipy import linalg

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design import forms, gain
from sbcodec.design.checks import MAX_PAIR_TAPS, check_choice, check_count
from sbcodec.design.objectives import OBJECTIVES, channel_stopbands
from sbcodec.design.optimise import Array, Progress, reporting


def block_matrix(
    channels: int = 2,
    taps: int | None = None,
    *,
    objective: str = "stopband",
    zeros: int = 1,
    steps: int = 2000,
    levels: int = DEFAULT_LEVELS,
    progress: Progress | None = None,
    name: str = "block-matrix",
) -> banks.Bank:
    """Solve for the synthesis filters by least squares, then for the analysis filters, and so on.

    The objective enters as a penalty that fades over the `steps`. Reconstruction is near-perfect, and improves slowly
    with more steps. The lowpasses have `zeros` zeros at pi, and the other filters as many at DC.
    `levels` applies to two channels only. `taps` defaults to about 16, and at least two blocks.
    """
    check_count("channels", channels, 2, 16, multiple=2)
    taps = max(16, 2 * channels) // channels * channels if taps is None else taps
    check_count("taps", taps, 2 * channels, MAX_PAIR_TAPS if channels == 2 else 48, multiple=channels)
    check_choice("objective", objective, OBJECTIVES)
    if objective == "gain" and channels == 2:
        raise ValueError("this method sees one level only, so it cannot aim at a tree's gain; use qcls or lattice")
    check_count("zeros", zeros, 0, taps // channels)
    check_count("steps", steps, 10, 100_000)

    at_dc = forms.moments(taps, zeros)
    vanishing = [forms.alternate(at_dc), *[at_dc] * (channels - 1)]
    bases = [forms.restrict(forms.mirror_basis(taps, (-1) ** k), rows) for k, rows in enumerate(vanishing)]
    # A little plain energy keeps the passbands flat: the least of it is reached by an orthonormal bank.
    stopbands = [form + 0.3 * np.eye(taps) for form in channel_stopbands(channels, taps)]
    markov = linalg.toeplitz(gain.CORRELATION ** np.arange(taps))

    def solve(fixed: Array, last: Array, gain_form: Array, weight: float) -> Array:
        system, targets = _block_system(fixed)
        filters = []
        for basis, stopband, previous, target in zip(bases, stopbands, last, targets, strict=True):
            # The gain is a sum of logarithms of quadratic forms; this is its tangent at the last filter.
            penalty = gain_form / forms.quadratic(gain_form, previous) if objective == "gain" else stopband
            normal = basis.T @ (system.T @ system + weight * penalty) @ basis
            filters.append(basis @ np.linalg.solve(normal, basis.T @ (system.T @ target)))
        return np.array(filters)

    analysis = synthesis = _modulated_start(channels, taps)
    for weight in reporting(list(np.geomspace(0.01, 1e-6, steps)), progress):
        synthesis = solve(analysis, synthesis, np.eye(taps), weight)
        analysis = solve(synthesis, analysis, markov, weight)

    if channels == 2:
        return banks.two_channel(analysis[0], synthesis[0], levels, name)
    return banks.uniform(analysis, synthesis, name=name)


def _modulated_start(channels: int, taps: int) -> Array:
    channel = np.arange(channels)[:, None]
    phase = np.pi * (channel + 0.5) * (np.arange(taps) - (taps - 1) / 2) / channels + channel * np.pi / 2
    return np.asarray(np.sqrt(2) * np.cos(phase) * forms.windowed_lowpass(taps, 0.5 / channels, beta=3.0))


def _block_system(functions: Array) -> tuple[Array, Array]:
    """The functions at every shift by whole blocks, as rows; and for each channel, what they give for its dual."""
    channels, taps = functions.shape
    reach = taps - channels
    padded = np.pad(functions, ((0, 0), (reach, reach)))
    system = np.vstack([padded[:, start : start + taps] for start in range(0, 2 * reach + 1, channels)])
    return system, np.eye(channels, len(system), k=reach)
