"""The switched bank (spec/lossy.md, section 8): one filter across every block edge, and a choice of basis inside.

All arithmetic is on floats. Shapes, which index the matrices, are below SHAPES: both coders send them in three bits.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from sbcodec.lossy.blocks cimport Blocks, blocks_of, side_at
from sbcodec.lossy.colour cimport Pixels, pixels_of, read_row, write_runs
from sbcodec.lossy.constants cimport MAX_PLANES, SHAPES, SHAPE_ACROSS, SHAPE_DOWN
from sbcodec.lossy.quantise.dequantise cimport Steps, Surroundings, dequantise_in_fours, look_around, steps_of
from sbcodec.lossy.quantise.estimate cimport estimated_cost
from sbcodec.lossy.transform.constants cimport AREA, EDGE_REACH, SIDE
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *


cdef inline void multiply_rows(const float* left, const float* right, int inner, bint low_lanes,
                               float* product) noexcept nogil:
    """Four rows of a product of 16×16 matrices, whose inner index stays below `inner`, a multiple of four."""
    cdef vec totals[4]
    cdef vec line
    cdef int first, k, r
    for r in range(4):
        totals[r] = vall(0)
    for first from 0 <= first < inner by 4:
        for k in range(4):
            line = vload(right + SIDE * (first + k))
            for r in range(4):
                totals[r] = vfma(vall(left[SIDE * r + first + k]), line, totals[r])
    for r in range(4):
        vput(product + SIDE * r, totals[r], low_lanes)


cdef void multiply(const float* left, const float* right, float* product) noexcept nogil:
    cdef int row
    for row from 0 <= row < AREA by 4 * SIDE:
        multiply_rows(left + row, right, SIDE, False, product + row)


cdef inline void filter_edge(const float* change, float* before, float* after, int reach,
                             bint low_lanes) noexcept nogil:
    """Move each pair of rows that mirror each other about the edge apart, by `change` times their differences.

    `before` and `after` are the rows next to the edge.
    """
    cdef float differences[EDGE_REACH * SIDE]
    cdef vec totals[4]
    cdef vec line
    cdef int together = min(reach, 4), row, k, r
    for k in range(reach):
        vput(differences + SIDE * k, vsub(vload(after + SIDE * k), vload(before - SIDE * k)), low_lanes)
    for row from 0 <= row < reach by 4:
        for r in range(together):
            totals[r] = vmul(vall(change[EDGE_REACH * (row + r)]), vload(differences))
        for k in range(1, reach):
            line = vload(differences + SIDE * k)
            for r in range(together):
                totals[r] = vfma(vall(change[EDGE_REACH * (row + r) + k]), line, totals[r])
        for r in range(together):
            vput(after + SIDE * (row + r), vadd(vload(after + SIDE * (row + r)), totals[r]), low_lanes)
            vput(before - SIDE * (row + r), vsub(vload(before - SIDE * (row + r)), totals[r]), low_lanes)


include "switched_analysis.pxi"
include "switched_synthesis.pxi"
