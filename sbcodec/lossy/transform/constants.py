"""The sizes for which the fused kernels are written."""

SIDE = 16  # of a block: one row is one vector
AREA = SIDE * SIDE
CMFB_TAPS = 48
HOP = SIDE // 2  # the samples from one of the CMFB's frames to the next: a group
PAIRS = HOP // 2  # of samples that mirror each other in a group
EDGE_REACH = 8  # the samples on each side of an edge that the switched bank filters

# The CMFB on shorts: what 1 is at each stage.
# Analysis. Folding grows a value by at most 3.2, and a whole pass by 4.6, so LARGEST_SHORT_PLANE fits throughout.
READ_UNIT = 32
HALFWAY_UNIT = 12
ANALYSED_UNIT = 8
# Synthesis. Each pass doubles the unit. It grows the summed magnitudes of a frame's coefficients by at most 1.6, and a
# block that exceeds these sums is drawn in floats. The second leaves room for a colour matrix.
SYNTHESISED_UNIT = 24  # four times DEQUANTISED_UNIT
LARGEST_SUM_ACROSS = 20000
LARGEST_SUM_DOWN = 11500
MARKED_ACROSS = 1  # the flags of a block in which one of those sums is exceeded
MARKED_DOWN = 2
