import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks, Floats, Indices
from sbcodec.lossy.entropy.huffman.model import Layout, Prices
from sbcodec.lossy.entropy.protocol import Source

_Tokens = NDArray[np.uint64]
_Counts = NDArray[np.uint32]
_Bytes = NDArray[np.uint8]

def coarse_tokens(cells: Indices, has_gaps: bool, tokens: _Tokens, counts: _Counts) -> int: ...
def detail_tokens(
    blocks: Blocks, layout: Layout, has_gaps: bool, shaped: bool, tokens: _Tokens, counts: _Counts
) -> int: ...
def best_lengths(counts: _Counts, lengths: _Bytes) -> None: ...
def codes_of(lengths: _Bytes, codes: NDArray[np.uint32]) -> None: ...
def write_stream(
    tokens: _Tokens, counts: _Counts, lengths: _Bytes, built_in: NDArray[np.uint32], tables: range, target: _Bytes
) -> int: ...

class Quantiser:
    def __init__(
        self,
        source: Source,
        inverse_steps: Floats,
        layout: Layout,
        prices: Prices,
        has_gaps: bool,
        blocks: Blocks,
        shaped: bool,
        keep: bool,
        tokens: _Tokens,
        counts: _Counts,
    ) -> None: ...
    def advance(self, stop: int) -> int: ...
