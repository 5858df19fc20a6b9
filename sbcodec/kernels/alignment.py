"""Arrays that start on a cache line, so that no vector load straddles two."""

from math import prod
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Element = TypeVar("Element", np.int16, np.float32)

_CACHE_LINE = 64


def aligned_empty(shape: tuple[int, ...], dtype: type[Element]) -> NDArray[Element]:
    room = np.empty(prod(shape) + _CACHE_LINE, dtype)
    start = -room.__array_interface__["data"][0] % _CACHE_LINE // room.itemsize
    return room[start : start - _CACHE_LINE].reshape(shape)
