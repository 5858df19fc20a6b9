"""The numbers of spec/optimal-synthesis.md, for Python and the kernel."""

RADIUS = 3
TAPS = (2 * RADIUS + 1) ** 2
LONGEST_PERIOD = 16
MOST_PARTS = 16
FINEST_SHIFT = 12
LARGEST_NUMBER = 4095
MOST_NUMBERS = 2**15
MOST_BYTES = 2**17
LARGEST_SUM = 4  # of the magnitudes of one pixel's weights, which bounds how far rounding errors grow
