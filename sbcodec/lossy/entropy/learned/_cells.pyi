import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Floats, Indices

class Writer:
    def __init__(
        self,
        cells: Indices,
        networks: NDArray[np.uint8],
        chances: NDArray[np.uint16],
        counts: NDArray[np.uint32] | None,
        target: NDArray[np.uint8],
    ) -> None: ...
    def take_given(self) -> None: ...
    def choose(self, coefficients: Floats, steps: Floats, prices: Floats, bit_costs: Floats, stop: int) -> None: ...
    def finish(self) -> int: ...

def read(padded: bytes, cells: Indices, networks: NDArray[np.uint8], chances: NDArray[np.uint16]) -> bool: ...
def describe(cells: Indices, examples: Indices) -> None: ...
