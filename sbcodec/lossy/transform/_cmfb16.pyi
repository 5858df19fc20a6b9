import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps

def analyse(prototype: NDArray[np.float64], view: PixelView, coefficients: Floats) -> None: ...
def synthesise(
    prototype: NDArray[np.float64], blocks: Blocks, steps: Steps, top: int, left: int, view: PixelView
) -> None: ...
