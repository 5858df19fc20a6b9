"""Sums and means over square boxes of pixels. Boxes at the right and bottom edges may be cut short."""

import numpy as np
from numpy.typing import DTypeLike

from sbcodec.support import _boxes
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples


def box_sums(values: Samples, side: int, dtype: DTypeLike) -> Samples:
    rows = _sum_runs(values, side, dtype)
    return _sum_runs(rows.swapaxes(0, 1), side, dtype).swapaxes(0, 1)


def box_means(samples: Samples, side: int) -> Samples:
    """The mean of each box of a height x width x channels array, with halves rounded up."""
    height, width, channels = samples.shape
    means = np.empty((ceil_div(height, side), ceil_div(width, side), channels), samples.dtype)
    _boxes.box_means(np.ascontiguousarray(samples), side, means)
    return means


def _sum_runs(values: Samples, length: int, dtype: DTypeLike) -> Samples:
    sums = values[::length].astype(dtype)
    for offset in range(1, length):
        part = values[offset::length]
        sums[: len(part)] += part
    return sums
