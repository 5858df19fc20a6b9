"""Arrays that start on a cache line, so that no vector load straddles two."""

from math import prod
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sbcodec.support.constants import CACHE_LINE

Element = TypeVar("Element", np.uint8, np.int16, np.float32)


def aligned_empty(shape: tuple[int, ...], dtype: type[Element]) -> NDArray[Element]:
    room = np.empty(prod(shape) + CACHE_LINE, dtype)
    start = -room.__array_interface__["data"][0] % CACHE_LINE // room.itemsize
    return room[start : start - CACHE_LINE].reshape(shape)
