"""Pixels together with the colour matrix through which the kernels read or write them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class PixelView(NamedTuple):
    array: NDArray[Any]  # [y, x, channel] of uint8 or uint16
    matrix: NDArray[np.float32]  # 3 x 4: gains and an offset for each result
    peak: int

    def over(self, array: NDArray[Any]) -> "PixelView":
        return PixelView(array, self.matrix, self.peak)


def planes_view(planes: NDArray[np.int16]) -> PixelView:
    """A target that fills [plane, y, x] with 32 times the planes, up to the end of each run of 16."""
    return PixelView(planes.view(np.uint16).transpose(1, 2, 0), np.zeros((3, 4), np.float32), 0)
