import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks
from sbcodec.lossy.entropy.arithmetic.model import Layout

def write(
    blocks: Blocks,
    layout: Layout,
    shaped: bool,
    chances: NDArray[np.uint16],
    counts: NDArray[np.uint32] | None,
    target: NDArray[np.uint8],
) -> int: ...
def read(padded: bytes, blocks: Blocks, layout: Layout, shaped: bool, chances: NDArray[np.uint16]) -> bool: ...
