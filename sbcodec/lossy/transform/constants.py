"""The sizes for which the fused kernels are written."""

SIDE = 16  # of a block: one row is one vector
AREA = SIDE * SIDE
CMFB_TAPS = 48
EDGE_REACH = 8  # the samples on each side of an edge that the switched bank filters
