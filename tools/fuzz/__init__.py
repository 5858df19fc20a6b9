"""Feeds damaged files to the decoder (docs/fuzzing.md)."""
