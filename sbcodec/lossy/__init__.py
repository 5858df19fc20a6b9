"""The lossy path: colour, filter bank, quantiser, scan, entropy coder and synthesis filter."""

from sbcodec.lossy.decode import decode_colour
from sbcodec.lossy.encode import encode_colour
from sbcodec.lossy.parameters import Streams, describe
from sbcodec.lossy.preview import needs_detail

__all__ = ["Streams", "decode_colour", "describe", "encode_colour", "needs_detail"]
