import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Indices

def write(
    cells: Indices,
    weights: NDArray[np.int32],
    chances: NDArray[np.uint16],
    counts: NDArray[np.uint32] | None,
    target: NDArray[np.uint8],
) -> int: ...
def read(padded: bytes, cells: Indices, weights: NDArray[np.int32], chances: NDArray[np.uint16]) -> bool: ...
