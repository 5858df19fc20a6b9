"""The numbers of spec/learned.md, for Python and the kernel."""

# Section 2: what is known of a cell
NEAR = 16  # the places of four neighbours
KNOWN = 32  # those, then the earlier planes' values and the guesses made from them
LARGEST_KNOWN = 4095
RIDGE = 4
RATIO_BITS = 8
GUESS_BITS = 2
SQUEEZE_BITS = 5

# Section 3: the network
UNITS = 48
UNIT_SHIFT = 9
LARGEST_UNIT = 4095
OUTPUTS = 16  # the gates of the terms, and last the spread
OUTPUT_SHIFT = 10
GATE_BITS = 10
LARGEST_OUTPUT = 4095
SPREAD_SHIFT = 6
LARGEST_WEIGHT = 8191
LARGEST_BIAS = 1 << 26

# Section 4: the contexts. A kind is luma or chroma, and the lowest place or another.
KINDS = 4
LEANS = 4
LEAN_SHIFT = 7
SIGN_ROW = 16
