"""graphics.md: the planes of the quick and the thorough method, with a module for each section."""

from .planes import read_graphics

__all__ = ["read_graphics"]
