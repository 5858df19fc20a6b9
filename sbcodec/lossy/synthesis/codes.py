"""The signed Exp-Golomb codes in which both fitted tables are stored (spec/synthesis-filter.md, section 1)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sbcodec.errors import CorruptError


def pack(numbers: Iterable[int]) -> bytes:
    bits = "".join(map(_code, numbers))
    return bytes(int(bits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8))


def unpack(codes: bytes, largest: int, most: int, owner: str) -> list[int]:
    """Up to `most` numbers within ±`largest`. `owner` names them in an error."""
    bits, at = f"{int.from_bytes(codes, 'big'):0{8 * len(codes)}b}", 0
    numbers: list[int] = []
    while (one := bits.find("1", at)) >= 0:
        at = 2 * one - at + 1
        number = int(bits[one:at], 2)
        if at > len(bits) or number > 2 * largest + 1 or len(numbers) == most:
            raise CorruptError(f"{owner}'s weights are malformed")
        numbers.append(-(number >> 1) if number & 1 else number >> 1)
    return numbers


def lengths(numbers: ArrayLike) -> NDArray[np.int64]:
    """In bits."""
    return np.asarray(2 * np.frexp(np.abs(numbers))[1] + 1, np.int64)


def _code(number: int) -> str:
    digits = f"{2 * abs(number) + (number <= 0):b}"
    return "0" * (len(digits) - 1) + digits
