"""The iterative block-matrix method of Nayebi, Barnwell and Smith, for linear-phase biorthogonal banks."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design import forms, gain
from sbcodec.design.checks import MAX_PAIR_TAPS, check_choice, check_count
from sbcodec.design.objectives import OBJECTIVES, channel_stopbands
from sbcodec.design.optimise import Array, Progress, polish


def block_matrix(
    channels: int = 2,
    taps: int = 16,
    *,
    objective: str = "stopband",
    zeros: int = 1,
    steps: int = 400,
    levels: int = DEFAULT_LEVELS,
    progress: Progress | None = None,
    name: str = "block-matrix",
) -> banks.Bank:
    """Solve for the synthesis filters by least squares, then for the analysis filters, and so on.

    The objective enters as a penalty that fades over the `steps`; Newton's method removes the reconstruction error
    that is left. Every filter but the lowpass has `zeros` zeros at DC, which for two channels are the lowpasses' zeros
    at pi. `levels` applies to two channels only.
    """
    check_count("channels", channels, 2, 16, multiple=2)
    check_count("taps", taps, 2 * channels, MAX_PAIR_TAPS if channels == 2 else 48, multiple=channels)
    check_choice("objective", objective, OBJECTIVES)
    check_count("zeros", zeros, 1, taps // channels)
    check_count("steps", steps, 10, 100_000)

    bases = [
        forms.restrict(forms.mirror_basis(taps, (-1) ** k), forms.moments(taps, zeros if k else 0))
        for k in range(channels)
    ]
    stopbands = channel_stopbands(channels, taps)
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
    for step, weight in enumerate(np.geomspace(0.1, 1e-4, steps), 1):
        synthesis = solve(analysis, synthesis, np.eye(taps), weight)
        analysis = solve(synthesis, analysis, markov, weight)
        if progress:
            progress(step, steps)

    equations = _Reconstruction(linalg.block_diag(*bases, *bases), channels)
    analysis, synthesis = equations.filters(polish(equations, equations.basis.T @ np.ravel([analysis, synthesis])))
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


class _Reconstruction(NamedTuple):
    """Biorthogonality, on coordinates that `basis` turns into all analysis and then all synthesis functions."""

    basis: Array
    channels: int

    def filters(self, x: Array) -> Array:
        return (self.basis @ x).reshape(2, self.channels, -1)

    def residual(self, x: Array) -> Array:
        analysis, synthesis = self.filters(x)
        system, targets = _block_system(analysis)
        return np.ravel(synthesis @ system.T - targets)

    def jacobian(self, x: Array) -> Array:
        analysis, synthesis = self.filters(x)
        identity = np.eye(self.channels)
        # Moving the analysis one way is moving the synthesis the other.
        moved = _block_system(synthesis)[0].reshape(-1, *synthesis.shape)[::-1]
        by_analysis = np.einsum("slt,kj->lskjt", moved, identity).reshape(-1, analysis.size)
        return np.asarray(np.hstack([by_analysis, np.kron(identity, _block_system(analysis)[0])]) @ self.basis)
