"""The transform that runs any bank, one plane and one direction at a time (spec/banks.md, sections 2 to 5)."""

import numpy as np

from sbcodec.banks import Bank
from sbcodec.lossy import colour
from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.dequantise import dequantise
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.transform.generic import separable
from sbcodec.lossy.transform.protocol import SLOPE_HALO, Analysis, ShapePrices, Synthesis
from sbcodec.lossy.windows import Span
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.constants import LANES
from sbcodec.support.rounding import ceil_div


class GenericTransform:
    shaped = works_in_strips = False
    reductions: tuple[int, ...] = (1,)

    def __init__(self, bank: Bank) -> None:
        self.bank = bank

    @staticmethod
    def serves(bank: Bank) -> bool:
        return True

    def analysis(self, view: PixelView, down: Span, across: Span, prices: ShapePrices, ring: int | None) -> Analysis:
        rows, columns, block = len(down.around), len(across.around), self.bank.block
        planes = colour.read_planes(view, rows * block, columns * block)
        coefficients = aligned_empty((rows, columns, len(planes), block, block), np.float32)
        for number, plane in enumerate(planes):
            coefficients[:, :, number] = separable.analyse(self.bank, plane).swapaxes(2, 3)
        return Analysis(coefficients[down.inner, across.inner])

    def synthesis(self, blocks: Blocks, steps: Steps, left: int, width: int, reduce: int) -> Synthesis:
        return _Synthesis(self.bank, blocks, steps, left)

    def synthesis_halo(self, margin: int) -> int:
        return self.bank.halo + SLOPE_HALO + ceil_div(margin, self.bank.block)


class _Synthesis:
    """All at once."""

    def __init__(self, bank: Bank, blocks: Blocks, steps: Steps, left: int) -> None:
        self._bank, self._blocks, self._steps, self._left = bank, blocks, steps, left

    def aim(self, view: PixelView, first_y: int) -> None:
        self._view, self._first_y = view, first_y

    def advance(self, ready: int) -> int:
        coefficients = dequantise(self._blocks, self._steps)
        (rows, columns, count), block = coefficients.shape[:3], self._bank.block
        planes = np.zeros((count, rows * block, columns * block + LANES), np.float32)
        for number, plane in enumerate(planes):
            plane[:, :-LANES] = separable.synthesise(self._bank, coefficients[:, :, number].swapaxes(2, 3))
        colour.write_planes(planes, self._first_y, self._left * block, self._view)
        return int(rows * block)
