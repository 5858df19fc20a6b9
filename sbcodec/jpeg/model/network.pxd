"""The network of spec/jpeg-model.md, sections 2 to 4: its tables, its units and the heads that learn as they go.

Sums of shorts wrap round, as the format says. UNITS units of at most LARGEST_UNIT times any weights stay below 2^30,
and so do a head's bias and a lean together.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t

from sbcodec.jpeg.constants cimport COEFFICIENTS, SIDE
from sbcodec.jpeg.model.constants cimport *
from sbcodec.support.bits cimport float_bits, rarely
from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *

cdef enum:
    WHOLE = 1 << SHARE_BITS
    OUTPUT_BITS = UNIT_BITS + HEAD_BITS
    RIM_TERMS = 2 * SIDE - 1

# tables.py lays these out.

cdef struct Slot:  # with what every visit needs first
    int32_t head_biases[HEADS]
    int32_t trust  # in the lines
    int16_t ties[2]  # to the guide, and to the earlier component
    uint8_t zigzag, lane
    uint8_t in_row, in_column  # its places in a trace's lines
    uint8_t row, column  # where those lines start
    uint16_t step
    int16_t biases[UNITS]
    int16_t heads[HEADS][UNITS]
    int16_t feeds[FEEDS][UNITS]
    int16_t lines[LINE_TERMS]

cdef struct Network:
    Slot slots[COEFFICIENTS]
    int16_t hints[GROUPS][HINTS][UNITS]
    int16_t rim_predictors[ACTIVITIES][RIM_TERMS][LANES]  # a lane for each frequency of the top row, then of the column
    int16_t mean_predictors[ACTIVITIES][2][LANES]  # from the neighbours' rims, and from the block's own
    uint16_t starts[GROUPS][SIZE_CLASSES][LANES]  # of each token's share, and WHOLE

cdef struct Share:  # of the coder's interval
    uint16_t start, end

cdef struct Outcome:  # of a flag
    Share share
    int16_t lesson, unused

cdef struct Magnitude:
    Share raw
    int16_t size  # it, squeezed
    uint8_t token
    uint8_t decisions  # that a slot takes in the first stream, with the flag before it and the one after

cdef struct Tables:  # those that no band changes
    int16_t targets[TOKENS][LANES]  # for the starts, after each token
    int16_t size_lessons[SIZE_CLASSES][LANES]  # by token
    Outcome outcomes[GRADES][2]
    uint16_t least[LANES]  # magnitude of each token
    uint16_t raw_bits[LANES]
    Magnitude magnitudes[LARGEST_NUMBER + 1]
    int32_t inverse_squares[LARGEST_SPREAD + 1]


cdef inline int squeezed(int sixteenths) noexcept nogil:
    """Of a magnitude. A float's bits are a logarithm in straight pieces."""
    return (<int>float_bits(sixteenths + 16) >> (23 - SQUEEZE_BITS)) - ((127 + 4) << SQUEEZE_BITS)


cdef inline shorts plus_scaled(shorts sums, const int16_t* weights, int factor) noexcept nogil:
    return sadd(sums, sscale(sload(weights), sall(factor)))


cdef inline shorts activated(shorts sums) noexcept nogil:
    return smin(smax(sums, sall(0)), sall(LARGEST_UNIT))


cdef inline int output(const Slot* slot, int head, shorts units) noexcept nogil:
    return isum(pair_products(units, sload(slot.heads[head]))) + slot.head_biases[head]


cdef inline two_sums outputs(const Slot* slot, int first, int second, shorts units) noexcept nogil:
    cdef two_sums sums = isums(pair_products(units, sload(slot.heads[first])),
                               pair_products(units, sload(slot.heads[second])))
    sums.first += slot.head_biases[first]
    sums.second += slot.head_biases[second]
    return sums


cdef inline void learn(Slot* slot, int head, shorts units, int lesson) noexcept nogil:
    sstore(slot.heads[head], sadd_capped(sload(slot.heads[head]), sscale(units, sall(lesson))))


cdef inline size_t within(Py_ssize_t index, size_t count) noexcept nogil:
    if rarely(<size_t>index >= count):
        return 0 if index < 0 else count - 1
    return index


cdef inline const Outcome* outcomes_of(const Tables* tables, Py_ssize_t output) noexcept nogil:
    return tables.outcomes[within(output >> (OUTPUT_BITS - GRADE_BITS), GRADES)]


cdef inline size_t class_of(Py_ssize_t output) noexcept nogil:
    return within(output >> (OUTPUT_BITS - CLASS_BITS), SIZE_CLASSES)


cdef inline void learn_size(
    const Tables* tables, Slot* slot, shorts units, size_t size_class, uint16_t* starts, size_t token
) noexcept nogil:
    cdef shorts before = sload(<int16_t*>starts)
    learn(slot, SIZE, units, tables.size_lessons[size_class][token])
    sstore(<int16_t*>starts, sadd(before, sscale(ssub(sload(tables.targets[token]), before), sall(START_RATE))))
