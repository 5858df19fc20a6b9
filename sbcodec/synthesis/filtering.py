"""Planes with the border that the filter reads, and the filter's run over them."""

import numpy as np

from sbcodec import kernels
from sbcodec.kernels.alignment import aligned_empty
from sbcodec.quantise.blocks import Indices
from sbcodec.synthesis.table import LUMA_TERMS, WEIGHT_UNIT, Table
from sbcodec.tiling import round_up
from sbcodec.transform.pixels import PixelView

REACH = 4
_BEFORE, _AFTER = 16, 32  # columns; the kernels read whole runs of 16


class BorderedPlanes:
    def __init__(self, count: int, height: int, width: int) -> None:
        self._whole = aligned_empty((count, height + 2 * REACH, _BEFORE + round_up(width, 16) + _AFTER), np.int16)
        self.inner: Indices = self._whole[:, REACH:-REACH, _BEFORE : _BEFORE + width]

    def repeat_edges(self) -> None:
        whole = self._whole
        kernels.load("synthesis_filter").repeat_ends(whole, _BEFORE, _BEFORE + self.inner.shape[2], REACH)
        whole[:, :REACH] = whole[:, REACH : REACH + 1]
        whole[:, -REACH:] = whole[:, -REACH - 1 : -REACH]


def apply(table: Table, planes: Indices, view: PixelView) -> None:
    """`planes` is a part of `BorderedPlanes.inner` that starts at the corner of `view`."""
    weights = (table.weights * (2**15 // WEIGHT_UNIT)).astype(np.float32)
    luma, chroma = weights[:LUMA_TERMS].any(), weights[LUMA_TERMS:].any()
    kernels.load("synthesis_filter").apply(planes, table.scale_codes, weights, luma, chroma, view)
