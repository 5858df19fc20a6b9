"""Numbers that both coders share with their kernels."""

PADDING_BYTES = 8  # zeros after the data, since the readers load this many bytes at a time
