"""The two entropy coders. Each comes with the quantiser that knows the price of its symbols."""

from functools import cache
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from sbcodec.quantise.blocks import Blocks, Floats, Indices
from sbcodec.quantise.steps import Steps

NAMES = ("huffman", "arithmetic")  # in the order of their numbers in a file
PADDING = bytes(8)  # the readers load eight bytes at a time


class Effort(NamedTuple):
    """How a quantiser trades bits against errors."""

    luma_price: float  # of one bit, in squared steps
    chroma_price: float
    inertia: float  # how far the wanted level may be from the predicted one before it is sent
    pull: float
    # For the trellis alone:
    guess_threshold: float = 1  # in steps: what the first contexts take as not zero
    slot_bits: float = 0  # charged for each slot coded, zero or not, since it takes a decoder's time
    share_gain: float = 1
    share_penalty: float = 1  # of a bit spent on a luma share, in the units of the estimate that chooses it


class Coder(Protocol):
    """What the modules `huffman` and `arithmetic` offer. Readers raise CorruptError on invalid data."""

    def quantise(self, coefficients: Floats, levels: Floats, steps: Steps, effort: Effort, blocks: Blocks) -> None: ...
    def write_coarse(self, cells: Indices) -> bytes: ...
    def read_coarse(self, data: bytes, cells: Indices) -> None: ...
    def write_detail(self, blocks: Blocks, shaped: bool) -> bytes: ...
    def read_detail(self, data: bytes, blocks: Blocks, shaped: bool) -> None: ...


@cache
def coder(name: str) -> Coder:
    return cast(Coder, import_module(f"{__name__}.{name}"))
