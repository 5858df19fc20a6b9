"""Numbers that the lossy stages share, in Python and in the kernels."""

# spec/lossy.md, sections 3 and 4
MAX_PLANES = 3
PLACES = 4  # the slots of a cell
LARGEST_INDEX = 32767
SLOPE_UNIT = 16

# spec/lossy.md, section 5. A step level is its `level`.
STEP_LEVELS = 8
MIDDLE_STEP_LEVEL = 3
STEP_LEVELS_PER_OCTAVE = 3
SHAPES = 8
SHARE_UNIT = 16
LARGEST_SHARE = 32

SMOOTHING_TERMS = 5  # spec/revised.md, section 1

# The fields of `Blocks.side`.
STEP_LEVEL = 0
SHAPE_DOWN = 1
SHAPE_ACROSS = 2
LUMA_SHARE = 2  # plus the plane, 1 or 2
EXTENT = 5  # plus the plane
SIDE_FIELDS = 8

# Planes on their way to the synthesis filter (spec/synthesis-filter.md, sections 2 and 6).
PLANE_LIMIT = 255
PLANE_UNIT = 32

SQUARE = 4  # the side of the squares of pixels for which the encoder judges how visible an error is

# Coefficients as shorts; see transform/short_form.py.
DEQUANTISED_UNIT = 6
SHORT_STEP_FIELDS = 4  # of a slot: its step's whole part and fraction, and the two ends of the indices that fit
LARGEST_SHORT_PLANE = 180  # of a picture that is read in shorts
