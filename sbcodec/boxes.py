"""Sums and means over square boxes of pixels. Boxes at the right and bottom edges may be cut short."""

import numpy as np
from numpy.typing import DTypeLike

from sbcodec import kernels
from sbcodec.samples import Samples


def box_sums(values: Samples, side: int, dtype: DTypeLike) -> Samples:
    rows = _sum_runs(values, side, dtype)
    return _sum_runs(rows.swapaxes(0, 1), side, dtype).swapaxes(0, 1)


def box_means(samples: Samples, side: int) -> Samples:
    """The mean of each box of a height x width x channels array, with halves rounded up."""
    means = np.empty((-(-samples.shape[0] // side), -(-samples.shape[1] // side), samples.shape[2]), samples.dtype)
    kernels.load("planes").box_means(np.ascontiguousarray(samples), side, means)
    return means


def _sum_runs(values: Samples, length: int, dtype: DTypeLike) -> Samples:
    sums = values[::length].astype(dtype)
    for offset in range(1, length):
        part = values[offset::length]
        sums[: len(part)] += part
    return sums
