"""The vector primitives of floats.h, shorts.h and ints.h."""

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
    vec vfnma(vec a, vec b, vec c)  # c - ab
    vec vfms(vec a, vec b, vec c)  # ab - c
    int nearest(float value)
    vec vabs(vec a)
    float vlargest(vec a)
    vec vall(float value)
    vec vload(const float* source)
    void vstore(float* target, vec a)
    float vsum(vec a)
    float vsum_log2(vec a)
    void vput(float* target, vec a, bint low_lanes)
    vec vload_i16(const int16_t* source)
    void transpose16(const float* source, float* target, int columns)
    void vload_rgb(const uint8_t* source, vec* rgb)
    void vstore_rgb(uint8_t* target, const vec* rgb)

cdef extern from "sbcodec/support/shorts.h" nogil:
    ctypedef struct shorts:
        pass
    shorts sload(const int16_t* source)
    shorts load_short_halves(const int16_t* low, const int16_t* high)  # eight from each
    void sstore(int16_t* target, shorts a)
    shorts sall(int value)
    shorts spairs(const int32_t* source)
    shorts sadd(shorts a, shorts b)
    shorts sadd_capped(shorts a, shorts b)  # stops at either end of the range
    shorts ssub(shorts a, shorts b)
    shorts smin(shorts a, shorts b)
    shorts smax(shorts a, shorts b)
    shorts smul(shorts a, shorts b)
    shorts sscale(shorts a, shorts b)  # the rounded product over 2^15
    shorts sand(shorts a, shorts b)
    shorts sgreater(shorts a, shorts b)  # -1 or 0
    shorts ssigned(shorts a, shorts b)  # times the sign of b
    shorts sabs(shorts a)
    shorts sleft(shorts a, int bits)
    shorts sround(vec a)  # values beyond 16 bits, but within 32, saturate
    vec sfloat(shorts a)
    void transpose_shorts(const int16_t* source, int16_t* target, int columns)
    void sload_rgb(const uint8_t* source, shorts* rgb)  # each sample less 128, times 128
    void sstore_rgb(uint8_t* target, const shorts* rgb)  # each plus 128, limited to a byte
    const int16_t* LANE_NUMBERS

cdef extern from "sbcodec/support/ints.h" nogil:
    ctypedef struct ints:
        pass
    ints iload(const int32_t* source)
    void istore(int32_t* target, ints a)
    ints iall(int value)
    ints iadd(ints a, ints b)
    ints isub(ints a, ints b)
    ints imul(ints a, ints b)
    ints imin(ints a, ints b)
    ints iand(ints a, ints b)
    ints ileft(ints a, int bits)
    ints iright(ints a, int bits)
    ints iscale(ints a, float factor, float most)  # rounded towards zero
    ints pair_products(shorts a, shorts b)  # summed in each pair
    ints pair_least(shorts a)  # of shorts that are not negative
    shorts spack(ints low, ints high)  # values beyond 16 bits saturate
    int isum(ints a)
    ctypedef struct two_sums:
        int32_t first, second
    two_sums isums(ints a, ints b)
