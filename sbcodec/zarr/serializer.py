"""The codec for Zarr 3, from a chunk's array to its bytes."""

import asyncio
from dataclasses import dataclass
from typing import Any

from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from sbcodec.zarr import chunks


@dataclass(frozen=True, kw_only=True)
class SBCCodec(chunks.Settings, ArrayBytesCodec):
    """Stores each chunk of 8- or 16-bit integers as an .sbc file. Give it as `serializer`, with `compressors=None`.

    For numcodecs and Zarr's format 2, use `numcodecs.get_codec({"id": "sbc"})`, with the same options.

    Args:
        max_error: no sample is off by more than this.
        quality: 0 to 100, for lossy coding without a bound. With neither, every sample is exact.
        preset: "small" or "fast".
    """

    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "SBCCodec":
        if data.get("name") != chunks.NAME:
            raise ValueError(f"expected the codec {chunks.NAME!r}, not {data.get('name')!r}")
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": chunks.NAME, "configuration": self.configuration()}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> "SBCCodec":
        """Unlike `validate`, this is called within shards too when an array is created."""
        chunks.check_type(array_spec.dtype.to_native_dtype())
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a chunk depends on its samples")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        data = await asyncio.to_thread(chunks.encode, chunk_data.as_numpy_array(), self)
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        dtype = chunk_spec.dtype.to_native_dtype()
        chunk = await asyncio.to_thread(chunks.decode, chunk_data.to_bytes(), chunk_spec.shape, dtype)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)
