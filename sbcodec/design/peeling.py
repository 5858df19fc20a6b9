"""From taps to lattice coefficients, one stage at a time from the outermost taps inwards."""

import os
from functools import partial

import numpy as np

from sbcodec import banks
from sbcodec.banks.checks import reconstruction_error
from sbcodec.banks.lattices import LOWPASSES, same_filters
from sbcodec.design.forms import alternate
from sbcodec.design.optimise import Array, Batch, DesignError, least_squares

_EXACT = 1e-13


def lattice_synthesis(bank: banks.Bank | str | os.PathLike[str], *, name: str = "lattice-synthesis") -> banks.Bank:
    """The perfect bank whose lattice is read off a two-channel bank that may be only near-perfect.

    Each stage should cancel two taps with one coefficient. What an inexact bank leaves of them is dropped, and later
    stages magnify the loss, so the result is close to `bank` only if that is nearly exact.
    """
    given = bank if isinstance(bank, banks.Bank) else banks.load_bank(bank)
    if given.family != "two-channel":
        raise ValueError(f"lattice synthesis takes a two-channel bank, and {given.name!r} is {given.family}")
    analysis, synthesis = given.analysis[0], given.synthesis[0]
    kind = _kind(given)
    lowpasses = np.concatenate([analysis, synthesis])

    def errors(coefficients: Batch) -> Batch:
        built = np.concatenate(LOWPASSES[kind](coefficients), axis=-1)
        return np.asarray(built * lowpasses.sum() / built.sum(axis=-1, keepdims=True) - lowpasses)

    is_exact = reconstruction_error(given) < _EXACT
    with np.errstate(all="ignore"):
        if kind == "type-b":
            readings = [_type_b_steps(analysis, alternate(synthesis))]
        else:
            # An angle from the outermost tap alone is usually better, but not where that tap is tiny.
            read = _orthogonal_angles if kind == "orthogonal" else partial(_type_a_angles, alternate(synthesis))
            readings = [read(analysis, width) for width in (1, 2)]
        coefficients = min(readings, key=lambda each: float(np.nan_to_num(np.abs(errors(each)).max(), nan=np.inf)))
        # The stages magnify even the rounding errors of an exact bank, and a fit to its taps takes those out again.
        if is_exact and np.all(np.isfinite(errors(coefficients))):
            coefficients = least_squares(errors, coefficients, steps=200)
    try:
        found = banks.from_lattice(kind, coefficients, levels=given.levels, name=name)
    except ValueError as error:
        raise DesignError(f"the {kind} lattice read off {given.name!r} is no usable bank: {error}") from None
    if is_exact and not same_filters(given, found):
        raise DesignError(f"the {kind} lattice of {given.name!r} is so nearly singular that rounding errors swamp it")
    return found


def _kind(bank: banks.Bank) -> str:
    analysis, synthesis = bank.analysis[0], bank.synthesis[0]
    longer_by = len(analysis) - len(synthesis)
    if longer_by == 0 and len(analysis) % 2 == 0 and np.allclose(analysis, synthesis, rtol=0, atol=1e-9):
        return "orthogonal"
    if (longer_by, bank.border) == (0, "half-sample") and len(analysis) > 2:
        return "type-a"
    if (longer_by, bank.border) == (2, "whole-sample"):
        return "type-b"
    raise ValueError(
        f"no lattice fits {bank.name!r}, of {len(analysis)} and {len(synthesis)} taps: a bank must be orthogonal, "
        "or symmetric with equal even lengths, or symmetric with a synthesis lowpass two taps shorter, as in 9 and 7"
    )


def _balancing_angle(first: Array, second: Array) -> float:
    """The angle at which cos * first comes nearest to sin * second."""
    return float(np.arctan2(2 * first @ second, second @ second - first @ first) / 2)


def _orthogonal_angles(lowpass: Array, width: int) -> Array:
    angles = []
    while len(lowpass) > 2:
        highpass = alternate(lowpass[::-1])
        angles.append(_balancing_angle(lowpass[-width:], highpass[-width:]))
        lowpass = (np.cos(angles[-1]) * lowpass - np.sin(angles[-1]) * highpass)[:-2]
    return np.array([np.arctan2(lowpass[1], lowpass[0]) - np.pi / 4, *reversed(angles)])


def _type_a_angles(highpass: Array, lowpass: Array, width: int) -> Array:
    # The first angle only undoes the relative scale of the two filters.
    scale = _balancing_angle(lowpass[-width:], highpass[-width:])
    mixed = (np.cos(scale) * lowpass - np.sin(scale) * highpass)[:-2]
    angles = []
    while len(mixed) > 2:
        angles.append(_balancing_angle(mixed[::-1][-width:], mixed[-width:]))
        mixed = (np.sin(angles[-1]) * mixed - np.cos(angles[-1]) * mixed[::-1])[:-2]
    return np.array([np.arctan2(*mixed), *reversed(angles)])


def _type_b_steps(longer: Array, shorter: Array) -> Array:
    steps = []
    while len(longer) > 1:
        neighbours = np.convolve(shorter, [1, 0, 1])
        steps.append(longer[0] / neighbours[0])
        margin = min(2, len(longer) // 2)
        longer, shorter = shorter, (longer - steps[-1] * neighbours)[margin:-margin]
    # The ladder starts from two taps of 1, and the ratio of those that are left moves into the steps.
    return np.asarray(steps[::-1] * (longer[0] / shorter[0]) ** ((-1.0) ** np.arange(len(steps))))
