import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.colour import PixelView

def repeat_ends(rows: Indices, start: int, stop: int, count: int) -> None: ...
def apply(planes: Indices, scales: bytes, table: NDArray[np.int8], view: PixelView, in_shorts: bool) -> None: ...
