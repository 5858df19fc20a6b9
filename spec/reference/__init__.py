"""A plain decoder of the SBC format, with a module for each topic of the specification."""

from .picture import decode
from .refusals import Refusal

__all__ = ["Refusal", "decode"]
