"""Two-channel banks designed on their taps, with perfect reconstruction as a constraint."""

import numpy as np
from numpy.typing import ArrayLike

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design import forms
from sbcodec.design.biorthogonality import biorthogonality, halfband_forms, symmetric_lowpasses, symmetric_pairs
from sbcodec.design.checks import MAX_PAIR_TAPS, check_count, check_range, check_symmetric_lengths
from sbcodec.design.factorisation import minimum_phase_factor
from sbcodec.design.halfband import equiripple
from sbcodec.design.objectives import lowpass_error, pair_cost
from sbcodec.design.optimise import (
    Batch,
    DesignError,
    Progress,
    descend,
    minimise_quadratic,
    relax,
    search,
)


def qcls(
    taps: int = 8,
    synthesis_taps: int | None = None,
    *,
    objective: str = "stopband",
    stopband: float = 0.6,
    zeros: int = 1,
    error: float = 0.0,
    levels: int = DEFAULT_LEVELS,
    starts: int = 4,
    seed: int = 0,
    progress: Progress | None = None,
    name: str = "qcls",
) -> banks.Bank:
    """Quadratically constrained least squares, with at least `zeros` zeros at pi in each lowpass.

    The bank is orthogonal, or linear-phase if `synthesis_taps` is given. An `error` lets each reconstruction condition
    miss by that much. Odd lengths without zeros, aimed at the stopband, give the `equiripple` pair.
    """
    check_range("error", error, 0, 1e-3)
    check_count("starts", starts, 1, 1000)
    check_count("seed", seed, 0, 2**32 - 1)
    pair = pair_cost(objective, stopband, levels, orthogonal=synthesis_taps is None)
    if synthesis_taps is None:
        check_count("taps", taps, 4, MAX_PAIR_TAPS, multiple=2)
        check_count("zeros", zeros, 0, taps // 2)
        analysis = synthesis = forms.restrict(np.eye(taps), forms.alternate(forms.moments(taps, zeros)))
        constraints = forms.orthonormal_shifts(taps, [np.arange(taps)], shift=2).within(analysis)
        first = analysis.T @ minimum_phase_factor(taps)
    else:
        check_symmetric_lengths(taps, synthesis_taps)
        check_count("zeros", zeros, 0, min(taps, synthesis_taps, (taps + synthesis_taps) // 4 + 1) - 1)
        if zeros == 0 and taps % 2 and objective == "stopband" and not error:
            return equiripple(taps, synthesis_taps, stopband=stopband, levels=levels, name=name)
        both = symmetric_pairs(taps, synthesis_taps, zeros)
        analysis, synthesis = both[:taps], both[taps:]
        constraints = biorthogonality(analysis, synthesis)
        if len(constraints.targets) > both.shape[1]:
            raise ValueError(f"lowpasses of {taps} and {synthesis_taps} taps cannot both have {zeros} zeros at pi")
        first = both.T @ np.concatenate([forms.windowed_lowpass(length, 0.5, 3.0) for length in (taps, synthesis_taps)])

    def cost(x: Batch) -> Batch:
        return pair(x @ analysis.T, x @ synthesis.T)

    offsets = np.random.RandomState(seed).normal(0, 0.05, (starts - 1, len(first)))
    best = search(lambda x: descend(cost, x, constraints), cost, [first, *(first + offsets)], progress)
    if error:
        best = relax(cost, best, constraints, error)
    return banks.two_channel(analysis @ best, synthesis @ best, levels, name)


def complement(
    lowpass: ArrayLike,
    taps: int,
    *,
    objective: str = "stopband",
    stopband: float = 0.6,
    zeros: int = 1,
    levels: int = DEFAULT_LEVELS,
    name: str = "complement",
) -> banks.Bank:
    """Complete a symmetric analysis lowpass with the best synthesis lowpass of `taps`, by Lagrange multipliers.

    The constraints are linear, so the stopband optimum is one solve; the search for gain starts from it.
    """
    given = np.asarray(lowpass, dtype=float)
    if given.ndim != 1 or not np.all(np.isfinite(given)) or not np.any(given):
        raise ValueError("the lowpass must be a list of finite taps, not all zero")
    given = np.trim_zeros(given / np.max(np.abs(given)))
    if not np.allclose(given, given[::-1], rtol=0, atol=1e-9) or abs(given.sum()) < 1e-3:
        raise ValueError("the lowpass must be symmetric and pass DC")
    check_symmetric_lengths(len(given), taps)
    check_count("zeros", zeros, 0, taps - 1)
    pair = pair_cost(objective, stopband, levels, orthogonal=False)

    analysis = np.sqrt(2) * (given + given[::-1]) / (2 * given.sum())
    basis = symmetric_lowpasses(taps, zeros)
    products, targets = halfband_forms(len(analysis), taps)
    rows = analysis @ products @ basis
    best = minimise_quadratic(basis.T @ lowpass_error(taps, stopband) @ basis, rows, targets)
    if np.max(np.abs(rows @ best - targets)) > 1e-11:
        raise DesignError(
            f"no filter of {taps} taps with {zeros} or more zeros at pi completes this lowpass; add taps or drop zeros"
        )
    synthesis = basis @ best
    if objective == "gain":
        free = forms.restrict(basis, analysis @ products)
        synthesis += free @ descend(lambda x: pair(analysis, synthesis + x @ free.T), np.zeros(free.shape[1]))
    return banks.two_channel(analysis, synthesis, levels, name)
