"""The array types of the lossless path."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]  # uint8 up to 8 bits, else uint16.


def sample_type(depth: int) -> np.dtype[Any]:
    return np.dtype(np.uint8 if depth <= 8 else np.uint16)


def word_type(depth: int) -> np.dtype[Any]:
    """How a payload holds a constant or a table entry."""
    return np.dtype("u1" if depth <= 8 else ">u2")


def pixel_list(samples: Samples) -> Samples:
    """The pixels in raster order, one in each row."""
    return samples.reshape(-1, samples.shape[2])
