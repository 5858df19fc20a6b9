import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.colour import PixelView

def read(view: PixelView, planes: NDArray[np.float32]) -> None: ...
def write(planes: NDArray[np.float32], top: int, left: int, view: PixelView) -> None: ...
