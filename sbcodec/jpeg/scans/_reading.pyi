import numpy as np
from numpy.typing import NDArray

from sbcodec.jpeg.layout import Scan

class Reader:
    def __init__(self, data: bytes, scan: Scan) -> None: ...
    def advance(self, blocks: NDArray[np.int16], placings: NDArray[np.int32], rows: int, columns: int) -> bool:
        """Adds the next rows of MCUs to `blocks`, which hold the earlier scans. False if the data is not sound."""

    def finish(self) -> tuple[int, bytes] | None:
        """Where the scan's data ends, and its notes as 64-bit words. None if the data is not sound."""
