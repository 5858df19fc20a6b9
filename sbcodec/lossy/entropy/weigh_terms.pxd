"""The primitive of weigh_terms.h. The caller's ranges must keep each sum within 31 bits."""

from libc.stdint cimport int16_t, int32_t

cdef extern from "sbcodec/lossy/entropy/weigh_terms.h" nogil:
    void weigh_terms(int32_t* sums, const int16_t* weights, int stride, const int16_t* a, const int16_t* b,
                     const int16_t* c, const int16_t* d, int16_t e, int16_t f)
