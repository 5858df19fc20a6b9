"""The filter's table and its form in a file (spec/synthesis-filter.md, section 1)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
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
        bits = "".join(map(_code, np.trim_zeros(self.weights, "b").tolist()))
        return self.scale_codes + bytes(int(bits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8))


def codes_of(limit: float, likeness: float, busy: float) -> bytes:
    """All three are differences of 8-bit samples."""
    octaves = np.clip(np.log2(likeness), _SMALLEST_LIKENESS, _LARGEST_LIKENESS)
    codes = np.rint([LIMIT_UNIT * limit - 1, octaves, 2 * BUSY_CODES_PER_OCTAVE * np.log2(busy)])
    return np.clip(codes, 0, 255).astype(np.uint8).tobytes()


def bits_of(weights: NDArray[np.int64]) -> int:
    return sum(len(_code(weight)) for weight in weights.tolist())


def unpack(payload: bytes, planes: int) -> Table:
    count = LUMA_TERMS + (planes - 1) * CHROMA_TERMS
    scale_codes, codes = payload[:_SCALE_BYTES], payload[_SCALE_BYTES:]
    if len(scale_codes) < _SCALE_BYTES or len(codes) > _MOST_BYTES_PER_WEIGHT * count:
        raise CorruptError("the synthesis filter's chunk has an impossible length")
    if not _SMALLEST_LIKENESS <= scale_codes[1] <= _LARGEST_LIKENESS:
        raise CorruptError("the synthesis filter's likeness is out of range")
    bits, at = f"{int.from_bytes(codes, 'big'):0{8 * len(codes)}b}", 0
    weights: list[int] = []
    while (one := bits.find("1", at)) >= 0:
        at = 2 * one - at + 1
        number = int(bits[one:at], 2)
        if at > len(bits) or number > 2 * LARGEST_WEIGHT + 1 or len(weights) == count:
            raise CorruptError("the synthesis filter's weights are malformed")
        weights.append(-(number >> 1) if number & 1 else number >> 1)
    return Table(scale_codes, np.array(weights + [0] * (count - len(weights)), np.int64))


def _code(weight: int) -> str:
    """Signed Exp-Golomb."""
    digits = f"{2 * abs(weight) + (weight <= 0):b}"
    return "0" * (len(digits) - 1) + digits
