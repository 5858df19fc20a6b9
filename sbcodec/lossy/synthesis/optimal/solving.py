"""From a plane's moments to the parts of a table: least squares, with every weight made to pay for its bits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.synthesis import codes
from sbcodec.lossy.synthesis.optimal.constants import FINEST_SHIFT, LARGEST_NUMBER, MOST_PARTS, TAPS
from sbcodec.lossy.synthesis.optimal.statistics import Moments
from sbcodec.lossy.synthesis.optimal.table import Part, is_stable
from sbcodec.support.parallel import with_checkpoints

Reals = NDArray[np.float64]

_PARTS_PER_PLANE = MOST_PARTS // 3
_MOST_WEIGHTS = 2000  # of one part, which keeps any table within the format's count
_TYPICAL_EXTRA_BITS = 2.5  # of a small weight, over a zero
# A ridge stands for the bits that larger weights take. Without it, they run wild wherever a band was quantised away.
_BITS_PER_SQUARED_WEIGHT, _DAMPING = 20, 1e-9


class Prices(NamedTuple):
    bit: float  # in squared error
    weight: float  # in bits: what a weight loses on the pixels that were not measured


class _Offer(NamedTuple):
    saved_bits: float
    part: Part


def parts_for(plane: int, moments: Moments, prices: Prices) -> list[Part]:
    """The best part, then the best for what that leaves, and so on. Parts may differ in their periods."""
    period = len(moments)
    gram, target = moments[..., :TAPS, :TAPS], moments[..., TAPS, :TAPS]
    divisors = [each for each in range(1, period + 1) if period % each == 0]
    shapes = sorted({shape for each in divisors for shape in ((each, each), (each, 1), (1, each))})
    systems = [_System(_folded(gram, *shape), prices) for shape in shapes]
    parts: list[Part] = []
    weights = np.zeros_like(target)
    for _ in with_checkpoints(range(_PARTS_PER_PLANE)):
        left = target - np.einsum("...ij,...j", gram, weights)
        offers = [offer for system in systems for offer in system.offers(plane, left)]
        offers = [offer for offer in offers if offer.saved_bits > 0 and is_stable(weights + offer.part.weights(period))]
        if not offers:
            break
        parts.append(max(offers, key=lambda offer: offer.saved_bits).part)
        weights += parts[-1].weights(period)
    return parts


class _System:
    """The normal equations of each phase, for one pair of periods."""

    def __init__(self, gram: Reals, prices: Prices) -> None:
        self._gram, self._prices = gram, prices
        ridge = _BITS_PER_SQUARED_WEIGHT * prices.bit + _DAMPING * np.einsum("...ii", gram)
        self._lower = np.linalg.cholesky(gram + ridge[..., None, None] * np.eye(TAPS))
        self._pivots = np.einsum("...ii->...i", self._lower)
        self._inverse = np.linalg.inv(self._lower)

    def offers(self, plane: int, target: Reals) -> list[_Offer]:
        """With the likeliest number of taps, at three precisions."""
        target = _folded(target, *self._gram.shape[:2])
        # Each of these, squared, is the error that one more tap removes.
        gains = np.einsum("...ij,...j", self._inverse, target)
        taps = self._taps_that_pay(gains**2 / self._prices.bit)
        if not taps:
            return []
        # At this step, the error that rounding adds is worth about one bit.
        shift = round(np.log2(np.median(self._pivots[..., :taps]) / np.sqrt(12 * self._prices.bit)))
        shifts = sorted(set(np.clip([shift - 1, shift, shift + 1], 0, FINEST_SHIFT).tolist()))
        parts = [Part(plane, each, self._rounded(gains[..., :taps], 2.0**-each)) for each in shifts]
        return [_Offer(self._saved_bits(part, target), part) for part in parts]

    def _taps_that_pay(self, worth: Reals) -> int:
        kept = np.maximum(worth - _TYPICAL_EXTRA_BITS - self._prices.weight - np.log2(1 + worth) / 2, 0)
        totals = np.cumsum((kept - 1).sum(axis=(0, 1)))[: _MOST_WEIGHTS // worth[..., 0].size]
        return int(totals.argmax()) + 1 if totals.max() > 0 else 0

    def _rounded(self, gains: Reals, unit: float) -> NDArray[np.int64]:
        """One weight at a time, so that the others can make up for it."""
        rest, numbers = gains.copy(), np.zeros(gains.shape, np.int64)
        for tap in reversed(range(gains.shape[-1])):
            step = unit * self._pivots[..., tap]
            nearest = np.clip(np.rint(rest[..., tap] / step), -LARGEST_NUMBER, LARGEST_NUMBER).astype(np.int64)
            choices = np.stack([0 * nearest, nearest - np.sign(nearest), nearest])
            costs = (rest[..., tap] - choices * step) ** 2 / self._prices.bit + self._bits(choices)
            numbers[..., tap] = np.choose(costs.argmin(axis=0), choices)
            rest -= unit * numbers[..., tap, None] * self._lower[..., tap, : gains.shape[-1]]
        return numbers

    def _saved_bits(self, part: Part, target: Reals) -> float:
        weights, taps = part.numbers / 2**part.shift, part.numbers.shape[-1]
        response = np.einsum("...ij,...j", self._gram[..., :taps, :taps], weights)
        removed = np.sum(weights * (2 * target[..., :taps] - response))
        spent = codes.lengths(part.fields()).sum() + self._prices.weight * np.count_nonzero(part.numbers)
        return float(removed / self._prices.bit - spent)

    def _bits(self, numbers: NDArray[np.int64]) -> Reals:
        return np.asarray(codes.lengths(numbers) + self._prices.weight * (numbers != 0))


def _folded(by_phase: Reals, down: int, across: int) -> Reals:
    """Summed over the phases that shorter periods do not tell apart."""
    period = len(by_phase)
    shape = period // down, down, period // across, across, *by_phase.shape[2:]
    return np.asarray(by_phase.reshape(shape).sum(axis=(0, 2)))
