"""Runs a table over synthesised planes (spec/optimal-synthesis.md, section 3)."""

import numpy as np

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.synthesis.optimal import _applying
from sbcodec.lossy.synthesis.optimal.table import OFFSETS, Table
from sbcodec.support.constants import LANES


class LinearFilter:
    def __init__(self, table: Table, planes: int) -> None:
        weights = table.weights(planes)
        self._counts = np.array([len(np.trim_zeros(plane.any(axis=(0, 1)), "b")) for plane in weights], np.int32)
        # Every tap but the first is a difference from the pixel. The kernel takes plain weights.
        weights[..., 0] += 1 - weights[..., 1:].sum(axis=-1)
        # A run of pixels may start at any phase.
        by_column = weights[:, :, np.arange(table.period + LANES) % table.period].swapaxes(2, 3)
        self._weights = np.ascontiguousarray(by_column, np.float32)

    def apply(self, planes: Indices, view: PixelView) -> None:
        """`planes` is a part of `BorderedPlanes.inner` that starts at the corner of `view`, and of a block."""
        offsets = np.array(OFFSETS, np.intp) @ (np.array(planes.strides[1:], np.intp) // planes.itemsize)
        _applying.apply(planes, self._weights, self._counts, offsets, view)
