import numpy as np
from numpy.typing import NDArray

from sbcodec.jpeg.bands import Band
from sbcodec.jpeg.model.tables import Model

def write(
    band: Band, model: Model, counts: NDArray[np.uint32] | None, sizes: NDArray[np.uint8], signs: NDArray[np.uint8]
) -> tuple[int, int] | None:
    """The lengths of the two streams, or None if one has run out of room."""

def read(sizes: bytes, signs: bytes, band: Band, model: Model) -> bool:
    """Fills the band's blocks, which start as zeros, from padded streams. False if they are not valid."""
