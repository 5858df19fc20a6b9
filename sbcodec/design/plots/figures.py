"""The one place that imports matplotlib. It avoids pyplot, so no window opens and no global state changes."""

import io
from importlib import import_module
from typing import Any

DOTS_PER_INCH = 100


def require_matplotlib() -> Any:
    """matplotlib's `Figure` class, or a ValueError that says how to install it."""
    try:
        return import_module("matplotlib.figure").Figure
    except ImportError:
        raise ValueError("plots need matplotlib, which is not installed: pip install matplotlib") from None


def new_figure(width: float, height: float) -> Any:
    return require_matplotlib()(figsize=(width, height), dpi=DOTS_PER_INCH, layout="constrained")


def literal(text: str) -> str:
    """A user's text, with nothing that matplotlib would read as a formula or fail to draw."""
    return "".join(character if character.isprintable() else "?" for character in text).replace("$", r"\$")


def to_png(figure: Any) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=DOTS_PER_INCH)
    return file.getvalue()
