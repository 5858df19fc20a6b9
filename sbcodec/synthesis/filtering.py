"""Planes with the border that the filter reads, and the filter's run over them."""

import numpy as np

from sbcodec import kernels
from sbcodec.quantise.blocks import Floats
from sbcodec.synthesis.table import LUMA_TERMS, WEIGHT_UNIT, Table, scales_of
from sbcodec.tiling import round_up
from sbcodec.transform.pixels import PixelView

REACH = 3
_BEFORE, _AFTER = 16, 48  # columns; the kernels read whole runs of 16


class BorderedPlanes:
    def __init__(self, count: int, height: int, width: int) -> None:
        self._whole = np.empty((count, height + 2 * REACH, _BEFORE + round_up(width, 16) + _AFTER), np.float32)
        self.inner: Floats = self._whole[:, REACH:-REACH, _BEFORE : _BEFORE + width]

    def repeat_edges(self) -> None:
        whole, end = self._whole, _BEFORE + self.inner.shape[2]
        whole[:, REACH:-REACH, _BEFORE - REACH : _BEFORE] = self.inner[:, :, :1]
        whole[:, REACH:-REACH, end:] = self.inner[:, :, -1:]
        whole[:, :REACH] = whole[:, REACH : REACH + 1]
        whole[:, -REACH:] = whole[:, -REACH - 1 : -REACH]


def apply(table: Table, planes: Floats, view: PixelView) -> None:
    """`planes` is a part of `BorderedPlanes.inner` that starts at the corner of `view`."""
    weights = (table.weights / WEIGHT_UNIT).astype(np.float32)
    luma, chroma = weights[:LUMA_TERMS].any(), weights[LUMA_TERMS:].any()
    kernels.load("synthesis_filter").apply(planes, scales_of(table.scale_codes), weights, luma, chroma, view)
