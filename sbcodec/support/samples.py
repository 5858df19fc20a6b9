"""Arrays of samples: height x width x channels, in the smallest type that holds their depth."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]


def sample_type(depth: int) -> type[np.uint8] | type[np.uint16]:
    return np.uint8 if depth <= 8 else np.uint16


def largest_sample(depth: int) -> int:
    return (1 << depth) - 1
