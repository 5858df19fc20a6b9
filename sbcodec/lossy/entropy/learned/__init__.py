"""The learned coarse layer: a small network predicts each value of a cell (spec/learned.md)."""
