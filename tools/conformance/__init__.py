"""Writes the conformance samples and runs a decoder on them (spec/conformance.md)."""
