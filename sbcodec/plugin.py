"""The Pillow plugin: `Image.open` and `Image.save` for .sbc files."""

from PIL import Image


def register() -> None:
    """Make the format known to Pillow."""
    Image.register_extension("SBC", ".sbc")
    Image.register_mime("SBC", "image/x-sbc")
