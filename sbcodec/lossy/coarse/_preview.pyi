from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.coarse.preview import Operator

def expand(cells: Indices, steps: Floats, down: Operator, across: Operator, planes: Floats) -> None: ...
