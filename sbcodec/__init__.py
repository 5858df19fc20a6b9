"""A still-image codec built on designed filter banks. Importing it lets Pillow open and save .sbc files."""

from importlib import import_module
from typing import TYPE_CHECKING

from sbcodec import plugin
from sbcodec.errors import CorruptError, DamageWarning, LimitError, SBCError, TruncatedError, UnsupportedError

if TYPE_CHECKING:
    from sbcodec import banks as banks
    from sbcodec import design as design
    from sbcodec import zarr as zarr
    from sbcodec.api.decode import Info, decode, info, verify
    from sbcodec.api.encode import encode
    from sbcodec.api.jpeg import pack_jpeg, unpack_jpeg
    from sbcodec.api.open_array import open_array
    from sbcodec.banks import Bank, load_bank
    from sbcodec.container.metadata import Metadata

__version__ = "1.1.0"

# `banks`, `design` and `zarr` are public too, but left out so that a star import does not load scipy.
__all__ = [
    "Bank",
    "CorruptError",
    "DamageWarning",
    "Info",
    "LimitError",
    "Metadata",
    "SBCError",
    "TruncatedError",
    "UnsupportedError",
    "decode",
    "encode",
    "info",
    "load_bank",
    "open_array",
    "pack_jpeg",
    "unpack_jpeg",
    "verify",
]

# The module behind each name that is imported on first use.
_LAZY = {
    "Bank": "banks",
    "Info": "api.decode",
    "Metadata": "container.metadata",
    "banks": "banks",
    "decode": "api.decode",
    "design": "design",
    "encode": "api.encode",
    "info": "api.decode",
    "load_bank": "banks",
    "open_array": "api.open_array",
    "pack_jpeg": "api.jpeg",
    "unpack_jpeg": "api.jpeg",
    "verify": "api.decode",
    "zarr": "zarr",
}

if not TYPE_CHECKING:  # Hidden from type checkers, which would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"{__name__}.{_LAZY[name]}")
        globals()[name] = value = module if name == _LAZY[name] else getattr(module, name)
        return value


def __dir__() -> list[str]:
    return sorted({*__all__, *_LAZY, "__version__"})


plugin.register()
