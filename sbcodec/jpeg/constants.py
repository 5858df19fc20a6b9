"""The numbers of spec/jpeg.md that its stages share, for Python and the kernels."""

SIDE = 8
COEFFICIENTS = SIDE * SIDE  # of a block, which holds them in zig-zag order
LOWEST_VALUE = -2048  # of a mean; the others are no lower than -HIGHEST_VALUE
HIGHEST_VALUE = 2047
MOST_COMPONENTS = 4
