"""What every entropy coder offers."""

from collections.abc import Callable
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
    # For the trellis alone:
    pull: float = 0  # how far a decoder moves a detail index towards zero
    guess_threshold: float = 1  # in steps: what the first contexts take as not zero
    slot_bits: float = 0  # charged for each slot coded, zero or not, since it takes a decoder's time
    share_gain: float = 1  # of the `estimated_cost` that chooses a luma share
    share_penalty: float = 1  # of a bit spent on a luma share, in the units of that estimate
    judged_price: float = 1  # of one bit of luma, when shapes are judged


class Source(NamedTuple):
    """What a tile's detail is made from."""

    coefficients: Floats  # [row, column, plane, across, down]; row r is at r mod its length
    cells: Indices  # the coarse ones
    wanted_step_levels: Floats
    steps: Steps
    effort: Effort


class Quantiser(Protocol):
    def advance(self, stop: int) -> None:
        """Quantise the rows before `stop`, which are now in the source."""

    def was_coded_before(self) -> bool:
        """Once every row is quantised: whether the indices fit as well as only a decoded picture's do."""

    def stream(self) -> bytes:
        """The detail chunk, once every row is quantised."""


class Coder(Protocol):
    """A module with these names. Readers raise CorruptError on invalid data."""

    BASE_STEP_LEVEL: int  # at which detail has the step of the file's matrices (spec/lossy.md, section 2)

    @property
    def Quantiser(self) -> Callable[[Source, Blocks, bool, bool], Quantiser]:
        """Takes the source, `blocks`, `shaped` and `keep`.

        The blocks come with their shapes, and get all else. Unless told to `keep` them, it may leave the indices.
        """

    def write_coarse(self, cells: Indices) -> bytes: ...

    def read_coarse(self, data: bytes, cells: Indices) -> None:
        """Fill in `cells`, which hold zeros."""

    def write_detail(self, blocks: Blocks, shaped: bool) -> bytes:
        """Of blocks that are quantised already."""

    def detail_reader(self, data: bytes, cells: Indices, blocks: Blocks, shaped: bool) -> Callable[[int], None]:
        """A function that fills the rows of `blocks` before the one that it is given, coarse `cells` included."""
