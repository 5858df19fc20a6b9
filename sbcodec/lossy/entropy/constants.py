"""Numbers that both coders share with their kernels."""

LARGEST_WANTED = 32000  # in steps: the quantisers stop here, so that rounding and the pull stay within 16 bits
