import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks, Indices
from sbcodec.lossy.entropy.huffman.model import Layout

def lookups_of(lengths: NDArray[np.uint8]) -> bytearray: ...
def read_coarse(data: bytes, lookups: bytearray, has_gaps: bool, cells: Indices) -> bool: ...

class DetailReader:
    def __init__(
        self,
        data: bytes,
        lookups: bytearray,
        has_gaps: bool,
        layout: Layout,
        cells: Indices,
        blocks: Blocks,
        shaped: bool,
    ) -> None: ...
    def advance(self, stop: int) -> bool: ...
