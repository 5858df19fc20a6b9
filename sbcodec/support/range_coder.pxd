"""The range coder under both the arithmetic and the graphics coder: `split` in spec/arithmetic.md, section 2.

The interval's width stays from 2^32 to 2^64 - 1.
"""

from libc.stdint cimport uint8_t, uint64_t

from sbcodec.support.bits cimport rarely, word_at
from sbcodec.support.constants cimport PADDING_BYTES

cdef struct RangeEncoder:
    uint64_t low, width
    uint8_t* data
    size_t size, position
    bint failed  # it has run out of room

cdef struct RangeDecoder:
    uint64_t offset, width
    const uint8_t* data  # followed by PADDING_BYTES zeros
    size_t size, position
    bint failed

ctypedef fused RangeCoder:
    RangeEncoder
    RangeDecoder


cdef inline void raise_low(RangeEncoder* e, uint64_t amount) noexcept nogil:
    cdef size_t at = e.position
    e.low += amount
    if e.low < amount and not e.failed:
        while at:
            at -= 1
            e.data[at] += 1
            if e.data[at]:
                break


cdef inline void push_word(RangeEncoder* e) noexcept nogil:
    cdef int k
    e.failed |= e.position + 4 > e.size
    if not e.failed:
        for k in range(4):
            e.data[e.position + k] = <uint8_t>(e.low >> (56 - 8 * k))
        e.position += 4
    e.low <<= 32


cdef inline size_t finish(RangeEncoder* e) noexcept nogil:
    """End on the number in the interval that has the most zero bytes at its end, and leave those out."""
    cdef uint64_t step = <uint64_t>1 << 56
    while -e.low & (step - 1) >= e.width:
        step >>= 8
    raise_low(e, -e.low & (step - 1))
    push_word(e)
    push_word(e)
    while e.position and e.data[e.position - 1] == 0:
        e.position -= 1
    return e.position


cdef inline void pull_word(RangeDecoder* d) noexcept nogil:
    d.offset = d.offset << 32 | word_at(d.data + min(d.position, d.size)) >> 32
    d.position += 4


cdef inline void widen_interval(RangeCoder* c) noexcept nogil:
    if rarely(c.width >> 32 == 0):
        c.width <<= 32
        if RangeCoder is RangeDecoder:
            pull_word(c)
        else:
            push_word(c)


cdef inline int code_split(RangeCoder* c, uint64_t bound, int bit) noexcept nogil:
    cdef uint64_t mask
    if RangeCoder is RangeDecoder:
        bit = c.offset >= bound
    mask = -<uint64_t>bit
    if RangeCoder is RangeDecoder:
        c.offset -= bound & mask
    else:
        raise_low(c, bound & mask)
    c.width = bound + ((c.width - 2 * bound) & mask)
    widen_interval(c)
    return bit


cdef inline RangeEncoder start_encoding(uint8_t[::1] target) noexcept:
    return RangeEncoder(0, <uint64_t>-1, &target[0], target.shape[0], 0, False)


cdef inline RangeDecoder start_decoding(bytes padded) except *:
    cdef RangeDecoder d = RangeDecoder(0, <uint64_t>-1, padded, len(padded) - PADDING_BYTES, 0, False)
    pull_word(&d)
    pull_word(&d)
    d.failed = d.offset == d.width
    return d


cdef inline bint ended_well(const RangeDecoder* d) noexcept nogil:
    return not d.failed and d.position >= d.size
