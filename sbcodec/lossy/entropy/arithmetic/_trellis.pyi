from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.entropy.arithmetic.model import Layout
from sbcodec.lossy.entropy.protocol import Effort
from sbcodec.lossy.quantise.steps import Steps

def quantise(
    coefficients: Floats,
    wanted_step_levels: Floats,
    steps: Steps,
    layout: Layout,
    bit_costs: Floats,
    candidate_costs: Floats,
    effort: Effort,
    blocks: Blocks,
) -> None: ...
