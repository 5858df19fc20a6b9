"""Numbers that both coders share with their kernels."""

PADDING_BYTES = 8  # zeros after the data, since the readers load this many bytes at a time
LARGEST_WANTED = 32000  # in steps: the quantisers stop here, so that rounding and the pull stay within 16 bits
