"""The even-stacked CMFB with 16 channels and 48 taps, fused with colour conversion and dequantisation.

spec/banks.md, section 4, defines the result, and lattice16.py the form. It runs on floats, or for most 8-bit pictures
on shorts, whose units and ranges are in constants.py. Offsets across a picture are Py_ssize_t.

Frame t is centred on sample 8t: a sine frame for even t, a cosine frame for odd t. Group g is samples 8g to 8g + 7. The
odd and the even groups each have a lattice of their own, which turns the other way. Each routine works on sixteen
signals at once, one per lane, so the same code runs down the picture and, after a transposition, across it.
"""

cimport cython
from libc.math cimport sqrtf
from libc.stdint cimport int8_t, int16_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memset

from sbcodec.lossy.blocks cimport Blocks, blocks_of, side_at
from sbcodec.lossy.colour cimport Pixels, pixels_of, read_runs, reflected, write_runs
from sbcodec.lossy.constants cimport EXTENT, MAX_PLANES, SHORT_STEP_FIELDS, STEP_LEVEL
from sbcodec.lossy.quantise.dequantise cimport (
    Steps, Surroundings, dequantise_in_fours, dequantise_to_shorts, look_around, steps_of,
)
from sbcodec.lossy.short_colour cimport ShortMatrix, read_short_runs, reading_matrix, write_short_runs, writing_matrix
from sbcodec.lossy.transform.constants cimport (
    ANALYSED_UNIT, AREA, CMFB_TAPS, HALFWAY_UNIT, HOP, LARGEST_SUM_ACROSS, LARGEST_SUM_DOWN, MARKED_ACROSS,
    MARKED_DOWN, PAIRS, READ_UNIT, SIDE, SYNTHESISED_UNIT,
)
from sbcodec.support.bits cimport rarely
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef enum:
    OVERHANG = CMFB_TAPS // 2  # the samples that a block's frames reach beyond it

include "lanes.pxi"
include "cmfb16_analysis.pxi"
include "cmfb16_unfolding.pxi"
include "cmfb16_synthesis.pxi"
