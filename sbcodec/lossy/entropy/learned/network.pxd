"""The network of spec/learned.md, sections 2 and 3.

A weight is at most LARGEST_WEIGHT and a bias LARGEST_BIAS. With 72 inputs of at most 384, or UNITS of at most
LARGEST_UNIT, every sum stays below 2^31.
"""

from libc.stdint cimport int16_t, int32_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from sbcodec.lossy.constants cimport PLACES
from sbcodec.lossy.entropy.learned.constants cimport (
    GUESS_BITS, KNOWN, LARGEST_KNOWN, LARGEST_OUTPUT, LARGEST_UNIT, NEAR, OUTPUTS, OUTPUT_SHIFT, RATIO_BITS, RIDGE,
    SQUEEZE_BITS, UNITS, UNIT_SHIFT,
)
from sbcodec.support.bits cimport float_bits
from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *

cdef enum:
    INTS = LANES >> 1  # in a vector
    UNIT_PAIRS = UNITS >> 1
    UNIT_VECTORS = UNITS >> 3
    FIRST_EARLIER = NEAR
    FIRST_GUESS = NEAR + 2 * PLACES

cdef struct Network:  # of one plane, as model.Model lays it out
    int32_t unit_biases[UNITS]
    int32_t output_biases[PLACES][OUTPUTS]
    int16_t from_inputs[KNOWN + PLACES - 1][UNITS][2]  # of a squeezed value and of its magnitude
    int16_t from_units[PLACES][UNIT_PAIRS][OUTPUTS][2]  # of two units

cdef struct Around:  # the cells of a block's neighbours, each at its first plane
    const int16_t* cells[4]  # left, above, above left, above right

cdef struct Relative:  # one plane of a block, with each lowest value less the base
    int16_t near[NEAR]
    int16_t own[PLACES]
    int base

cdef struct Sums:
    ints units[UNIT_VECTORS]


cdef inline int limited(int value) noexcept nogil:
    return min(max(value, -LARGEST_KNOWN), LARGEST_KNOWN)


cdef inline int32_t squeezed_pair(int value) noexcept nogil:
    """The squeezed value, and above it its magnitude. A float's bits are a logarithm in straight pieces."""
    cdef int size = (<int>float_bits(abs(value) + 1) >> (23 - SQUEEZE_BITS)) - (127 << SQUEEZE_BITS)
    return size << 16 | (-size if value < 0 else size) & 0xFFFF


cdef inline void relate(const Around* around, int plane, Relative* r) noexcept nogil:
    """All but the block's own values."""
    cdef int k
    r.base = (around.cells[0][PLACES * plane] + around.cells[1][PLACES * plane]) >> 1
    for k in range(4):
        memcpy(&r.near[PLACES * k], around.cells[k] + PLACES * plane, sizeof(r.own))
        r.near[PLACES * k] = limited(around.cells[k][PLACES * plane] - r.base)
    sstore(r.near, smin(smax(sload(r.near), sall(-LARGEST_KNOWN)), sall(LARGEST_KNOWN)))


cdef inline int floor_ratio(int products, int energy) noexcept nogil:
    """Both are below 2^29, so a double's quotient lies on the right side of every whole number."""
    cdef double ratio = <double>products * (1 << RATIO_BITS) / (energy + RIDGE)
    cdef int whole = <int>ratio
    return limited(whole - (whole > ratio))


cdef inline void gather(const Relative* planes, int plane, int16_t* known) noexcept nogil:
    """What the network knows of `plane`, whose `near` is there. The earlier planes are complete."""
    cdef shorts near = sload(planes[plane].near), other
    cdef int earlier, ratio, k
    sstore(known, near)
    sstore(known + NEAR, sall(0))
    for earlier in range(plane):
        other = sload(planes[earlier].near)
        ratio = floor_ratio(isum(pair_products(near, other)), isum(pair_products(other, other)))
        for k in range(PLACES):
            known[FIRST_EARLIER + PLACES * earlier + k] = planes[earlier].own[k]
            known[FIRST_GUESS + PLACES * earlier + k] = limited(
                (ratio * planes[earlier].own[k] + (1 << (RATIO_BITS - GUESS_BITS - 1))) >> (RATIO_BITS - GUESS_BITS))


cdef inline void add_input(Sums* sums, const Network* n, int number, const int32_t* pair) noexcept nogil:
    cdef int k
    for k in range(UNIT_VECTORS):
        sums.units[k] = iadd(sums.units[k], pair_products(spairs(pair), sload(n.from_inputs[number][INTS * k])))


cdef inline Sums first_sums(const Network* n, const int16_t* known, int plane) noexcept nogil:
    cdef int32_t pairs[KNOWN]
    cdef Sums sums
    cdef int k
    for k in range(KNOWN):
        pairs[k] = squeezed_pair(known[k])
    for k in range(UNIT_VECTORS):
        sums.units[k] = iload(&n.unit_biases[INTS * k])
    for k in range(NEAR):
        add_input(&sums, n, k, &pairs[k])
    for k in range(PLACES * plane):
        add_input(&sums, n, FIRST_EARLIER + k, &pairs[FIRST_EARLIER + k])
        add_input(&sums, n, FIRST_GUESS + k, &pairs[FIRST_GUESS + k])
    return sums


cdef inline shorts outputs_of(const Network* n, const Sums* sums, int place) noexcept nogil:
    cdef int32_t pairs[UNIT_PAIRS]
    cdef ints low = iload(n.output_biases[place]), high = iload(n.output_biases[place] + INTS)
    cdef shorts units
    cdef int k
    for k in range(UNITS // LANES):
        units = spack(iright(sums.units[2 * k], UNIT_SHIFT), iright(sums.units[2 * k + 1], UNIT_SHIFT))
        sstore(<int16_t*>&pairs[INTS * k], smin(smax(units, sall(0)), sall(LARGEST_UNIT)))
    for k in range(UNIT_PAIRS):
        low = iadd(low, pair_products(spairs(&pairs[k]), sload(n.from_units[place][k][0])))
        high = iadd(high, pair_products(spairs(&pairs[k]), sload(n.from_units[place][k][INTS])))
    units = spack(iright(low, OUTPUT_SHIFT), iright(high, OUTPUT_SHIFT))
    return smin(smax(units, sall(-LARGEST_OUTPUT)), sall(LARGEST_OUTPUT))


cdef inline void list_terms(const int16_t* known, const int16_t* own, int place, int16_t* terms) noexcept nogil:
    """`own` holds zeros where it is not decoded yet."""
    memcpy(terms, known, 2 * PLACES * sizeof(int16_t))
    terms[8], terms[9] = known[2 * PLACES], known[3 * PLACES]
    terms[10], terms[11], terms[12] = own[1], own[2], own[3]
    terms[13], terms[14], terms[15] = known[FIRST_GUESS + place], known[FIRST_GUESS + PLACES + place], 0
