import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.colour import PixelView

def apply(
    planes: Indices, weights: Floats, counts: NDArray[np.int32], offsets: NDArray[np.intp], view: PixelView
) -> None: ...
