import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks, Indices

def start(cells: Indices, blocks: Blocks) -> None: ...
def copy_indices(source: Indices, side: NDArray[np.int8], target: Indices) -> None: ...
