"""The decisions and magnitudes of spec/arithmetic.md, section 2. The same calls encode and decode.

The interval's width stays from 2^32 to 2^64 - 1, and a chance within 16 bits, so a bound is never 0. A magnitude read
from any bytes is below 2^27: an escape gives less than 2^17, and at most 10 raw bits follow.
"""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from sbcodec.lossy.entropy.arithmetic.constants cimport (
    ADAPTATION, BINS, CERTAIN, CHANCE_BITS, CLASSES_PER_OCTAVE, FIRST_SHIFTED_CLASS, GRADES, LARGEST_EXPECTED,
    LONGEST_ESCAPE, LONGEST_UNARY, TREE,
)
from sbcodec.lossy.entropy.constants cimport PADDING_BYTES
from sbcodec.support.bits cimport rarely, swap_bytes, top_bit

cdef struct Encoder:
    uint64_t low, width
    uint8_t* data
    size_t size, position
    uint16_t* chances  # of a zero, by context
    uint32_t* counts  # by context and bit; NULL unless training
    bint failed

cdef struct Decoder:
    uint64_t offset, width
    const uint8_t* data  # followed by PADDING_BYTES zeros
    size_t size, position
    uint16_t* chances
    bint failed

ctypedef fused Coder:
    Encoder
    Decoder


cdef inline void raise_low(Encoder* e, uint64_t amount) noexcept nogil:
    cdef size_t at = e.position
    e.low += amount
    if e.low < amount and not e.failed:
        while at:
            at -= 1
            e.data[at] += 1
            if e.data[at]:
                break


cdef inline void push_word(Encoder* e) noexcept nogil:
    cdef int k
    e.failed |= e.position + 4 > e.size
    if not e.failed:
        for k in range(4):
            e.data[e.position + k] = <uint8_t>(e.low >> (56 - 8 * k))
        e.position += 4
    e.low <<= 32


cdef inline size_t finish(Encoder* e) noexcept nogil:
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


cdef inline void pull_word(Decoder* d) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, d.data + min(d.position, d.size), 8)
    d.offset = d.offset << 32 | swap_bytes(word) >> 32
    d.position += 4


cdef inline void widen_interval(Coder* c) noexcept nogil:
    if rarely(c.width >> 32 == 0):
        c.width <<= 32
        if Coder is Decoder:
            pull_word(c)
        else:
            push_word(c)


cdef inline int code_split(Coder* c, uint64_t bound, int bit) noexcept nogil:
    cdef uint64_t mask
    if Coder is Decoder:
        bit = c.offset >= bound
    mask = -<uint64_t>bit
    if Coder is Decoder:
        c.offset -= bound & mask
    else:
        raise_low(c, bound & mask)
    c.width = bound + ((c.width - 2 * bound) & mask)
    widen_interval(c)
    return bit


cdef inline int code_bit_if(Coder* c, int context, int bit, bint modelled) noexcept nogil:
    """Write `bit`, or read one in its place, and return it. Unless `modelled`, it goes raw."""
    cdef uint32_t chance = c.chances[context]
    cdef uint64_t mask = -<uint64_t>modelled
    bit = code_split(c, ((c.width >> CHANCE_BITS) * chance & mask) | (c.width >> 1 & ~mask), bit)
    cdef uint32_t change = ((CERTAIN - chance) >> ADAPTATION & (bit - 1)) - (chance >> ADAPTATION & -bit)
    c.chances[context] = chance + (change & mask)
    if Coder is Encoder:
        if c.counts != NULL:
            c.counts[2 * context + bit] += modelled
    return bit


cdef inline int code_bit(Coder* c, size_t context, int bit) noexcept nogil:
    """The same, for a caller that will branch on the bit anyway."""
    cdef uint32_t chance = c.chances[context]
    cdef uint64_t bound = (c.width >> CHANCE_BITS) * chance
    if Coder is Decoder:
        if c.offset < bound:
            c.width = bound
            c.chances[context] = chance + ((CERTAIN - chance) >> ADAPTATION)
            widen_interval(c)
            return 0
        c.offset -= bound
        c.width -= bound
        c.chances[context] = chance - (chance >> ADAPTATION)
        widen_interval(c)
        return 1
    else:
        return code_bit_if(c, context, bit, True)


cdef inline int code_raw(Coder* c, int count, int value) noexcept nogil:
    cdef int k, result = 0
    for k in range(count - 1, -1, -1):
        result = result << 1 | code_split(c, c.width >> 1, value >> k & 1)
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
    cdef Encoder e = Encoder(0, <uint64_t>-1, &target[0], target.shape[0], 0, &chances[0], NULL, False)
    if counts is not None:
        e.counts = &counts[0, 0]
    return e


cdef inline Decoder decoder_of(bytes padded, uint16_t[::1] chances) except *:
    cdef Decoder d = Decoder(0, <uint64_t>-1, padded, len(padded) - PADDING_BYTES, 0, &chances[0], False)
    pull_word(&d)
    pull_word(&d)
    d.failed = d.offset == d.width
    return d
