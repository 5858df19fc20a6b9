import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Floats

def filter_rows(
    source: Floats,
    target: Floats,
    taps: Floats,
    stride: int,
    reads: NDArray[np.int32],
    weights: Floats,
    writes: NDArray[np.int32],
) -> None: ...
