"""The experiment of Delopoulos and Kollias, section 6: each synthesis's error against the subbands' quantiser."""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import numpy as np

from sbcodec.banks import Bank
from sbcodec.design.optimal_synthesis import Floats, Polyphase, best_separable, nearest_separable, solve
from sbcodec.support.rounding import ceil_div

QUANTISER_LEVELS = (2, 4, 8, 16, 32, 64, 128)
FORMS = ("perfect reconstruction", "optimal", "nearest separable", "best separable")
LONGEST_SIDE = 512

_MOST_INPUTS = 1200  # subband values that one block's synthesis sees; time grows with their cube
_BLOCKS_PER_INPUT = 4  # with fewer, a synthesis would fit chance


class Trial(NamedTuple):
    levels: int
    noise: float  # its mean square in the subbands
    errors: tuple[float, ...]  # the mean squared error of each of FORMS


def study(bank: Bank, picture: Floats) -> Iterator[Trial]:
    """One level of `bank`, on the middle of a grey picture that is centred on zero."""
    reach = max(ceil_div(bank.overhang, bank.channels), 1)
    inputs = ((2 * reach + 1) * bank.channels) ** 2
    if inputs > _MOST_INPUTS:
        raise ValueError(
            f"{bank.name} is too large for the paper's dense matrices ({inputs:,} subband values to a block, and at"
            f" most {_MOST_INPUTS:,}); sbc compare --optimal-synthesis measures any bank in real files"
        )
    polyphase, signal = Polyphase(bank, bank, reach=reach), _middle(picture, bank.channels)
    if signal.size < (least := _BLOCKS_PER_INPUT * inputs * prod(polyphase.block)):
        raise ValueError(f"the picture is too small to measure {bank.name} on: it needs {least:,} pixels")

    covariance, subbands = polyphase.signal_covariance(signal), polyphase.analyse(signal)
    perfect = solve(polyphase, 1, 0)
    for levels in QUANTISER_LEVELS:
        noisy = quantised(subbands, bank.channels, levels)
        noise = polyphase.noise_covariance(noisy - subbands)
        optimal = solve(polyphase, covariance, noise)
        separable = nearest_separable(polyphase, optimal), best_separable(polyphase, covariance, noise)
        forms = perfect, optimal, *(np.kron(*factors) for factors in separable)
        errors = tuple(float(np.mean((polyphase.synthesise(form, noisy) - signal) ** 2)) for form in forms)
        yield Trial(levels, float(np.mean((noisy - subbands) ** 2)), errors)


def quantised(subbands: Floats, channels: int, levels: int) -> Floats:
    """Each subband's range is cut into equal cells, and each value goes to the middle of its cell."""
    bands = subbands.reshape(-1, channels, subbands.shape[1] // channels, channels)
    low, high = bands.min(axis=(0, 2), keepdims=True), bands.max(axis=(0, 2), keepdims=True)
    step = (high - low) / levels
    cells = np.minimum(np.floor(np.divide(bands - low, step, out=np.zeros_like(bands), where=step > 0)), levels - 1)
    return np.asarray(low + step * (cells + 0.5)).reshape(subbands.shape)


def _middle(picture: Floats, multiple: int) -> Floats:
    height, width = (min(side, LONGEST_SIDE) // multiple * multiple for side in picture.shape)
    top, left = (picture.shape[0] - height) // 2, (picture.shape[1] - width) // 2
    return picture[top : top + height, left : left + width]
