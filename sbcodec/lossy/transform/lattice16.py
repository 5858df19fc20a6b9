"""A perfect prototype of 48 taps as a lattice, which takes half the products of its taps (spec/banks.md, section 4).

The window joins each pair of samples that mirror each other in a group of eight with one value from each of six frames.
For a perfect prototype, those six taps are three rotations with delays between them. Each rotation is run as its
cotangent alone, and the sines join the gains of the DCT and the DST.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Floats
from sbcodec.lossy.transform.constants import CMFB_TAPS, HOP, PAIRS, SIDE

Reals = NDArray[np.float64]

_LARGEST_TANGENT = 1000
_TAP_TOLERANCE = 3e-7  # a few roundings of a stored tap


def has_lattice(bank: Bank) -> bool:
    if not (bank.family == "even-cmfb" and bank.block == SIDE and len(bank.prototype) == CMFB_TAPS):
        return False
    taps = _taps_by_pair(bank)
    if (np.abs(taps).max(axis=0) >= _LARGEST_TANGENT * np.abs(taps[0])).any():
        return False
    t1, t2, t3 = _tangents(taps)
    if np.abs([t1, t2, t3]).min() < 1 / _LARGEST_TANGENT:
        return False
    rebuilt = taps[0] * np.array([1 + 0 * t1, -t1, -t2 * (t1 + t3), t2 * (t1 * t3 - 1), -t1 * t3, -t3])
    return bool(np.abs(rebuilt - taps).max() < _TAP_TOLERANCE)


@lru_cache(maxsize=16)
def tables(bank: Bank, reduce: int) -> Floats:
    """One row for each pair, as `Pair` in lanes.pxi. With `reduce`, a pair stands for the mean of that many."""
    taps = _taps_by_pair(bank)
    angles = np.arctan(_tangents(taps))
    norm = taps[0] / np.cos(angles).prod(axis=0)
    slots = np.arange(SIDE)
    channel, is_sine = (slots + 1) // 2, (slots % 2 == 0) & (slots > 0) | (slots == SIDE - 1)
    phase = np.pi * np.outer(np.arange(PAIRS) + 0.5, channel) / HOP
    weights = np.where(is_sine, np.sin(phase), np.cos(phase)) * np.where(channel % HOP, np.sqrt(2), 1)

    # Mean angles keep their sum, and so a constant stays free of ripple.
    angles, norm, weights = (
        each.reshape(-1, reduce, *each.shape[1:]).mean(axis=1) for each in (angles.T, norm, weights)
    )
    gains = norm * np.sin(angles).prod(axis=1)
    return np.column_stack([weights * gains[:, None], 1 / np.tan(angles)]).astype(np.float32, order="C")


def _taps_by_pair(bank: Bank) -> Reals:
    """[group, pair]. Pair 0 is the middle two samples of a group."""
    return bank.stored.prototype.reshape(-1, HOP)[:, PAIRS - 1 :: -1]


def _tangents(taps: Reals) -> Reals:
    t1, t3 = -taps[1] / taps[0], -taps[5] / taps[0]
    first, second = t1 + t3, 1 - t1 * t3
    return np.array([t1, -(taps[2] * first + taps[3] * second) / (taps[0] * (first**2 + second**2)), t3])
