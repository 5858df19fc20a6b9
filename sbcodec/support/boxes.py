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


class RunningMeans:
    """Fills `out` as `box_means` would, from bands that come in order: whole rows of boxes, or a part of one."""

    def __init__(self, height: int, width: int, side: int, out: Samples) -> None:
        self._height, self._side, self._out, self._top = height, side, out, 0
        self._widths = np.minimum(side, width - side * np.arange(out.shape[1], dtype=np.int64)).astype(np.uint32)
        self._sums = np.zeros(out.shape[1:], np.uint32)

    def add(self, band: Samples) -> None:
        row, above = divmod(self._top, self._side)
        self._top += len(band)
        ends_boxes = self._top % self._side == 0 or self._top == self._height
        if ends_boxes and not above:
            self._out[row : ceil_div(self._top, self._side)] = box_means(band, self._side)
            return
        for line in band:
            self._sums += _sum_runs(line, self._side, np.uint32)
        if ends_boxes:
            counts = self._widths[:, None] * np.uint32(above + len(band))
            self._out[row], self._sums[...] = (self._sums + counts // 2) // counts, 0


def _sum_runs(values: Samples, length: int, dtype: DTypeLike) -> Samples:
    sums = values[::length].astype(dtype)
    for offset in range(1, length):
        part = values[offset::length]
        sums[: len(part)] += part
    return sums
