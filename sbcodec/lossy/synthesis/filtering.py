"""Planes with the border that the filter reads, and its run over them (spec/synthesis-filter.md, sections 2 to 6)."""

import numpy as np

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.colour import PixelView, takes_shorts
from sbcodec.lossy.synthesis import _filtering
from sbcodec.lossy.synthesis.constants import REACH
from sbcodec.lossy.synthesis.table import Table
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.constants import LANES
from sbcodec.support.rounding import round_up

_BEFORE, _AFTER = LANES, 2 * LANES  # columns; the kernels read whole runs


class BorderedPlanes:
    def __init__(self, count: int, height: int, width: int) -> None:
        self._whole = aligned_empty((count, height + 2 * REACH, _BEFORE + round_up(width, LANES) + _AFTER), np.int16)
        self.inner: Indices = self._whole[:, REACH:-REACH, _BEFORE : _BEFORE + width]

    def repeat_edges(self, height: int | None = None) -> None:
        """As if they ended after `height` rows."""
        whole = self._whole if height is None else self._whole[:, : height + 2 * REACH]
        _filtering.repeat_ends(whole, _BEFORE, _BEFORE + self.inner.shape[2], REACH)
        whole[:, :REACH] = whole[:, REACH : REACH + 1]
        whole[:, -REACH:] = whole[:, -REACH - 1 : -REACH]


def apply(table: Table, planes: Indices, view: PixelView) -> None:
    """`planes` is a part of `BorderedPlanes.inner` that starts at the corner of `view`."""
    _filtering.apply(planes, table.scale_codes, table.weights.astype(np.int8), view, takes_shorts(view))
