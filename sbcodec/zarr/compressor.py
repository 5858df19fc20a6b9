"""The codec for numcodecs, and so for Zarr's format 2. It is told no shape or type, so each chunk states its own."""

import math
import re
from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from sbcodec.api.decode import info
from sbcodec.container.metadata import Metadata
from sbcodec.errors import CorruptError
from sbcodec.zarr import chunks

_KEYWORD = "array"
_DESCRIPTION = re.compile(r"(\|[iu]1|[<>][iu]2)((?: [1-9]\d{0,9}){0,64})")
_MOST_SAMPLES = 2**31


class Compressor(Codec):  # type: ignore[misc]
    codec_id = chunks.NAME

    def __init__(self, **options: Any) -> None:
        self._settings = chunks.Settings(**options)

    def encode(self, buf: Any) -> bytes:
        chunk = ensure_ndarray(buf)
        if chunk.flags.f_contiguous and not chunk.flags.c_contiguous:  # Its bytes must come back in their order.
            chunk = chunk.T
        if chunk.size > _MOST_SAMPLES:
            raise ValueError(f"a chunk of {chunk.size:,} samples is above the limit of {_MOST_SAMPLES:,}")
        description = " ".join([chunk.dtype.str, *map(str, chunk.shape)])
        return chunks.encode(chunk, self._settings, Metadata(text=((_KEYWORD, description),)))

    def decode(self, buf: Any, out: Any = None) -> Any:
        data = ensure_bytes(buf)
        found = _DESCRIPTION.fullmatch(dict(info(data).metadata.text).get(_KEYWORD, ""))
        if not found or math.prod(shape := tuple(map(int, found[2].split()))) > _MOST_SAMPLES:
            raise CorruptError("the chunk does not state a valid type and shape")
        return ndarray_copy(chunks.decode(data, shape, found[1]), out)

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id, **self._settings.configuration()}

    def __repr__(self) -> str:
        return f"Compressor({', '.join(f'{name}={value!r}' for name, value in self._settings.configuration().items())})"
