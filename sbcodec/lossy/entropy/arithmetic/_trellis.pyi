from sbcodec.lossy.blocks import Blocks, Floats, Shapes
from sbcodec.lossy.entropy.arithmetic.model import Model
from sbcodec.lossy.entropy.protocol import Effort, Source
from sbcodec.lossy.quantise.steps import Steps

class Quantiser:
    misfit: float
    filled: float
    def __init__(self, source: Source, model: Model, blocks: Blocks) -> None: ...
    def advance(self, stop: int) -> None: ...

class Judge:
    def __init__(
        self, wanted_step_levels: Floats, steps: Steps, effort: Effort, model: Model, trials: Blocks
    ) -> None: ...
    def choose(self, row: int, pairs: Shapes, chroma_bits: Floats, lumas: Floats, shapes: Shapes) -> None: ...
