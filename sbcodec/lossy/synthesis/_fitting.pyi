import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.colour import PixelView

def correlate(
    planes: Indices,
    scales: bytes,
    original: PixelView,
    emphasis: Floats,
    row_step: int,
    luma_sums: NDArray[np.float64],
    chroma_sums: NDArray[np.float64],
) -> None: ...
