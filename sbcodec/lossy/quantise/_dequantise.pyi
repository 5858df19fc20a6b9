from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.quantise.steps import Steps

def dequantise(blocks: Blocks, steps: Steps, coefficients: Floats) -> None: ...
