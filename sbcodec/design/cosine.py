"""Cosine-modulated banks. Both stackings ask the same of the prototype, so one iteration designs both."""

import numpy as np

from sbcodec import banks
from sbcodec.banks.bank import MAX_TAPS
from sbcodec.banks.lattice_filters import cosine_prototype
from sbcodec.banks.lattice_filters import odd_modulation as odd_modulation
from sbcodec.design import forms
from sbcodec.design.checks import check_between, check_count, check_range
from sbcodec.design.optimise import (
    Array,
    Batch,
    Progress,
    QuadraticEquations,
    iterate,
    least_squares,
    search,
    square_root,
)

_MAX_TAPS = 256
_MAX_STEPS = 100_000


def even_stacked(
    channels: int = 16,
    taps: int | None = None,
    *,
    stopband: float | None = None,
    power: float = 2.0,
    spread: float = 0.0,
    leak_free: bool = True,
    relaxation: float = 0.5,
    tolerance: float = 1e-9,
    max_steps: int = 300,
    name: str = "even-cmfb",
) -> banks.Bank:
    """A paraunitary, linear-phase bank by the iterative design of Bölcskei, Stranz, Hlawatsch and Sucher.

    The cost is the prototype's energy above `stopband` (2 / channels by default), weighted by frequency to the given
    `power`, plus `spread` times its second moment in time; the units are one channel spacing and one block.
    `taps` defaults to three blocks. Each step moves by `relaxation` of the way to its solution.
    """
    check_count("channels", channels, 4, 64, multiple=4)
    taps = 3 * channels if taps is None else taps
    check_count("taps", taps, channels, _MAX_TAPS)
    stopband = 2 / channels if stopband is None else stopband
    check_between("stopband", stopband, 0, 1)
    check_range("power", power, 0, 8)
    check_range("spread", spread, 0, 1000)
    check_range("relaxation", relaxation, 0.01, 1)
    check_range("tolerance", tolerance, 1e-13, 0.01)
    check_count("max_steps", max_steps, 1, _MAX_STEPS)
    if leak_free and taps % 2:
        raise ValueError(f"a prototype of odd length ({taps}) always leaks DC; take an even length or allow the leak")

    half = channels // 2
    time = np.arange(taps)
    basis = _prototype_basis(half, taps)
    if leak_free:
        basis = forms.restrict(basis, (time % half == np.arange(half)[:, None]) * (-1.0) ** (time // half))
    cost = half ** (power + 1) * forms.band_energy(taps, stopband, power=power)
    cost += spread * np.diag(((time - time.mean()) / channels) ** 2)
    solution = iterate(
        basis.T @ cost @ basis,
        _paraunitarity(half, taps).within(basis),
        basis.T @ forms.windowed_lowpass(taps, 1.2 / channels, beta=3.0),
        relaxation=relaxation,
        tolerance=tolerance,
        max_steps=max_steps,
    )
    return banks.even_cmfb(_prototype(basis, solution), channels, name=name)


def odd_stacked(
    channels: int = 8,
    taps: int | None = None,
    *,
    stopband: float | None = None,
    perfect: bool = True,
    leak_free: bool = False,
    starts: int = 8,
    progress: Progress | None = None,
    name: str = "odd-cmfb",
) -> banks.Bank:
    """The traditional cosine-modulated bank, whose prototype has the least energy above `stopband`.

    With `perfect` it is paraunitary. Without, the prototype is only a spectral factor of a 2M-th band filter: that
    buys attenuation and leaves aliasing at the level of the stopband. `taps` defaults to eight blocks (up to 256),
    `stopband` to 1.12 / channels.
    """
    check_count("channels", channels, 4, 64, multiple=2)
    taps = 2 * channels * min(4, _MAX_TAPS // (2 * channels)) if taps is None else taps
    check_count("taps", taps, 2 * channels, _MAX_TAPS if perfect else MAX_TAPS, multiple=2 * channels)
    stopband = 1.12 / channels if stopband is None else stopband
    check_between("stopband", stopband, 0.5 / channels, 1)
    check_count("starts", starts, 1, 1000)

    modulation = odd_modulation(channels, taps)
    basis = forms.mirror_basis(taps)
    if leak_free:
        basis = forms.restrict(basis, modulation[1:])
    band_filter = forms.orthonormal_shifts(taps, [np.arange(taps)], 2 * channels)
    constraints = (_paraunitarity(channels, taps) if perfect else band_filter).within(basis)
    cost = basis.T @ forms.band_energy(taps, stopband) @ basis
    solution = search(
        lambda start: iterate(cost, constraints, start, relaxation=0.5, tolerance=1e-7, max_steps=300),
        lambda x: forms.quadratic(cost, x),
        [basis.T @ forms.windowed_lowpass(taps, 0.6 / channels, beta) for beta in np.linspace(3, 10, starts)],
        progress,
    )
    return banks.uniform(modulation * _prototype(basis, solution), name=name)


def cosine_lattice(
    channels: int = 8,
    taps: int | None = None,
    *,
    stopband: float | None = None,
    starts: int = 24,
    seed: int = 0,
    progress: Progress | None = None,
    name: str = "cosine-lattice",
) -> banks.Bank:
    """The paraunitary bank of `odd_stacked`, with its defaults, found by searching the angles of its lattice."""
    check_count("channels", channels, 4, 32, multiple=2)
    taps = 8 * channels if taps is None else taps
    check_count("taps", taps, 2 * channels, min(16 * channels, _MAX_TAPS), multiple=2 * channels)
    stopband = 1.12 / channels if stopband is None else stopband
    check_between("stopband", stopband, 0.5 / channels, 1)
    check_count("starts", starts, 1, 1000)
    check_count("seed", seed, 0, 2**32 - 1)
    root = square_root(forms.band_energy(taps, stopband))
    lowpass = forms.windowed_lowpass(taps, 0.6 / channels, beta=6.0)

    def stopband_errors(angles: Batch) -> Batch:
        return cosine_prototype(angles, channels) @ root.T

    def solve(start: Array) -> Array:
        # Random angles give no lowpass at all; fitting one first brings them to a valley worth descending.
        near = least_squares(lambda angles: cosine_prototype(angles, channels) - lowpass, start, steps=50)
        return least_squares(stopband_errors, near, steps=200)

    points = list(np.random.RandomState(seed).normal(size=(starts, taps // 4)))
    best = search(solve, lambda angles: np.sum(stopband_errors(angles) ** 2), points, progress)
    return banks.from_lattice("cosine", (best + np.pi) % (2 * np.pi) - np.pi, channels, name=name)


def mlt(channels: int = 8, *, name: str = "mlt") -> banks.Bank:
    """Malvar's modulated lapped transform: the odd-stacked bank of a sine window two blocks long."""
    check_count("channels", channels, 4, 64, multiple=2)
    window = np.sin(np.pi * (np.arange(2 * channels) + 0.5) / (2 * channels)) / np.sqrt(channels)
    return banks.uniform(odd_modulation(channels, 2 * channels) * window, name=name)


def _paraunitarity(bands: int, taps: int) -> QuadraticEquations:
    """Each polyphase component is orthogonal to its even shifts. Of two mirror images, one is enough."""
    components = [np.arange(phase, taps, bands) for phase in range(bands) if phase <= (taps - 1 - phase) % bands]
    return forms.orthonormal_shifts(taps, components, shift=2, energy=1 / bands)


def _prototype_basis(bands: int, taps: int) -> Array:
    """Symmetric prototypes, less the taps that paraunitarity forces to zero.

    A component that is its own mirror image can keep only its middle. Left free, the other taps would approach zero
    too slowly for Newton's method.
    """
    basis = forms.mirror_basis(taps)
    from_centre_twice = taps - 1 - 2 * np.arange(basis.shape[1])
    return np.asarray(basis[:, (from_centre_twice % bands != 0) | (from_centre_twice <= bands)])


def _prototype(basis: Array, coordinates: Array) -> Array:
    taps = basis @ coordinates
    return np.asarray((taps + taps[::-1]) / 2 * np.sign(taps.sum()))
