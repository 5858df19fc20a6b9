"""The array types, arithmetic and tables that several pages share."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]


def ceil_div(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


def round_up(value: int, multiple: int) -> int:
    return ceil_div(value, multiple) * multiple


def clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


@cache
def load_table(name: str) -> Any:
    return json.loads((Path(__file__).parent.parent / "tables" / f"{name}.json").read_bytes())
