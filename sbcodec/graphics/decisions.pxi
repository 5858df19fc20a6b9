# Binary decisions (spec/graphics.md, section 2). Included by _coder.pyx.
# Log-odds are in 4096ths and chances in 65536ths. Every product below stays under 2^31, or 2^32 where unsigned.

cdef enum:
    MOST_CONTEXTS = 12
    LARGEST_STRETCH = 4095
    LEAST_SURPRISE = 128  # a decision that was foreseen better than this teaches nothing

cdef enum Mode:
    DECODING, ENCODING, PRICING

ctypedef uint32_t Context  # its lean towards a 1, signed, below its experience

cdef struct Decider:
    Mode mode
    RangeEncoder encoder
    RangeDecoder decoder
    int price  # of the decisions so far, when pricing
    int other_price  # of the other answer to the last of them
    Context* contexts
    int shift  # from a hash to a place in any table
    bint thorough
    int caution  # more contexts share the thorough method's learning, so each takes a smaller part

cdef struct Question:
    Context* places[MOST_CONTEXTS]
    Context contexts[MOST_CONTEXTS]
    int count, lean

cdef uint16_t UNLIKELY[LARGEST_STRETCH + 1]


cdef void fill_chances() noexcept:
    cdef int stretch
    for stretch in range(LARGEST_STRETCH + 1):
        UNLIKELY[stretch] = (1 << 24) // (256 + ((256 + (stretch & 255)) << (stretch >> 8)))


cdef inline void consult(
    Decider* d, Question* q, int tag, int64_t a, int64_t b, int64_t c, int64_t e
) noexcept nogil:
    cdef Context* place = d.contexts + (hash_of(tag, a, b, c, e) >> d.shift)
    q.places[q.count], q.contexts[q.count] = place, place[0]
    q.count += 1
    q.lean += <int16_t>place[0]


cdef inline int price_of(uint32_t chance) noexcept nogil:
    """-log2, by straight lines between the powers of two."""
    cdef int top = top_bit(chance)
    return ((17 - top) << PRICE_BITS) - <int>((chance << PRICE_BITS) >> top)


cdef inline int decide(Decider* d, Question* q, int bit) noexcept nogil:
    """Write `bit`, price it, or read one in its place, and return it."""
    cdef int unlikely = UNLIKELY[min(abs(q.lean) >> 4, <int>LARGEST_STRETCH)]
    cdef int chance = 65536 - unlikely if q.lean > 0 else unlikely
    if d.mode == DECODING:
        bit = code_split(&d.decoder, (d.decoder.width >> 16) * (65536 - chance), 0)
    elif d.mode == ENCODING:
        code_split(&d.encoder, (d.encoder.width >> 16) * (65536 - chance), bit)
    else:
        d.price += price_of(chance if bit else 65536 - chance)
        d.other_price = price_of(65536 - chance if bit else chance)
        return bit
    cdef int surprise = (bit << 16) - chance
    if abs(surprise) >= LEAST_SURPRISE:
        learn(q, surprise >> d.caution, <uint32_t>(unlikely * (65536 - unlikely)) >> (15 + d.caution))
    return bit


cdef inline Context context_or_zero(const Question* q, int index) noexcept nogil:
    return q.contexts[index] if index < q.count else 0


cdef inline void learn(Question* q, int surprise, int doubt) noexcept nogil:
    """Each context moves at its own rate, which falls with every doubtful decision that it takes part in."""
    cdef Quad four
    cdef int k, first
    for first in range(0, q.count, 4):
        four = quad_of(
            q.contexts[first], context_or_zero(q, first + 1), context_or_zero(q, first + 2),
            context_or_zero(q, first + 3),
        )
        four = taught(four, surprise, doubt)
        for k in range(first, min(first + 4, q.count)):
            q.places[k][0] = first_of(four)
            four = rest_of(four)
