"""What makes a bank unusable, and what only deserves a warning."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from sbcodec.banks.bank import MAX_REACH, MAX_TAP_VALUE, Bank

if TYPE_CHECKING:
    from sbcodec.banks.bank import Taps

MAX_ERROR = 0.02
# A linear-phase QMF cannot be exact, and the published 24-tap design ripples by 1.5 dB.
MAX_QMF_ERROR = 0.15
# A pseudo-QMF bank cancels its aliasing to below this, but a prototype of minimum phase distorts by several percent.
MAX_PSEUDO_QMF_ALIASING = 0.01
NOTABLE_ERROR = 1e-3
NOTABLE_LEAKAGE = 1e-5
MAX_TREE_NORM = 256.0


class BankWarning(UserWarning):
    """The bank works, but pictures will show its flaw."""


def round_trip_error(bank: Bank) -> Taps:
    """[phase, lag]: the weights of the input samples in the error of one output sample, for one 1-D level."""
    analysis, synthesis = bank.frames
    length = analysis.shape[1]
    error = np.zeros((bank.channels, 2 * length - 1))
    for tap, weights in enumerate(np.einsum("kt,kn->tn", synthesis, analysis)):
        error[(tap - bank.overhang) % bank.channels, length - 1 - tap : 2 * length - 1 - tap] += weights
    error[:, length - 1] -= 1
    return error


def reconstruction_error(bank: Bank) -> float:
    """The RMS error that one 1-D level leaves in white noise of unit variance."""
    return float(np.sqrt(np.sum(round_trip_error(bank) ** 2) / bank.channels))


def dc_leakage(bank: Bank) -> float:
    """The share of a constant signal's coefficient energy that falls outside channel 0."""
    energies = bank.frames[0].sum(axis=1) ** 2
    return float(energies[1:].sum() / energies.sum())


def excess_reach(bank: Bank) -> str | None:
    """Why the bank reaches too far, if it does."""
    reach = bank.halo * bank.block
    if reach <= MAX_REACH:
        return None
    return f"with {bank.levels} levels the filters reach {reach} pixels, and the limit is {MAX_REACH}"


def absurdity(bank: Bank) -> str | None:
    """Why the taps would overflow a decoder's arithmetic, if they would."""
    largest = float(np.max(np.abs(np.concatenate([taps for _, taps in bank.defining]))))
    if not largest <= MAX_TAP_VALUE:
        return f"a tap has magnitude {largest:.4g}, and the limit is {MAX_TAP_VALUE:g}"
    if bank.family == "two-channel":
        for norm in bank.tree_norms.flat:
            if not 1 / MAX_TREE_NORM <= norm <= MAX_TREE_NORM:
                return f"a basis function has norm {norm:.4g}, outside 1/{MAX_TREE_NORM:g} to {MAX_TREE_NORM:g}"
    return None


def check_exportable(bank: Bank) -> None:
    """Taps describe every bank but the built-in switched16. A user's bank may have any name."""
    if bank.number is not None and bank.name == "switched16":
        raise ValueError(
            "switched16 chooses a basis for each block, which a list of taps cannot hold: use it by its name, "
            "or take its first basis alone with banks.uniform(bank.analysis, bank.synthesis)"
        )


def _is_qmf(bank: Bank) -> bool:
    """Whether it is a linear-phase QMF or a pseudo-QMF bank, whose error is a ripple in the gain."""
    if not np.array_equal(*bank.frames):
        return False
    if bank.channels == 2:
        return bank.border == "half-sample"
    aliasing = np.sqrt(np.sum(np.var(round_trip_error(bank), axis=0)))
    return bank.family == "uniform" and bool(aliasing < MAX_PSEUDO_QMF_ALIASING)


def validated(bank: Bank) -> Bank:
    """`bank` itself, or a ValueError that says why it cannot code pictures."""
    error = reconstruction_error(bank)
    limit = MAX_QMF_ERROR if error > MAX_ERROR and _is_qmf(bank) else MAX_ERROR
    if not error <= limit:
        raise ValueError(
            f"the bank does not reconstruct: analysis then synthesis leaves an error of {100 * error:.3g}% "
            f"of the signal, and the limit is {limit:.0%}"
        )
    if reason := excess_reach(bank):
        raise ValueError(f"{reason}: use fewer levels or shorter filters")
    if reason := absurdity(bank.stored):
        raise ValueError(f"the bank is ill-conditioned: once it is scaled, {reason}")
    strongest = int(np.argmax(np.abs(bank.frames[0].sum(axis=1))))
    if strongest and bank.family != "even-cmfb":
        raise ValueError(f"channel 0 must be the lowpass, but channel {strongest} responds more to a constant")
    return bank


@lru_cache(maxsize=16)
def cautions(bank: Bank) -> tuple[str, ...]:
    """A sentence for each flaw of a valid bank that pictures will show."""
    found = []
    if (leakage := dc_leakage(bank)) > NOTABLE_LEAKAGE:
        found.append(
            f"bank {bank.name!r} leaks DC: {100 * leakage:.3g}% of a flat area's energy falls outside the lowpass "
            "channel, which costs bytes and can show as a grid"
        )
    if (error := reconstruction_error(bank)) > NOTABLE_ERROR:
        found.append(
            f"bank {bank.name!r} reconstructs only approximately: an error of {100 * error:.3g}% of the signal "
            "for each level and direction remains at any quality"
        )
    return tuple(found)
