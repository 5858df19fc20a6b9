"""The numbers of spec/huffman.md, for Python and the kernels."""

# Section 2: symbols
CELL_SYMBOLS = 256  # two bits for each place
ESCAPE = 3  # the largest magnitude that those bits hold; an escape follows it
LONGEST_RUN = 8
SYMBOLS = CELL_SYMBOLS + LONGEST_RUN  # then runs of 2 to 8 empty cells, and a run of 8 that goes on
RUN_OFFSET = CELL_SYMBOLS - 2  # a run's symbol less its length
SMALL_SYMBOLS = 64  # in the tables of patterns and of ends
LONGEST_CODE = 16
# A stream's own tables
TABLE_NUMBER_BITS = 8
LENGTH_BITS = 4

# Section 3: classes
GRADES = 15
FILLED_GRADES = 11  # the classes that have a table for cells known to be filled; all have no raw bits
RUN_CLASSES = 4  # those in which the encoder starts runs
LARGEST_CLASS = 32
LARGEST_SUM = 2047
LONGEST_ESCAPE = 14  # in leading zeros

# Section 5.1: a block's heading
SHAPE_BITS = 3
PATTERN_PLANE_BITS = 3  # the change of step level lies above them

# Section 2: where each family of tables starts
END_KINDS = 14
TABLES_PER_POSITION = GRADES + FILLED_GRADES  # a cell is in the first row, the first column or neither
PATTERN_TABLES = 0
END_TABLES = 7
COARSE_TABLES = END_TABLES + 2 * END_KINDS
CELL_TABLES = COARSE_TABLES + 2 * GRADES
TABLES = CELL_TABLES + 3 * TABLES_PER_POSITION

# Section 5.3: a map of sums has zeros round it, so that no neighbour needs a test
MAP_MARGIN = 2  # above and to the left; there is one more below and to the right
MAP_PADDING = MAP_MARGIN + 1

# The encoder's tokens have 32 bits: a payload, a count of bits above it, and a flag at the top. With the flag, the
# payload is that many raw bits. Without, it is table × SYMBOLS + symbol, and from TOKEN_TAIL up the bits that follow.
TOKEN_TAIL = 16
TOKEN_COUNT = 24
TOKEN_RAW = 31
TOKENS_PER_CELL = 14  # at most: a symbol, two for each escape, four of raw bits and one of signs
CODE_SHIFT = 5  # a code is held above its length
