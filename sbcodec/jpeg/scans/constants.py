"""The numbers of spec/jpeg.md, section 4, for Python and the kernels."""

# A note's place is NOTE_KINDS times its block's number in the scan, plus its kind.
NEW_RUN = 0
SPARE_ZEROS = 1
PADDING = 2
FILL = 3
NOTE_KINDS = 4
LARGEST_NOTE = 255

# The kinds of scan
SEQUENTIAL = 0
FIRST_DC = 1
REFINED_DC = 2
FIRST_AC = 3
REFINED_AC = 4

LONGEST_CODE = 16
SYMBOLS = 256
SIXTEEN_ZEROS = 0xF0
LONGEST_RUN = 32767
FIRST_RESTART = 0xD0
RESTARTS = 8
