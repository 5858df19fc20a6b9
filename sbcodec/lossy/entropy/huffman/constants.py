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

# Section 5.4: a cell's table, in a list by position, promise and class
CLASS_ROOM = LARGEST_CLASS + 1
CHOICES = 3 * 2 * CLASS_ROOM

# Section 5.3: a map of sums has zeros round it, so that no neighbour needs a test
MAP_MARGIN = 2  # before each column, and before the first
STRIDE_OF_16 = 16 // 2 + MAP_MARGIN  # of the map of a block of 16
CELLS_IN_VECTOR = 8
OUTSIDE_TERMS = 5  # the weights from `w[3]` on
LISTED_CLASSES = 1024

# The encoder's tokens have 64 bits: table × SYMBOLS + symbol, a count of further bits, and those bits.
NO_SYMBOL = TABLES * SYMBOLS
TOKEN_COUNT = 16
TOKEN_TAIL = 24
LONGEST_TAIL = 64 - TOKEN_TAIL
TOKENS_PER_CELL = 8  # at most: a gap, a symbol, four escapes, two of raw bits. Headings take the coarse cell's share
CODE_SHIFT = 5  # a code is held above its length
BIT_UNIT = 8  # of the quantiser's prices

# spec/revised.md, section 2: gaps
QUIET_CLASSES = 5
GAP_BITS = 15  # at most, after the leading 1
LONGEST_GAP = (1 << GAP_BITS) - 1  # that a writer starts
