"""Coarse cells whose place 0 is predicted from the slopes (spec/lossy.md, section 4). It is a `CoarseLayer`."""

from typing import NamedTuple

import numpy as np

from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.coarse import _cells
from sbcodec.lossy.entropy.protocol import Coder

# What one more in a geometrically distributed magnitude costs, by the sum of the magnitudes in the cell above.
STEP_BITS = np.log2(1 + 4 / (np.arange(32, dtype=np.float32) + 0.7))


class PredictedLayer(NamedTuple):
    coder: Coder
    slopes: tuple[int, ...]

    def writer(self, cells: Indices) -> "Writer":
        return Writer(self, cells)

    def read(self, data: bytes, cells: Indices) -> None:
        self.coder.read_coarse(data, cells)
        restore_prediction(cells, self.slopes)


class Writer:
    def __init__(self, layer: PredictedLayer, cells: Indices) -> None:
        self._layer, self._cells, self._residuals = layer, cells, np.empty_like(cells)

    def choose(self, coefficients: Floats, steps: Floats, prices: Floats, rows: range) -> None:
        slopes = self._layer.slopes
        _cells.quantise(
            coefficients, steps, slopes, prices, STEP_BITS, self._cells, self._residuals, rows.start, rows.stop
        )

    def take_given(self) -> None:
        self._residuals = residuals_of(self._cells, self._layer.slopes)

    def stream(self) -> bytes:
        return self._layer.coder.write_coarse(self._residuals)


def residuals_of(cells: Indices, slopes: tuple[int, ...]) -> Indices:
    """What an entropy coder sends. Where a residual would have no code, the index in `cells` moves by one."""
    residuals = cells.copy()
    _cells.add_prediction(cells, slopes, -1, residuals)
    return residuals


def restore_prediction(residuals: Indices, slopes: tuple[int, ...]) -> None:
    """The inverse of `residuals_of`, in place."""
    _cells.add_prediction(residuals, slopes, 1, residuals)
