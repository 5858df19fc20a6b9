"""The vector primitives of simd.h."""

from libc.stdint cimport int16_t, uint8_t, uint32_t, uint64_t

cdef extern from "simd.h" nogil:
    ctypedef struct vec:
        pass
    vec vadd(vec a, vec b)
    vec vsub(vec a, vec b)
    vec vmul(vec a, vec b)
    vec vdiv(vec a, vec b)
    vec vmin(vec a, vec b)
    vec vmax(vec a, vec b)
    vec vfma(vec a, vec b, vec c)
    vec vall(float value)
    vec vload(const float* source)
    void vstore(float* target, vec a)
    float vsum(vec a)
    float vsum_log2(vec a)
    vec vload_i16(const int16_t* source)
    void transpose16(const float* source, float* target)
    void vload_rgb(const uint8_t* source, vec* rgb)
    void vstore_rgb(uint8_t* target, const vec* rgb)
    int top_bit(uint32_t value)
    uint64_t swap_bytes(uint64_t value)
