"""The filter's table and its form in a file (spec/synthesis-filter.md, section 1)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.lossy.synthesis import codes
from sbcodec.lossy.synthesis.constants import (
    BUSY_CODES_PER_OCTAVE,
    CHROMA_TERMS,
    LARGEST_WEIGHT,
    LIMIT_UNIT,
    LUMA_TERMS,
)

_SCALE_BYTES, _MOST_BYTES_PER_WEIGHT = 3, 3
# A smaller likeness would magnify the differences that the format allows between decoders.
_SMALLEST_LIKENESS, _LARGEST_LIKENESS = 3, 8


class Table(NamedTuple):
    scale_codes: bytes  # of the limit, the likeness and what counts as busy
    weights: NDArray[np.int64]  # luma's, then those of each chroma plane

    def pack(self) -> bytes:
        return self.scale_codes + codes.pack(np.trim_zeros(self.weights, "b").tolist())


def codes_of(limit: float, likeness: float, busy: float) -> bytes:
    """All three are differences of 8-bit samples."""
    octaves = np.clip(np.log2(likeness), _SMALLEST_LIKENESS, _LARGEST_LIKENESS)
    scales = np.rint([LIMIT_UNIT * limit - 1, octaves, 2 * BUSY_CODES_PER_OCTAVE * np.log2(busy)])
    return np.clip(scales, 0, 255).astype(np.uint8).tobytes()


def unpack(payload: bytes, planes: int) -> Table:
    count = LUMA_TERMS + (planes - 1) * CHROMA_TERMS
    scale_codes, packed = payload[:_SCALE_BYTES], payload[_SCALE_BYTES:]
    if len(scale_codes) < _SCALE_BYTES or len(packed) > _MOST_BYTES_PER_WEIGHT * count:
        raise CorruptError("the synthesis filter's chunk has an impossible length")
    if not _SMALLEST_LIKENESS <= scale_codes[1] <= _LARGEST_LIKENESS:
        raise CorruptError("the synthesis filter's likeness is out of range")
    weights = codes.unpack(packed, LARGEST_WEIGHT, count, "the synthesis filter")
    return Table(scale_codes, np.array(weights + [0] * (count - len(weights)), np.int64))
