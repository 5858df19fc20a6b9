"""Numbers that Python and the kernels share."""

LANES = 16  # of the vectors in floats.h and shorts.h; a run is this many neighbouring pixels
CACHE_LINE = 64  # bytes
PADDING_BYTES = 8  # zeros after coded data, since the readers load this many bytes at a time
