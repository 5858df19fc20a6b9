"""Measures sbcodec beside other codecs on any folder of pictures. Run `python -m tools.benchmarks --help`."""
