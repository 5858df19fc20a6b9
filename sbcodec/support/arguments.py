"""Checks of single arguments. A wrong type raises TypeError and a wrong value ValueError, both naming the argument."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

from sbcodec.support import parallel


def integer(name: str, value: object, lowest: int, highest: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    _check_range(name, int(value), lowest, highest)
    return int(value)


def number(name: str, value: object, lowest: float, highest: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, (int, float, Real)):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    _check_range(name, int(value) if isinstance(value, int) else float(value), lowest, highest)
    return float(value)


def flag(name: str, value: object) -> bool:
    # Strings are refused above all: "false" is true.
    if not isinstance(value, (int, np.bool_)) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}")
    return value


def thread_count(threads: object, pixels: int = 0) -> int:
    """The number of threads asked for; None stands for the default for a picture of this many pixels."""
    return parallel.default_threads(pixels) if threads is None else integer("threads", threads, 1)


def pixel_limit(max_pixels: object) -> int | None:
    return None if max_pixels is None else integer("max_pixels", max_pixels, 1)


def _check_range(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest or value == math.inf:
        bounds = f"at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"
        raise ValueError(f"{name} must be {bounds}, not {value}")
