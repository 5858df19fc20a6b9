import numpy as np
from numpy.typing import NDArray

from sbcodec.jpeg.layout import Scan

class Writer:
    def __init__(self, scan: Scan, notes: NDArray[np.uint64]) -> None:
        """The last of `notes` has a place that never comes."""

    def advance(
        self, blocks: NDArray[np.int16], placings: NDArray[np.int32], rows: int, columns: int, ends: bool
    ) -> bytes | None:
        """The bytes of the next rows of MCUs. None if a symbol has no code, or if the scan ends with a note unused."""
