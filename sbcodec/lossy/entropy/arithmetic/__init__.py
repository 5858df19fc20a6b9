"""Adaptive binary arithmetic coding of trellis-quantised indices (spec/arithmetic.md)."""
