"""One tile's payload."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError


def encode(samples: NDArray[Any], depth: int, preset: str) -> bytes:
    return zlib.compress(samples.astype(">u2" if depth > 8 else "u1").tobytes(), 1)


def decode(payload: bytes, depth: int, out: NDArray[Any]) -> None:
    kind = np.dtype(">u2" if depth > 8 else "u1")
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(payload, out.size * kind.itemsize + 1)
    except zlib.error as error:
        raise CorruptError("a lossless tile is damaged") from error
    if len(data) != out.size * kind.itemsize or not stream.eof or stream.unused_data:
        raise CorruptError("a lossless tile has the wrong length")
    out[...] = np.frombuffer(data, kind).reshape(out.shape)
