import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks, Indices
from sbcodec.lossy.entropy.arithmetic.model import Layout

def write(
    blocks: Blocks,
    layout: Layout,
    shaped: bool,
    chances: NDArray[np.uint16],
    counts: NDArray[np.uint32] | None,
    target: NDArray[np.uint8],
) -> int: ...

class Reader:
    def __init__(
        self, padded: bytes, cells: Indices, blocks: Blocks, layout: Layout, shaped: bool, chances: NDArray[np.uint16]
    ) -> None: ...
    def advance(self, stop: int) -> bool: ...
