"""jpeg.md and jpeg-model.md: a JPEG file within, with modules that follow their sections."""

from .model import decode_band
from .original import rebuild_original

__all__ = ["decode_band", "rebuild_original"]
