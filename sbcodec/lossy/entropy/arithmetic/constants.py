"""The numbers of spec/arithmetic.md, for Python and the kernels."""

# Section 2: decisions and magnitudes
CHANCE_BITS = 16
CERTAIN = (1 << CHANCE_BITS) - 1
ADAPTATION = 7
TREE = 7  # the contexts of three bits
GRADES = 38
CLASSES_PER_OCTAVE = 4
FIRST_SHIFTED_CLASS = GRADES - CLASSES_PER_OCTAVE  # from here on, low bits go raw
LARGEST_EXPECTED = 1_000_000
BINS = 6
LONGEST_UNARY = 14
LONGEST_ESCAPE = 15

# Section 3: coarse cells
LARGEST_COARSE_TERM = 4095

# Section 4.3: a plane's record
MODEL_SIDE = 16  # the size of block for which the tables are made
SPREAD = 4  # how many slots away an index is felt
LARGEST_FELT_SIZE = 127
LARGEST_KEPT_SIZE = 1023
SIZE_UNIT = 16
LARGEST_TERM = 32767
OWN_TERMS = 2  # an expected magnitude has these from its own plane, then six from outside it
TERMS = 8
WEIGHT_BITS = 6
PAIRED_SPREAD_BITS = 9  # the scale at which a rounded multiplication of shorts gives `felt`

# Section 4.4: the trellis
STATES = 16
CANDIDATES = 4  # that the search weighs at each slot: an even and an odd index, from an even and an odd state
PRICED_MAGNITUDES = 32  # larger ones cost the same in the search

# Section 1: where each family of contexts starts, in the order of the table
DETAIL_SETS = 8
MAGNITUDE_SET = GRADES * BINS
COARSE_SIGN_ROW = 27
MORE_ROW = 16
DETAIL_SIGN_ROW = 9
FILLED_ROW = 4
SHARE_ROW = 12
DETAIL_MAGNITUDES = 0
COARSE_MAGNITUDES = DETAIL_MAGNITUDES + DETAIL_SETS * MAGNITUDE_SET
COARSE_SIGNS = COARSE_MAGNITUDES + 4 * MAGNITUDE_SET
MORE_FLAGS = COARSE_SIGNS + 12 * COARSE_SIGN_ROW
DETAIL_SIGNS = MORE_FLAGS + 24 * MORE_ROW
FILLED_FLAGS = DETAIL_SIGNS + 4 * DETAIL_SIGN_ROW
SHAPE_TREES = FILLED_FLAGS + 3 * FILLED_ROW
STEP_LEVEL_TREES = SHAPE_TREES + 64 * TREE
SHARES = STEP_LEVEL_TREES + 4 * TREE
CONTEXTS = SHARES + 2 * SHARE_ROW
