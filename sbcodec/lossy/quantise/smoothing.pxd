"""The smoothing of a revised file's coarse cells (spec/revised.md, section 1), for blocks of LANES × LANES."""

from libc.stdint cimport int16_t

from sbcodec.lossy.constants cimport SMOOTHING_TERMS
from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *

cdef extern from "sbcodec/lossy/quantise/corners.h" nogil:
    vec vload_corners(const int16_t* source, int stride)
    vec vpartners(vec a, int apart)

cdef enum:
    PARTNER_DOWN = 1
    PARTNER_ACROSS = 2

cdef struct Smoothing:  # as smoothing.py lays it out, in the lanes of corners.h
    float leans[SMOOTHING_TERMS][LANES]
    float doubts[SMOOTHING_TERMS][LANES]
    float is_lowest[LANES]
    float steps[LANES]

cdef struct Evidence:
    vec lean, doubt


cdef inline void weigh_pair(Evidence* e, const Smoothing* s, int term, vec before, vec after,
                            int partner) noexcept nogil:
    """Two opposite neighbours, which give this term and the next."""
    cdef vec sizes = vadd(vabs(before), vabs(after))
    e.lean = vfma(vadd(before, after), vload(s.leans[term]), e.lean)
    e.lean = vfma(vpartners(vsub(before, after), partner), vload(s.leans[term + 1]), e.lean)
    e.doubt = vfma(sizes, vload(s.doubts[term]), e.doubt)
    e.doubt = vfma(vpartners(sizes, partner), vload(s.doubts[term + 1]), e.doubt)


cdef inline vec smoothing_offsets(const Smoothing* s, const int16_t* own, const int16_t* left, const int16_t* right,
                                  const int16_t* above, const int16_t* below, int stride) noexcept nogil:
    """What is added to each coarse coefficient of a block."""
    cdef vec cells = vload_corners(own, stride), lowest = vmul(cells, vload(s.is_lowest))
    cells = vsub(cells, lowest)
    cdef Evidence e = Evidence(vmul(cells, vload(s.leans[0])), vmul(vabs(cells), vload(s.doubts[0])))
    weigh_pair(&e, s, 1, vsub(vload_corners(left, stride), lowest), vsub(vload_corners(right, stride), lowest),
               PARTNER_ACROSS)
    weigh_pair(&e, s, 3, vsub(vload_corners(above, stride), lowest), vsub(vload_corners(below, stride), lowest),
               PARTNER_DOWN)
    cdef vec offsets = vdiv(e.lean, vfma(e.doubt, e.doubt, vall(1)))
    return vmul(vmin(vmax(offsets, vall(-0.5)), vall(0.5)), vload(s.steps))
