"""The fused kernel for perfect even-stacked banks of 16 channels and 48 taps (spec/banks.md, section 4)."""

import numpy as np

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.transform import _cmfb16, lattice16, short_form
from sbcodec.lossy.transform.constants import SIDE
from sbcodec.lossy.transform.protocol import SLOPE_HALO, Analysis, ShapePrices, Synthesis, Transform
from sbcodec.lossy.windows import Span
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.rounding import ceil_div

_SLOPE_FILTER_HALO = 1  # a slope is a cosine channel, and reaches less far than the sines on a block's edges


class Cmfb16Transform:
    shaped, works_in_strips = False, True

    def __init__(self, bank: Bank, in_shorts: bool = False) -> None:
        self.bank, self._in_shorts = bank, in_shorts
        # Reducing takes the mean of neighbouring rotations, which another prototype's may not be smooth enough for.
        self.reductions: tuple[int, ...] = (1,) if bank.number is None else (1, 2, 4)

    @staticmethod
    def serves(bank: Bank) -> bool:
        return lattice16.has_lattice(bank)

    def analysis(self, view: PixelView, down: Span, across: Span, prices: ShapePrices, ring: int | None) -> Analysis:
        rows = min(len(down.own), ring or len(down.own))
        coefficients = aligned_empty((rows, len(across.own), view.array.shape[2], SIDE, SIDE), np.float32)
        in_shorts = self.bank.number is not None and short_form.suits_analysis(view, prices.steps)
        kernel = _cmfb16.Analysis(
            lattice16.tables(self.bank, 1), view, down.offset, across.offset, coefficients, in_shorts
        )
        return Analysis(coefficients, None, kernel.advance)

    def synthesis(self, blocks: Blocks, steps: Steps, left: int, width: int, reduce: int) -> Synthesis:
        short_steps = short_form.short_steps(steps) if self._in_shorts else None
        return _cmfb16.Synthesis(lattice16.tables(self.bank, reduce), blocks, steps, short_steps, left, width)

    def synthesis_halo(self, margin: int) -> int:
        return max(self.bank.halo, _SLOPE_FILTER_HALO + SLOPE_HALO) + ceil_div(margin, SIDE)


def in_shorts(transform: Transform, view: PixelView, steps: Steps) -> Transform | None:
    """A quicker form, for blocks without luma shares. Its synthesis raises OverflowError if they are too large."""
    is_built_in = isinstance(transform, Cmfb16Transform) and transform.bank.number is not None
    return Cmfb16Transform(transform.bank, True) if is_built_in and short_form.suits_synthesis(view, steps) else None
