"""The numbers of spec/synthesis-filter.md, for Python and the kernels."""

# Section 1
WEIGHT_UNIT = 128
LARGEST_WEIGHT = 127
LIMIT_UNIT = 4
BUSY_CODES_PER_OCTAVE = 8  # of an energy

# Sections 3 to 5
BAND = 4  # rows that share their classes
CLASSES = 7
LUMA_TAPS = 12
LUMA_TERMS = CLASSES * LUMA_TAPS
CHROMA_TERMS = 4
REACH = 4  # pixels beyond the picture's edge that may be read

PRODUCT_UNIT = 1 << 15  # of the weights in the kernel, which multiplies shorts
