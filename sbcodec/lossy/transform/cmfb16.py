"""The fused kernel for even-stacked banks of 16 channels and 48 taps, such as cmfb16 (spec/banks.md, section 4)."""

import numpy as np

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.transform import _cmfb16
from sbcodec.lossy.transform.constants import CMFB_TAPS, SIDE
from sbcodec.lossy.transform.protocol import SLOPE_HALO, Analysis, ShapePrices
from sbcodec.lossy.windows import Span
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.rounding import ceil_div

_SLOPE_FILTER_HALO = 1  # a slope is a cosine channel, and reaches less far than the sines on a block's edges


class Cmfb16Transform:
    shaped = False

    def __init__(self, bank: Bank) -> None:
        self.bank = bank

    @staticmethod
    def serves(bank: Bank) -> bool:
        return bank.family == "even-cmfb" and bank.block == SIDE and len(bank.prototype) == CMFB_TAPS

    def analyse(self, view: PixelView, down: Span, across: Span, prices: ShapePrices) -> Analysis:
        shape = len(down.around), len(across.around), view.array.shape[2], SIDE, SIDE
        coefficients = aligned_empty(shape, np.float32)
        _cmfb16.analyse(self.bank.stored.prototype, view, coefficients)
        return Analysis.unshaped(coefficients[down.inner, across.inner])

    def synthesise(self, blocks: Blocks, steps: Steps, top: int, left: int, view: PixelView) -> None:
        _cmfb16.synthesise(self.bank.stored.prototype, blocks, steps, top, left, view)

    def synthesis_halo(self, margin: int) -> int:
        return max(self.bank.halo, _SLOPE_FILTER_HALO + SLOPE_HALO) + ceil_div(margin, SIDE)
