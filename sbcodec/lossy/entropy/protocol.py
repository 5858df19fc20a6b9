"""What every entropy coder offers."""

from typing import NamedTuple, Protocol

from sbcodec.lossy.blocks import Blocks, Floats, Indices
from sbcodec.lossy.quantise.steps import Steps
from sbcodec.support.constants import PADDING_BYTES

PADDING = bytes(PADDING_BYTES)


class Effort(NamedTuple):
    """How a quantiser trades bits against errors."""

    luma_price: float  # of one bit, in squared steps
    chroma_price: float
    inertia: float  # how far the wanted step level may be from the predicted one before it is sent
    pull: float  # how far a decoder moves a detail index towards zero
    # For the trellis alone:
    guess_threshold: float = 1  # in steps: what the first contexts take as not zero
    slot_bits: float = 0  # charged for each slot coded, zero or not, since it takes a decoder's time
    share_gain: float = 1  # of the `estimated_cost` that chooses a luma share
    share_penalty: float = 1  # of a bit spent on a luma share, in the units of that estimate


class Coder(Protocol):
    """A module with these names. Readers raise CorruptError on invalid data."""

    BASE_STEP_LEVEL: int  # at which detail has the step of the file's matrices (spec/lossy.md, section 2)

    def quantise(
        self, coefficients: Floats, wanted_step_levels: Floats, steps: Steps, effort: Effort, blocks: Blocks
    ) -> None:
        """Fill in the detail and the side information of `blocks`, which hold the coarse cells and the shapes."""

    def write_coarse(self, cells: Indices) -> bytes: ...

    def read_coarse(self, data: bytes, cells: Indices) -> None:
        """Fill in `cells`, which hold zeros."""

    def write_detail(self, blocks: Blocks, shaped: bool) -> bytes: ...

    def read_detail(self, data: bytes, blocks: Blocks, shaped: bool) -> None:
        """Fill in `blocks`, which hold the coarse cells."""
