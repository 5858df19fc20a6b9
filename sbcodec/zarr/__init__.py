"""The codec for chunked arrays, named `sbc` in Zarr and numcodecs. It needs the extra `zarr`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sbcodec.zarr.serializer import SBCCodec

__all__ = ["SBCCodec"]

if not TYPE_CHECKING:  # numcodecs loads its part of this package without Zarr 3.

    def __getattr__(name: str) -> object:
        if name != "SBCCodec":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            from sbcodec.zarr.serializer import SBCCodec
        except ImportError as error:
            raise ImportError("SBCCodec needs Python 3.11 and Zarr 3.1: install sbcodec's extra `zarr`") from error
        return SBCCodec
