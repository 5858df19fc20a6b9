"""The fused kernel for perfect even-stacked banks of 16 channels and 48 taps (spec/banks.md, section 4)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.transform import _cmfb16, lattice16, short_form
from sbcodec.lossy.transform.constants import MARKED_ACROSS, MARKED_DOWN, SIDE
from sbcodec.lossy.transform.protocol import SLOPE_HALO, Analysis, ShapePrices, Synthesis, Transform
from sbcodec.lossy.windows import Span
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

_SLOPE_FILTER_HALO = 1  # a slope is a cosine channel, and reaches less far than the sines on a block's edges
_OVERFLOW_REACH = 2  # the blocks on each side whose pixels may be wrong if one block overflows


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
        return self._kernel(blocks, steps, left, width, reduce)

    def _kernel(self, blocks: Blocks, steps: Steps, left: int, width: int, reduce: int) -> _cmfb16.Synthesis:
        short_steps = short_form.short_steps(steps) if self._in_shorts else None
        return _cmfb16.Synthesis(lattice16.tables(self.bank, reduce), blocks, steps, short_steps, left, width)

    def synthesis_halo(self, margin: int) -> int:
        return max(self.bank.halo, _SLOPE_FILTER_HALO + SLOPE_HALO) + ceil_div(margin, SIDE)


class MendedShorts(Cmfb16Transform):
    """In shorts, but in floats round each block that overflows. So no pixel depends on blocks far from it."""

    works_in_strips = False

    def __init__(self, bank: Bank) -> None:
        super().__init__(bank, in_shorts=True)

    def synthesis(self, blocks: Blocks, steps: Steps, left: int, width: int, reduce: int) -> Synthesis:
        floats = partial(Cmfb16Transform(self.bank).synthesis, blocks, steps, left, width, reduce)
        return _Mending(self._kernel(blocks, steps, left, width, reduce), floats, left, SIDE // reduce)

    def synthesis_halo(self, margin: int) -> int:
        return _OVERFLOW_REACH + SLOPE_HALO


class _Mending:
    """All at once. A block has `side` pixels."""

    def __init__(self, shorts: _cmfb16.Synthesis, floats: Callable[[], Synthesis], left: int, side: int) -> None:
        self._shorts, self._floats, self._left, self._side = shorts, floats, left, side

    def aim(self, view: PixelView, first_y: int) -> None:
        self._view, self._first_y = view, first_y

    def advance(self, ready: int) -> int:
        marks = np.frombuffer(self._shorts.mark_overflows(), np.uint8).reshape(ready, -1)
        self._shorts.aim(self._view, self._first_y)
        passed = self._shorts.advance(ready)
        if marks.any():
            out, floats = self._view.array, self._floats()
            floats.aim(self._view.over(mended := np.empty(out.shape, out.dtype)), self._first_y)
            floats.advance(ready)
            spoilt = _spread(_spread((marks & MARKED_ACROSS).T).T | marks & MARKED_DOWN) != 0
            spoilt = spoilt[self._first_y // self._side :, self._left :].repeat(self._side, 1).repeat(self._side, 0)
            np.copyto(out, mended, where=spoilt[: len(out), : out.shape[1], None])
        return passed


def _spread(marks: Samples) -> Samples:
    wider = marks.copy()
    for distance in range(1, _OVERFLOW_REACH + 1):
        wider[distance:] |= marks[:-distance]
        wider[:-distance] |= marks[distance:]
    return wider


def in_shorts(transform: Transform, view: PixelView, steps: Steps) -> Transform | None:
    """A quicker form, for blocks without luma shares. Its synthesis raises OverflowError if they are too large."""
    is_built_in = isinstance(transform, Cmfb16Transform) and transform.bank.number is not None
    return Cmfb16Transform(transform.bank, True) if is_built_in and short_form.suits_synthesis(view, steps) else None
