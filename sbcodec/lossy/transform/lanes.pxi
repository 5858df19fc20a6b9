# Sixteen signals at once, as floats or as shorts, so that one lattice serves both. Included by _cmfb16.pyx.

ctypedef fused Lanes:
    vec
    shorts

cdef enum:
    # After a pair's weights, which are by slot, come the cotangents of its rotations, and two more factors.
    FIRST = SIDE
    SECOND, THIRD, NEGATED_THIRD, ROOT_TWO_LESS_ONE, FACTORS

cdef enum:
    # What a pair keeps from one block to the next.
    COSINE, SINE, ODD_FIRST, ODD_SECOND, EVEN_FIRST, EVEN_SECOND, PAIR_STATE
    STATE = PAIRS * PAIR_STATE

cdef struct Pair:
    int16_t fractions[FACTORS][LANES]  # of 2^15, in every lane; there only if the factors are below 1
    float factors[FACTORS]
    float padding[2 * LANES - FACTORS]


cdef void fill_pairs(Pair* pairs, const float[:, ::1] tables, float gain) noexcept:
    """`gain` multiplies the weights."""
    cdef int number, k
    cdef float* factors
    for number in range(tables.shape[0]):
        factors = pairs[number].factors
        for k in range(NEGATED_THIRD):
            factors[k] = tables[number, k] * (gain if k < FIRST else 1)
        factors[NEGATED_THIRD], factors[ROOT_TWO_LESS_ONE] = -factors[THIRD], sqrtf(2) - 1
        for k in range(FACTORS):
            sstore(pairs[number].fractions[k], sround(vall(factors[k] * (1 << 15))))


cdef inline Lanes plus(Lanes a, Lanes b) noexcept nogil:
    if Lanes is vec:
        return vadd(a, b)
    else:
        return sadd(a, b)


cdef inline Lanes minus(Lanes a, Lanes b) noexcept nogil:
    if Lanes is vec:
        return vsub(a, b)
    else:
        return ssub(a, b)


cdef inline Lanes zero_like(const Lanes* _kind) noexcept nogil:
    if Lanes is vec:
        return vall(0)
    else:
        return sall(0)


cdef inline Lanes times(Lanes a, const Pair* pair, int k) noexcept nogil:
    if Lanes is vec:
        return vmul(a, vall(pair.factors[k]))
    else:
        return sscale(a, sload(pair.fractions[k]))


cdef inline Lanes times_plus(Lanes a, const Pair* pair, int k, Lanes b) noexcept nogil:
    if Lanes is vec:
        return vfma(a, vall(pair.factors[k]), b)
    else:
        return sadd(times(a, pair, k), b)


cdef inline Lanes times_minus(Lanes a, const Pair* pair, int k, Lanes b) noexcept nogil:
    if Lanes is vec:
        return vfms(a, vall(pair.factors[k]), b)
    else:
        return ssub(times(a, pair, k), b)


cdef inline void turn(Lanes* u, Lanes* v, const Pair* pair, int k, bint backwards) noexcept nogil:
    cdef Lanes before = u[0]
    u[0] = times_plus(before, pair, k, v[0]) if backwards else times_minus(before, pair, k, v[0])
    v[0] = times_minus(v[0], pair, k, before) if backwards else times_plus(v[0], pair, k, before)


cdef inline Lanes delayed(Lanes* held, Lanes value) noexcept nogil:
    cdef Lanes before = held[0]
    held[0] = value
    return before


cdef inline void transpose(const Lanes* source, Lanes* target, int columns) noexcept nogil:
    if Lanes is vec:
        transpose16(<const float*>source, <float*>target, columns)
    else:
        transpose_shorts(<const int16_t*>source, <int16_t*>target, columns)


cdef inline int slot_of(bint sine, int channel) noexcept nogil:
    return min(2 * channel, SIDE - 1) if sine else max(2 * channel - 1, 0)
