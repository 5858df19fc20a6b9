import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps

def filter_edges(change: Floats, view: PixelView, blocks: Floats) -> None: ...
def choose_shapes(
    matrices: Floats,
    transposed: Floats,
    inverse_steps: Floats,
    gains: Floats,
    shape_costs: Floats,
    blocks: Floats,
    shapes: NDArray[np.int8],
    start: int,
    stop: int,
) -> None: ...

class Synthesis:
    def __init__(
        self,
        change: Floats,
        matrices: Floats,
        transposed: Floats,
        blocks: Blocks,
        steps: Steps,
        left: int,
        width: int,
        reduce: int,
    ) -> None: ...
    def aim(self, view: PixelView, first_y: int) -> None: ...
    def advance(self, ready: int) -> int: ...
