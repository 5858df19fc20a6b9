from sbcodec.lossy.blocks import Blocks, Floats
from sbcodec.lossy.entropy.arithmetic.model import Layout
from sbcodec.lossy.entropy.protocol import Source

class Quantiser:
    def __init__(
        self, source: Source, layout: Layout, bit_costs: Floats, candidate_costs: Floats, blocks: Blocks
    ) -> None: ...
    def advance(self, stop: int) -> None: ...
