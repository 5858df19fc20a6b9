"""Two-channel banks from lattices, which reconstruct perfectly whatever their coefficients."""

from collections.abc import Callable

import numpy as np

from sbcodec import banks
from sbcodec.banks.families import DEFAULT_LEVELS
from sbcodec.design import forms, gain
from sbcodec.design.checks import MAX_PAIR_TAPS, check_count
from sbcodec.design.objectives import pair_cost
from sbcodec.design.optimise import Array, Batch, Progress, SmoothEquations, descend, search
from sbcodec.design.time_domain import nearest_exact_pair

_SCREENED = 500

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
    and an odd one a synthesis lowpass that is two taps shorter.
    """
    check_count("taps", taps, 4, MAX_PAIR_TAPS, multiple=1 if linear_phase else 2)
    check_count("zeros", zeros, 1, taps // 2)
    check_count("starts", starts, 1, 1000)
    check_count("seed", seed, 0, 2**32 - 1)
    pair = pair_cost(objective, stopband, levels, orthogonal=not linear_phase)
    lowpasses: Lowpasses = _paraunitary if not linear_phase else _odd_lengths if taps % 2 else _even_lengths
    count = taps // 2 - (lowpasses is _even_lengths)
    constraints = _zeros_at_pi(lowpasses, count, zeros, linear_phase)

    def cost(coefficients: Batch) -> Batch:
        return pair(*lowpasses(coefficients))

    def solve(start: Array) -> Array:
        both = np.concatenate(lowpasses(descend(cost, start, constraints)))
        # The best linear-phase lattices have nearly singular stages, which magnify rounding errors.
        return nearest_exact_pair(both, taps, zeros) if linear_phase else both

    def most_promising(points: Array) -> Array:
        """Most random points lie in poor valleys, and looking at one is far cheaper than descending from it."""
        misses = np.abs(constraints.residual(points)).sum(axis=-1) if constraints else 0
        return np.asarray(points[np.nanargmin(cost(points) + 10 * misses)])

    random = np.random.RandomState(seed)
    # Good lattices turn less at each stage, while the steps of a good ladder are all of one size.
    spread = 1.0 if lowpasses is _odd_lengths else 0.7 ** np.arange(count)
    points = [most_promising(random.normal(size=(_SCREENED, count)) * spread) for _ in range(starts)]
    best = search(solve, lambda both: pair(both[:taps], both[taps:]), points, progress)
    return banks.two_channel(best[:taps], best[taps:], levels, name)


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


def _pad(taps: Batch, before: int, after: int) -> Batch:
    padded = np.zeros((*taps.shape[:-1], before + taps.shape[-1] + after), taps.dtype)
    padded[..., before : before + taps.shape[-1]] = taps
    return padded


def _paraunitary(angles: Batch) -> tuple[Batch, Batch]:
    """Rotations between delays. All angles zero give Haar's filter."""
    first = np.pi / 4 + angles[..., 0]
    low = np.stack([np.cos(first), np.sin(first)], axis=-1)
    for stage in range(1, angles.shape[-1]):
        angle = angles[..., stage, None]
        low = np.cos(angle) * _pad(low, 0, 2) + np.sin(angle) * _pad(forms.alternate(low[..., ::-1]), 2, 0)
    return low, low


def _even_lengths(coefficients: Batch) -> tuple[Batch, Batch]:
    """The type A lattice: one filter and its mirror image are mixed at each stage, then added and subtracted."""
    mixed = np.broadcast_to([1.0, 0.0], (*coefficients.shape[:-1], 2))
    for stage in range(coefficients.shape[-1]):
        angle = coefficients[..., stage, None]
        mixed = _pad(np.cos(angle) * mixed[..., ::-1] + np.sin(angle) * mixed, 0, 2)
    return _normalised(mixed + mixed[..., ::-1], forms.alternate(mixed - mixed[..., ::-1]))


def _odd_lengths(coefficients: Batch) -> tuple[Batch, Batch]:
    """The type B lattice in ladder form: each stage adds two neighbours of the longer filter to the shorter."""
    shorter = longer = np.ones((*coefficients.shape[:-1], 1))
    for stage in range(coefficients.shape[-1]):
        neighbours = gain.convolve(longer, np.array([1.0, 0.0, 1.0]))
        margin = (neighbours.shape[-1] - shorter.shape[-1]) // 2
        shorter, longer = longer, _pad(shorter, margin, margin) + coefficients[..., stage, None] * neighbours
    return _normalised(longer, forms.alternate(shorter))


def _normalised(analysis: Batch, synthesis: Batch) -> tuple[Batch, Batch]:
    """Each lowpass summing to the square root of 2, which is the scale that reconstructs once they vanish at pi."""
    return (
        np.sqrt(2) * analysis / analysis.sum(axis=-1, keepdims=True),
        np.sqrt(2) * synthesis / synthesis.sum(axis=-1, keepdims=True),
    )
