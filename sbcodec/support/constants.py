"""Numbers that Python and the kernels share."""

LANES = 16  # of the vectors in floats.h and shorts.h; a run is this many neighbouring pixels
CACHE_LINE = 64  # bytes
