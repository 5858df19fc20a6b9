from sbcodec.lossy.blocks import Blocks, Floats, Shapes
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.steps import Steps

def filter_edges(change: Floats, view: PixelView, blocks: Floats) -> None: ...
def list_finalists(
    matrices: Floats,
    transposed: Floats,
    inverse_steps: Floats,
    gains: Floats,
    shape_costs: Floats,
    margin: float,
    blocks: Floats,
    shapes: Shapes,
    row: int,
    pairs: Shapes,
    chroma_costs: Floats,
    lumas: Floats,
) -> None: ...
def transform_row(matrices: Floats, transposed: Floats, shapes: Shapes, blocks: Floats) -> None: ...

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
