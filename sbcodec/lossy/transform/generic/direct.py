"""Schedules for a uniform bank or one level of a tree, filtered tap by tap (spec/banks.md, sections 3 and 5)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.lossy.transform.generic.schedule import Rows, Schedule, extend, overlap_add, sliding


@lru_cache(maxsize=64)
def analysis_schedule(bank: Bank, length: int, level: int = 0) -> Schedule:
    bank = bank.stored
    reads, _ = extend(np.arange(-bank.overhang, length + bank.overhang), length, bank.border)
    taps = bank.frames[0] * _gains(bank, level)
    return Schedule([[sliding(taps, bank.channels, reads, _coefficient_rows(bank, length))]])


@lru_cache(maxsize=64)
def synthesis_schedule(bank: Bank, length: int, level: int = 0) -> Schedule:
    bank = bank.stored
    basis = bank.frames[1] / _gains(bank, level)
    taps, reach = overlap_add(basis, -bank.overhang)
    rows = _coefficient_rows(bank, length)
    if bank.border == "whole-sample":
        # Lowpass and highpass coefficients alternate on the samples' own grid, and mirror just as samples do.
        positions, _ = extend(np.arange(-2 * reach, length + 2 * reach), length, bank.border)
        return Schedule([[sliding(taps, 2, rows.ravel()[positions], np.arange(length))]])
    frames, mirrored = extend(np.arange(-reach, len(rows) + reach), len(rows), bank.border)
    antisymmetric = (basis != basis[:, ::-1]).any(axis=1)
    signs = np.where(mirrored[:, None] & antisymmetric, -1, 1)
    return Schedule([[sliding(taps, bank.channels, rows[frames], np.arange(length), signs)]])


def _coefficient_rows(bank: Bank, length: int) -> Rows:
    """[frame, channel]: where each coefficient is kept. A tree keeps each band in one piece, to split it again."""
    if bank.family == "two-channel":
        return np.arange(length).reshape(2, -1).T
    return np.arange(length).reshape(-1, bank.channels)


def _gains(bank: Bank, level: int) -> NDArray[np.float64]:
    """The factor on each channel's coefficients that gives a tree's basis functions unit norm."""
    if bank.family != "two-channel":
        return np.ones((1, 1))
    already_applied = bank.tree_norms[level - 1, 0] if level else 1.0
    return np.asarray(bank.tree_norms[level, :, None] / already_applied)
