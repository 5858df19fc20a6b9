"""Two-channel banks from lattices, which reconstruct perfectly whatever their coefficients."""

from collections.abc import Callable

import numpy as np

from sbcodec import banks
from sbcodec.banks.bank import Lattice
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.banks.lattice_filters import type_b_lowpasses
from sbcodec.banks.lattices import AGREEMENT, LOWPASSES, with_lattice
from sbcodec.design import forms
from sbcodec.design.biorthogonality import nearest_exact_pair
from sbcodec.design.checks import MAX_PAIR_TAPS, check_count
from sbcodec.design.halfband import equiripple
from sbcodec.design.objectives import pair_cost
from sbcodec.design.optimise import Array, Batch, DesignError, Progress, SmoothEquations, descend, search
from sbcodec.design.peeling import lattice_synthesis

_SCREENED = 500
_FAITHFUL = AGREEMENT / 10  # so that the taps of a saved bank match its lattice on another machine too

Lowpasses = Callable[[Batch], tuple[Batch, Batch]]


def lattice(
    taps: int = 8,
    *,
    linear_phase: bool = False,
    objective: str = "gain",
    stopband: float = 0.6,
    zeros: int = 1,
    levels: int = DEFAULT_LEVELS,
    starts: int = 8,
    seed: int = 0,
    progress: Progress | None = None,
    name: str = "lattice",
) -> banks.Bank:
    """The best bank found by searching a lattice's coefficients, with at least `zeros` zeros at pi in each lowpass.

    The lattice is paraunitary unless `linear_phase` is set. Then an even `taps` gives two lowpasses of that length,
    and an odd one a synthesis lowpass that is two taps shorter. That with no zeros, aimed at the stopband, gives the
    `equiripple` pair.
    """
    check_count("taps", taps, 4, MAX_PAIR_TAPS, multiple=1 if linear_phase else 2)
    check_count("zeros", zeros, 0, taps // 2)
    check_count("starts", starts, 1, 1000)
    check_count("seed", seed, 0, 2**32 - 1)
    pair = pair_cost(objective, stopband, levels, orthogonal=not linear_phase)
    kind = "orthogonal" if not linear_phase else "type-b" if taps % 2 else "type-a"
    lowpasses: Lowpasses = LOWPASSES[kind]
    if kind == "type-b" and zeros == 0:
        if objective == "stopband":
            return lattice_synthesis(equiripple(taps, taps - 2, stopband=stopband, levels=levels), name=name)
        lowpasses = _type_b_without_zeros
    count = taps // 2 - (kind == "type-a")
    constraints = _zeros_at_pi(lowpasses, count, zeros, linear_phase)

    def cost(coefficients: Batch) -> Batch:
        return pair(*lowpasses(coefficients))

    def exact_lowpasses(coefficients: Array) -> tuple[Array, Array]:
        # The best linear-phase lattices have nearly singular stages, which magnify rounding errors.
        return nearest_exact_pair(*lowpasses(coefficients), zeros) if linear_phase else lowpasses(coefficients)

    def solve(start: Array) -> Array:
        coefficients = descend(cost, start, constraints)
        built, exact = np.concatenate(lowpasses(coefficients)), np.concatenate(exact_lowpasses(coefficients))
        if np.abs(built - exact).max() > _FAITHFUL:
            raise DesignError("the lattice is so nearly singular that rounding errors swamp it; try qcls")
        return coefficients

    def most_promising(points: Array) -> Array:
        """Most random points lie in poor valleys, and looking at one is far cheaper than descending from it."""
        misses = np.abs(constraints.residual(points)).sum(axis=-1) if constraints else 0
        return np.asarray(points[np.nanargmin(cost(points) + 10 * misses)])

    random = np.random.RandomState(seed)
    # Good lattices turn less at each stage, while the steps of a good ladder are all of one size.
    spread = 1.0 if kind == "type-b" else 0.7 ** np.arange(count)
    points = [most_promising(random.normal(size=(_SCREENED, count)) * spread) for _ in range(starts)]
    best = search(solve, cost, points, progress)
    return with_lattice(banks.two_channel(*exact_lowpasses(best), levels, name), Lattice(kind, tuple(best.tolist())))


def _type_b_without_zeros(steps: Batch) -> tuple[Batch, Batch]:
    """With no zero at pi, the gain at DC no longer gives the scale that reconstructs."""
    analysis, synthesis = type_b_lowpasses(steps)
    return analysis, synthesis / np.sum(analysis[..., 1:-1] * synthesis, axis=-1, keepdims=True)


def _zeros_at_pi(lowpasses: Lowpasses, count: int, zeros: int, linear_phase: bool) -> SmoothEquations | None:
    """The conditions that the lattice does not already meet by its symmetry, each once."""
    rows = []
    for lowpass in lowpasses(np.full(count, 0.1))[: 1 + linear_phase]:
        moments = forms.alternate(forms.moments(len(lowpass), zeros))
        rows.append(moments[1 - len(lowpass) % 2 :: 2] if linear_phase else moments)
    conditions = sum(map(len, rows))
    if conditions > count:
        raise ValueError(f"{zeros} zeros at pi take {conditions} coefficients and this lattice has {count}; add taps")

    def residual(coefficients: Batch) -> Batch:
        return np.concatenate([taps @ row.T for taps, row in zip(lowpasses(coefficients), rows, strict=False)], axis=-1)

    return SmoothEquations(residual) if conditions else None
