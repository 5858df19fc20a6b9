import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Blocks, Floats, Indices
from sbcodec.lossy.entropy.protocol import Effort

def quantise(
    coefficients: Floats,
    wanted_step_levels: Floats,
    inverse_steps: Floats,
    rules: NDArray[np.uint16],
    ranks: Indices,
    bits: Floats,
    effort: Effort,
    blocks: Blocks,
) -> None: ...
