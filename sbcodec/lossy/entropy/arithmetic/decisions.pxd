"""The decisions and magnitudes of spec/arithmetic.md, section 2. The same calls encode and decode.

A chance stays within 16 bits, so a bound is never 0. A magnitude read from any bytes is below 2^27: an escape gives
less than 2^17, and at most 10 raw bits follow.
"""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from sbcodec.lossy.entropy.arithmetic.constants cimport (
    ADAPTATION, BINS, CERTAIN, CHANCE_BITS, CLASSES_PER_OCTAVE, FIRST_SHIFTED_CLASS, GRADES, LARGEST_EXPECTED,
    LONGEST_ESCAPE, LONGEST_UNARY, TREE,
)
from sbcodec.support.bits cimport rarely, top_bit
from sbcodec.support.range_coder cimport (
    RangeDecoder, RangeEncoder, code_split, start_decoding, start_encoding, widen_interval,
)

cdef struct Encoder:
    RangeEncoder range
    uint16_t* chances  # of a zero, by context
    uint32_t* counts  # by context and bit; NULL unless training

cdef struct Decoder:
    RangeDecoder range
    uint16_t* chances

ctypedef fused Coder:
    Encoder
    Decoder


cdef inline int code_bit_if(Coder* c, int context, int bit, bint modelled) noexcept nogil:
    """Write `bit`, or read one in its place, and return it. Unless `modelled`, it goes raw."""
    cdef uint32_t chance = c.chances[context]
    cdef uint64_t mask = -<uint64_t>modelled
    cdef uint64_t width = c.range.width
    bit = code_split(&c.range, ((width >> CHANCE_BITS) * chance & mask) | (width >> 1 & ~mask), bit)
    cdef uint32_t change = ((CERTAIN - chance) >> ADAPTATION & (bit - 1)) - (chance >> ADAPTATION & -bit)
    c.chances[context] = chance + (change & mask)
    if Coder is Encoder:
        if c.counts != NULL:
            c.counts[2 * context + bit] += modelled
    return bit


cdef inline int code_bit(Coder* c, size_t context, int bit) noexcept nogil:
    """The same, for a caller that will branch on the bit anyway."""
    cdef uint32_t chance = c.chances[context]
    cdef uint64_t bound = (c.range.width >> CHANCE_BITS) * chance
    if Coder is Decoder:
        if c.range.offset < bound:
            c.range.width = bound
            c.chances[context] = chance + ((CERTAIN - chance) >> ADAPTATION)
            widen_interval(&c.range)
            return 0
        c.range.offset -= bound
        c.range.width -= bound
        c.chances[context] = chance - (chance >> ADAPTATION)
        widen_interval(&c.range)
        return 1
    else:
        return code_bit_if(c, context, bit, True)


cdef inline int code_raw(Coder* c, int count, int value) noexcept nogil:
    cdef int k, result = 0
    for k in range(count - 1, -1, -1):
        result = result << 1 | code_split(&c.range, c.range.width >> 1, value >> k & 1)
    return result


cdef inline int code_tree(Coder* c, int contexts, int value) noexcept nogil:
    """Three bits, in the seven contexts from `contexts` on."""
    cdef int node = 1, k
    for k in range(2, -1, -1):
        node = node << 1 | code_bit(c, contexts + node - 1, value >> k & 1)
    return node - (TREE + 1)


cdef inline int quarter_octaves(uint32_t expected) noexcept nogil:
    """`quarters`: the class of an expected magnitude that is given in 256ths."""
    cdef uint32_t value = min(expected, <uint32_t>LARGEST_EXPECTED) + 4
    cdef int top = top_bit(value)
    return 4 * top + <int>(value >> (top - 2)) - 12


cdef inline int raw_bits(int size_class) noexcept nogil:
    return max(size_class - (FIRST_SHIFTED_CLASS - CLASSES_PER_OCTAVE), 0) >> 2


cdef inline int grade(int size_class) noexcept nogil:
    """Classes that differ only in their raw bits share their contexts."""
    cdef int within_octave = (size_class - GRADES) & (CLASSES_PER_OCTAVE - 1)
    return size_class if size_class < GRADES else FIRST_SHIFTED_CLASS + within_octave


cdef inline int code_unary(Coder* c, size_t contexts, int value) noexcept nogil:
    """Large values escape to an Exp-Golomb code."""
    cdef int count = 1, length = 0
    if not code_bit(c, contexts, value > 0):
        return 0
    while code_bit(c, contexts + min(count, BINS - 1), value > count):
        count += 1
        if rarely(count == LONGEST_UNARY):
            value -= LONGEST_UNARY - 1
            while length < LONGEST_ESCAPE and code_raw(c, 1, value >> (length + 1) != 0):
                length += 1
            return count + (1 << length) - 1 + code_raw(c, length, value)
    return count


cdef inline int code_magnitude(Coder* c, int contexts, int size_class, int value) noexcept nogil:
    cdef int shift = raw_bits(size_class)
    cdef int high = code_unary(c, contexts + BINS * grade(size_class), value >> shift)
    return high << shift | code_raw(c, shift, value)


cdef inline Encoder encoder_into(uint8_t[::1] target, uint16_t[::1] chances, uint32_t[:, ::1] counts) noexcept:
    cdef Encoder e
    e.range, e.chances, e.counts = start_encoding(target), &chances[0], NULL
    if counts is not None:
        e.counts = &counts[0, 0]
    return e


cdef inline Decoder decoder_of(bytes padded, uint16_t[::1] chances) except *:
    cdef Decoder d
    d.range, d.chances = start_decoding(padded), &chances[0]
    return d
