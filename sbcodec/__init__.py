"""A still-image codec built on designed filter banks. Importing it lets Pillow open and save .sbc files."""

from importlib import import_module
from typing import TYPE_CHECKING

from sbcodec import plugin
from sbcodec.errors import CorruptError, DamageWarning, LimitError, SBCError, TruncatedError, UnsupportedError

if TYPE_CHECKING:
    from sbcodec import design as design
    from sbcodec.banks import Bank, load_bank
    from sbcodec.decoder import Info, decode, info, verify
    from sbcodec.encoder import encode
    from sbcodec.metadata import Metadata

__version__ = "1.0.0"

# `design` is public too, but left out so that a star import does not load scipy.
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
    "verify",
]

# The module behind each name that is imported on first use.
_LAZY = {
    "Bank": "banks",
    "Info": "decoder",
    "Metadata": "metadata",
    "decode": "decoder",
    "design": "design",
    "encode": "encoder",
    "info": "decoder",
    "load_bank": "banks",
    "verify": "decoder",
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
