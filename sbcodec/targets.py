"""Finds the quality at which a file meets a size or a PSNR."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbcodec.samples import Samples, largest_sample
from sbcodec.tiling import choose_grid

SIZE_TOLERANCE = 0.02
PSNR_TOLERANCE = 0.1

_FIRST_QUALITY = 65.0
# Typical gains per unit of quality. They steer the second trial; measured slopes steer the rest.
_LOG_SIZE_SLOPE = 0.022
_PSNR_SLOPE = 0.13
_NARROWEST_BRACKET = 0.001
_MOST_TRIALS = 24


class _Trial(NamedTuple):
    quality: float
    value: float
    data: bytes


def meet_size(encode_at: Callable[[float], bytes], target: int) -> bytes:
    """A file of at most `target` bytes, and within 2% of it if any quality gives one."""
    lowest, highest = math.log(target * (1 - SIZE_TOLERANCE)), math.log(target + 0.5)
    trials = _search(encode_at, lambda data: math.log(len(data)), lowest, highest, _LOG_SIZE_SLOPE)
    fitting = [trial for trial in trials if len(trial.data) <= target]
    if not fitting:
        smallest = min(len(trial.data) for trial in trials)
        raise ValueError(f"a size of {target} bytes cannot be reached: the smallest file has {smallest} bytes")
    best = max(fitting, key=lambda trial: (trial.value, trial.quality))
    if best.value < lowest:
        _warn(f"no quality comes within 2% of {target} bytes", f"{len(best.data)} bytes", best)
    return best.data


def meet_psnr(encode_at: Callable[[float], bytes], measure: Callable[[bytes], float], target: float) -> bytes:
    """A file whose PSNR is at least `target`, and within 0.1 dB of it if any quality gives one."""
    trials = _search(encode_at, measure, target, target + PSNR_TOLERANCE, _PSNR_SLOPE)
    fitting = [trial for trial in trials if trial.value >= target]
    if not fitting:
        reachable = math.floor(100 * max(trial.value for trial in trials)) / 100
        raise ValueError(
            f"a PSNR of {target:g} dB cannot be reached: the highest is {reachable:.2f} dB, short of lossless coding"
        )
    best = min(fitting, key=lambda trial: (trial.value, trial.quality))
    if best.value > target + PSNR_TOLERANCE:
        _warn(f"no quality comes within 0.1 dB of {target:g} dB", f"{best.value:.2f} dB", best)
    return best.data


def psnr(original: Samples, decoded: Samples, depth: int) -> float:
    """Over the colour samples of the pixels that are not fully transparent. Both arrays have three axes."""
    squared_error = count = 0
    for tile in choose_grid(original.shape[0], original.shape[1], 1).tiles():
        wanted, found = original[tile.region], decoded[tile.region]
        if original.shape[2] % 2 == 0:
            visible = wanted[..., -1] != 0
            wanted, found = wanted[visible][:, :-1], found[visible][:, :-1]
        errors = np.subtract(wanted, found, dtype=np.int64).ravel()
        squared_error += int(errors @ errors)
        count += errors.size
    return 10 * math.log10(largest_sample(depth) ** 2 * count / squared_error) if squared_error else math.inf


def _search(
    encode_at: Callable[[float], bytes], measure: Callable[[bytes], float], lowest: float, highest: float, slope: float
) -> list[_Trial]:
    """The nearest trials on either side of a range of values, or the one trial inside it.

    The value is taken to rise with quality on the whole, though not smoothly or at every step.
    """
    aim = (lowest + highest) / 2
    under = over = previous = None
    quality = _FIRST_QUALITY
    for _ in range(_MOST_TRIALS):
        data = encode_at(quality)
        trial = _Trial(quality, measure(data), data)
        if lowest <= trial.value <= highest:
            return [trial]
        under, over = (trial, over) if trial.value < lowest else (under, trial)
        floor, ceiling = under.quality if under else 0.0, over.quality if over else 100.0
        if ceiling - floor < _NARROWEST_BRACKET and (under and over or quality in (0, 100)):
            break

        if previous is not None:
            slope = (trial.value - previous.value) / (trial.quality - previous.quality)
        quality = trial.quality + (aim - trial.value) / slope if slope > 0 else math.nan
        stalled = previous is not None and abs(aim - trial.value) > 0.7 * abs(aim - previous.value)
        if under and over and (stalled or not floor < quality < ceiling):
            quality = (floor + ceiling) / 2
        elif not floor < quality < ceiling:
            quality = ceiling if under else floor
        previous = trial
    return [trial for trial in (under, over) if trial]


def _warn(miss: str, reached: str, best: _Trial) -> None:
    message = f"{miss}: the nearest is {reached}, at quality {best.quality:.4g}"
    warnings.warn(message, stacklevel=4)
