"""The numbers of spec/jpeg-model.md, for Python and the kernels."""

# Section 1: a block's slots come in three groups.
INNER = 0
RIM = 1
MEAN = 2
GROUPS = 3
FIRST_RIM_SLOT = 49
MEAN_SLOT = 63
LARGEST_STEP = 255

# Section 2: the tables
NETWORKS = 3
UNITS = 16
LINE_TERMS = 32
ACTIVITIES = 4

# What a slot's coded number feeds
OWN = 0
RIGHT = 1
BELOW = 2
FAR = 3
FEEDS = 4

# What the units are told of the slot itself
NEAR = 0
GUIDE = 1
EARLIER = 2
PREDICTION = 3
FRACTION = 4
OWN_SIZE = 5
STEP = 6
HINTS = 7

# What is decided at a slot
MORE = 0
NONZERO = 1
SIZE = 2
SIGN = 3
HEADS = 4

# Sections 3 to 6: fixed-point scales and ranges
SHARE_BITS = 15
SQUEEZE_BITS = 11
UNIT_BITS = 9
LARGEST_UNIT = 2047
HEAD_BITS = 13
GRADE_BITS = 4  # a grade is a logit in sixteenths, from the middle
GRADES = 320
CLASS_BITS = 2  # a class is a quarter of an octave
SIZE_CLASSES = 64
CLASS_OF_ONE = 24
TOKENS = 15
FIRST_RAW_TOKEN = 6
LARGEST_NUMBER = 4298
START_RATE = 160
PREDICTOR_BITS = 14
LARGEST_MISS = 100
AMPLITUDE_BITS = 5
LINE_WEIGHT_BITS = 11
LARGEST_LINE_WEIGHT = 2047
LARGEST_AMPLITUDE = 1023
LARGEST_SPREAD = 3 * LARGEST_AMPLITUDE + LARGEST_STEP
LARGEST_FORETOLD = 2047
FULL_TRUST = 1 << 18
TIE_BITS = 8
LEAST_EVIDENCE = 64
CALM = 40  # activity below this is of class 0
LIVELY = 200
BUSY = 800
