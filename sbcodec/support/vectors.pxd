"""The vector primitives of floats.h and shorts.h."""

from libc.stdint cimport int16_t, int32_t, uint8_t

cdef extern from "sbcodec/support/floats.h" nogil:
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
    void vstore_low(float* target, vec a)
    vec vload_i16(const int16_t* source)
    void transpose16(const float* source, float* target, int columns)
    void vload_rgb(const uint8_t* source, vec* rgb)
    void vstore_rgb(uint8_t* target, const vec* rgb)

cdef extern from "sbcodec/support/shorts.h" nogil:
    ctypedef struct shorts:
        pass
    shorts sload(const int16_t* source)
    void sstore(int16_t* target, shorts a)
    shorts sall(int value)
    shorts spairs(const int32_t* source)
    shorts sadd(shorts a, shorts b)
    shorts sadd_capped(shorts a, shorts b)
    shorts ssub(shorts a, shorts b)
    shorts smin(shorts a, shorts b)
    shorts smax(shorts a, shorts b)
    shorts smul(shorts a, shorts b)
    shorts sscale(shorts a, shorts b)  # the rounded product over 2^15
    shorts sround(vec a)
    vec sfloat(shorts a)
