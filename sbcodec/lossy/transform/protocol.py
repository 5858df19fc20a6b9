"""What every transform offers. Colour conversion and dequantising are part of it, so that a kernel can fuse them."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.windows import Span

Shapes = NDArray[np.int8]  # [row, column, down or across]

# A block's slopes are guessed from the blocks beside it (spec/lossy.md, section 6).
SLOPE_HALO = 1


class ShapePrices(NamedTuple):
    """What a transform with a choice of basis needs to judge one. Costs are in the units of `estimated_cost`."""

    steps: Steps
    wanted_step_levels: Floats  # [row, column]
    gain: float  # of `estimated_cost`, at the middle step level
    cost: float  # of sending any shape but 0
    repeat: float  # what is saved of that by taking the neighbour's shape


class Analysis(NamedTuple):
    coefficients: Floats  # [row, column, plane, across, down]
    shapes: Shapes

    @classmethod
    def unshaped(cls, coefficients: Floats) -> "Analysis":
        return cls(coefficients, np.zeros((*coefficients.shape[:2], 2), np.int8))


class Transform(Protocol):
    bank: Bank
    shaped: bool  # each block chooses a shape down and one across, which the entropy coder sends

    def __init__(self, bank: Bank) -> None: ...

    @staticmethod
    def serves(bank: Bank) -> bool: ...

    def analyse(self, view: PixelView, down: Span, across: Span, prices: ShapePrices) -> Analysis:
        """Of the spans' own blocks. `view` holds the blocks `around`; mirrored pixels fill the last of them."""

    def synthesise(self, blocks: Blocks, steps: Steps, top: int, left: int, view: PixelView) -> None:
        """Fill `view`, whose corner is that of block (`top`, `left`)."""

    def synthesis_halo(self, margin: int) -> int:
        """How many blocks on each side of a tile decide its pixels, and `margin` more pixels round it."""
