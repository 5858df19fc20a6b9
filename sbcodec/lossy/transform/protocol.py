"""What every transform offers. Colour conversion and dequantising are part of it, so that a kernel can fuse them."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from sbcodec.banks import Bank
from sbcodec.lossy.blocks import Blocks, Floats, Judge, Shapes
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.lossy.windows import Span

# A block's slopes are guessed from the blocks beside it (spec/lossy.md, section 6).
SLOPE_HALO = 1


class ShapePrices(NamedTuple):
    """What a transform with a choice of basis needs to judge one. Costs are in the units of `estimated_cost`."""

    steps: Steps
    wanted_step_levels: Floats  # [row, column]
    gain: float  # of `estimated_cost`, at the middle step level
    cost: float  # of sending any shape but 0
    repeat: float  # what is saved of that by taking the neighbour's shape
    margin: float  # by which a pair of shapes may cost more than the best, and still be a finalist
    judge: Judge | None = None  # knows the finalists' true costs; without it, the estimate decides


class Analysis(NamedTuple):
    coefficients: Floats  # [row, column, plane, across, down]; row r is at r mod its length
    shapes: Shapes | None = None
    advance: Callable[[int], None] = lambda stop: None  # Both hold the rows before `stop` only after this call.


class Synthesis(Protocol):
    """Draws rows of pixels from the top, as their blocks arrive."""

    def aim(self, view: PixelView, first_y: int) -> None:
        """From now on, rows from `first_y` on go to `view`, and others nowhere."""

    def advance(self, ready: int) -> int:
        """The first `ready` rows of blocks are there. Returns how many rows of pixels have been passed."""


class Transform(Protocol):
    bank: Bank
    shaped: bool  # each block chooses a shape down and one across, which the entropy coder sends
    works_in_strips: bool  # its synthesis needs only the latest rows of blocks, and one ahead
    reductions: tuple[int, ...]  # the factors by which its synthesis can divide the sides; 1 among them

    def __init__(self, bank: Bank) -> None: ...

    @staticmethod
    def serves(bank: Bank) -> bool: ...

    def analysis(self, view: PixelView, down: Span, across: Span, prices: ShapePrices, ring: int | None) -> Analysis:
        """Of the spans' own blocks, of which it may hold only a `ring` of rows.

        `view` holds the blocks `around`; mirrored pixels fill the last of them.
        """

    def synthesis(self, blocks: Blocks, steps: Steps, left: int, width: int, reduce: int) -> Synthesis:
        """Of `width` columns of the reduced picture, from the edge of block column `left` on."""

    def synthesis_halo(self, margin: int) -> int:
        """How many blocks on each side of a tile decide its pixels, and `margin` more pixels round it."""


def synthesise(
    transform: Transform, blocks: Blocks, steps: Steps, top: int, left: int, view: PixelView, reduce: int = 1
) -> None:
    """Fill `view`, whose corner is that of block (`top`, `left`)."""
    synthesis = transform.synthesis(blocks, steps, left, view.array.shape[1], reduce)
    synthesis.aim(view, top * transform.bank.block // reduce)
    synthesis.advance(len(blocks.side))
