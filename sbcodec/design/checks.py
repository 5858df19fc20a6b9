"""Checks on the arguments of the design methods."""

import numbers
from collections.abc import Collection

MAX_PAIR_TAPS = 40  # beyond this, finding the roots of the halfband filter loses digits


def check_count(name: str, value: int, low: int, high: int, multiple: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not low <= value <= high or value % multiple:
        kind = {1: "", 2: "even, "}.get(multiple, f"a multiple of {multiple}, ")
        raise ValueError(f"{name} must be {kind}from {low} to {high}, not {value}")


def check_between(name: str, value: float, low: float, high: float) -> None:
    """Both ends are excluded."""
    if not low < value < high:
        raise ValueError(f"{name} must be above {low:g} and below {high:g}, not {value:g}")


def check_range(name: str, value: float, low: float, high: float) -> None:
    """Both ends are included."""
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value:g}")


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_symmetric_lengths(analysis_taps: int, synthesis_taps: int) -> None:
    check_count("the analysis length", analysis_taps, 2, MAX_PAIR_TAPS)
    check_count("the synthesis length", synthesis_taps, 2, MAX_PAIR_TAPS)
    if (analysis_taps + synthesis_taps) % 4:
        raise ValueError(
            "the lengths of two symmetric lowpasses must add up to a multiple of 4, "
            f"and {analysis_taps} and {synthesis_taps} do not"
        )
