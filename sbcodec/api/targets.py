"""Finds the quality at which a file meets a size or a PSNR."""

import math
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from sbcodec.container.tiling import choose_grid
from sbcodec.support.samples import Samples, largest_sample
from sbcodec.support.spool import Payload

SIZE_TOLERANCE = 0.02
PSNR_TOLERANCE = 0.1

_STRETCH = 1.6
_FIRST_POSITION = 0.1
# Typical gains per unit of position. They steer the second trial; measured slopes steer the rest.
_LOG_SIZE_SLOPE = 1.7
_PSNR_SLOPE = 10.0
_NARROWEST_BRACKET, _NARROWEST_JUMP = 1e-4, 0.01
_LEAST_PROGRESS = 0.7  # A secant step that leaves more of the miss than this is followed by a bisection.
_MOST_TRIALS = 24
_GREATEST_THRIFT = 4  # With more, strokes of letters begin to vanish.
_EXACT_PSNR = 200.0  # stands for infinity, which has no slope

EncodeAt = Callable[[float], Payload]
EncodeWithThrift = Callable[[float, float], Payload]


class _Trial(NamedTuple):
    position: float
    value: float
    data: Payload


def meet_size(
    encode_at: EncodeAt, target: int, with_thrift: EncodeWithThrift | None = None, last_resort: EncodeAt | None = None
) -> Payload:
    """A file of at most `target` bytes, and within 2% of it if any quality gives one."""

    def measure(data: Payload) -> float:
        return math.log(len(data))

    lowest, highest = math.log(target * (1 - SIZE_TOLERANCE)), math.log(target + 0.5)
    trials = _search_twice(encode_at, with_thrift, measure, lowest, highest, _LOG_SIZE_SLOPE)
    if last_resort and all(len(trial.data) > target for trial in trials):
        trials += _search(last_resort, measure, lowest, highest, _LOG_SIZE_SLOPE, _NARROWEST_BRACKET)
    fitting = [trial for trial in trials if len(trial.data) <= target]
    if not fitting:
        smallest = min(len(trial.data) for trial in trials)
        raise ValueError(f"a size of {target} bytes cannot be reached: the smallest file has {smallest} bytes")
    best = max(fitting, key=lambda trial: (trial.value, trial.position))
    if best.value < lowest:
        _warn(f"no quality comes within 2% of {target} bytes", f"{len(best.data)} bytes", best)
    return best.data


def meet_psnr(
    encode_at: EncodeAt,
    measure: Callable[[Payload], float],
    target: float,
    with_thrift: EncodeWithThrift | None = None,
    exact_within: Callable[[float], Payload | None] = lambda _: None,
) -> Payload:
    """A file whose PSNR is at least `target`, and within 0.1 dB of it if any quality gives one; or an exact one."""

    def finite(data: Payload) -> float:
        return min(measure(data), target + _EXACT_PSNR)

    trials = _search_twice(encode_at, with_thrift, finite, target, target + PSNR_TOLERANCE, _PSNR_SLOPE)
    fitting = [trial for trial in trials if trial.value >= target]
    if exact := exact_within(min((len(trial.data) for trial in fitting), default=math.inf)):
        return exact
    if not fitting:
        reachable = math.floor(100 * max(trial.value for trial in trials)) / 100
        raise ValueError(
            f"a PSNR of {target:g} dB cannot be reached: the highest is {reachable:.2f} dB, short of lossless coding"
        )
    best = min(fitting, key=lambda trial: (trial.value, trial.position))
    if best.value > target + PSNR_TOLERANCE:
        _warn(f"no quality comes within 0.1 dB of {target:g} dB", f"{measure(best.data):.2f} dB", best)
    return best.data


def psnr(original: Samples, decoded: Samples, depth: int) -> float:
    """Over the colour samples of the pixels that are not fully transparent. Both arrays have three axes."""
    return psnr_of_pieces([(original, decoded)], depth)


def psnr_of_pieces(pieces: Iterable[tuple[Samples, Samples]], depth: int) -> float:
    squared_error = count = 0
    for original, decoded in pieces:
        for tile in choose_grid(original.shape[0], original.shape[1], 1).tiles():
            wanted, found = original[tile.region], decoded[tile.region]
            if original.shape[2] % 2 == 0:
                visible = wanted[..., -1] != 0
                wanted, found = wanted[visible][:, :-1], found[visible][:, :-1]
            errors = np.subtract(wanted, found, dtype=np.int64).ravel()
            squared_error += int(errors @ errors)
            count += errors.size
    return 10 * math.log10(largest_sample(depth) ** 2 * count / squared_error) if squared_error else math.inf


def _search_twice(
    encode_at: EncodeAt,
    with_thrift: EncodeWithThrift | None,
    measure: Callable[[Payload], float],
    lowest: float,
    highest: float,
    slope: float,
) -> list[_Trial]:
    """Graphics jump whenever their palette changes. To land inside a jump, keep the palette above it, and save bits."""
    trials = _search(encode_at, measure, lowest, highest, slope, _NARROWEST_JUMP if with_thrift else _NARROWEST_BRACKET)
    over = trials[-1]
    if with_thrift is None or over.value <= highest:
        return trials

    def thriftier(share: float) -> Payload:
        return with_thrift(_quality(over.position), _GREATEST_THRIFT ** (1 - share / 100))

    further = _search(thriftier, measure, lowest, highest, slope, _NARROWEST_BRACKET)
    return trials + [trial._replace(position=over.position) for trial in further]


def _search(
    encode_at: EncodeAt,
    measure: Callable[[Payload], float],
    lowest: float,
    highest: float,
    slope: float,
    narrowest: float,
) -> list[_Trial]:
    """The one trial inside a range of values, or else the nearest on either side: a secant search, kept in a bracket.

    The value is taken to rise with quality on the whole, though not smoothly or at every step.
    """
    aim = (lowest + highest) / 2
    under = over = previous = None
    position = _FIRST_POSITION
    for _ in range(_MOST_TRIALS):
        data = encode_at(_quality(position))
        trial = _Trial(position, measure(data), data)
        if lowest <= trial.value <= highest:
            return [trial]
        under, over = (trial, over) if trial.value < lowest else (under, trial)
        floor, ceiling = under.position if under else -1.0, over.position if over else 1.0
        bracketed = under is not None and over is not None
        if ceiling - floor <= (narrowest if bracketed else 0):
            break

        if previous is not None:
            slope = (trial.value - previous.value) / (trial.position - previous.position)
        position = trial.position + (aim - trial.value) / slope if slope > 0 else math.nan
        stalled = previous is not None and abs(aim - trial.value) > _LEAST_PROGRESS * abs(aim - previous.value)
        if bracketed and (stalled or not floor < position < ceiling):
            position = (floor + ceiling) / 2
        elif not floor < position < ceiling:
            position = ceiling if under else floor
        previous = trial
    return [trial for trial in (under, over) if trial]


def _quality(position: float) -> float:
    """Maps -1..1 to 0..100, lingering at both ends, where a unit of quality changes the file most."""
    return 50 + 50 * (math.tanh(_STRETCH * position) / math.tanh(_STRETCH))


def _warn(miss: str, reached: str, best: _Trial) -> None:
    message = f"{miss}: the nearest is {reached}, at quality {_quality(best.position):.4g}"
    warnings.warn(message, stacklevel=6)
