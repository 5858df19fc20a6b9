# Binary decisions (spec/graphics.md, section 2). Included by _coder.pyx.
# Log-odds are in 4096ths and chances in 65536ths. Every product below stays under 2^31, or 2^32 where unsigned.

cdef enum:
    MOST_CONTEXTS = 12
    LARGEST_STRETCH = 4095
    LEAST_SURPRISE = 128  # a decision that was foreseen better than this teaches nothing
    LARGEST_LEAN = 32767
    LARGEST_RATE = 65535

cdef enum Mode:
    DECODING, ENCODING, PRICING

cdef struct Context:
    int16_t lean  # towards a 1
    uint16_t experience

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

cdef enum:
    TOKENS = 16
    TALLIES = 5 * 22 * 9

cdef extern from "sbcodec/graphics/distance.h" nogil:
    int count_up_to(const int16_t* starts, int point)
    void move_towards(int16_t* starts, int token, int shift)

cdef struct Tally:
    int16_t starts[TOKENS]
    int uses

cdef struct Question:
    Context* contexts[MOST_CONTEXTS]
    int count, lean

cdef uint16_t UNLIKELY[LARGEST_STRETCH + 1]


cdef void fill_chances() noexcept:
    cdef int stretch
    for stretch in range(LARGEST_STRETCH + 1):
        UNLIKELY[stretch] = (1 << 24) // (256 + ((256 + (stretch & 255)) << (stretch >> 8)))


cdef inline void consult(
    Decider* d, Question* q, int tag, int64_t a, int64_t b, int64_t c, int64_t e
) noexcept nogil:
    cdef Context* context = d.contexts + (hash_of(tag, a, b, c, e) >> d.shift)
    q.contexts[q.count] = context
    q.count += 1
    q.lean += context.lean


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


cdef inline void learn(Question* q, int surprise, uint32_t doubt) noexcept nogil:
    """Each context moves at its own rate, which falls with every doubtful decision that it takes part in."""
    cdef Context* context
    cdef uint32_t rate
    cdef int k, lean
    for k in range(q.count):
        context = q.contexts[k]
        rate = LARGEST_RATE - context.experience
        lean = context.lean + ((<int>rate * surprise + (1 << 17)) >> 18)
        context.lean = min(max(lean, -LARGEST_LEAN), LARGEST_LEAN)
        context.experience += ((rate * rate >> 16) * doubt) >> 16


cdef inline void code_share(Decider* d, uint64_t unit, int start, int size) noexcept nogil:
    """Narrow the interval to `size` units, from unit `start`."""
    if d.mode == DECODING:
        d.decoder.offset -= unit * start
        d.decoder.width = unit * size
        widen_interval(&d.decoder)
    else:
        raise_low(&d.encoder, unit * start)
        d.encoder.width = unit * size
        widen_interval(&d.encoder)


cdef inline int code_raw(Decider* d, int bits, int value) noexcept nogil:
    if d.mode == PRICING:
        d.price += bits << PRICE_BITS
        return value
    cdef uint64_t unit = (d.decoder.width if d.mode == DECODING else d.encoder.width) >> bits
    if d.mode == DECODING:
        value = min(d.decoder.offset // unit, (<uint64_t>1 << bits) - 1)
    code_share(d, unit, value, 1)
    return value


cdef inline int code_token(Decider* d, Tally* tally, int token) noexcept nogil:
    cdef uint64_t unit = (d.decoder.width if d.mode == DECODING else d.encoder.width) >> 15
    cdef int16_t point, below = 0, target
    cdef int k
    if tally.uses == 0:
        for k in range(TOKENS):
            tally.starts[k] = 2047 * k
    if d.mode == DECODING:
        point = min(d.decoder.offset // unit, <uint64_t>32767)
        token = count_up_to(tally.starts, point) - 1
    cdef int start = tally.starts[token] + token
    cdef int size = (tally.starts[token + 1] + token + 1 if token < TOKENS - 1 else 32768) - start
    if d.mode == PRICING:
        d.price += price_of(2 * size)
        return token
    code_share(d, unit, start, size)
    tally.uses += tally.uses < 255
    move_towards(tally.starts, token, bit_length(tally.uses + 5) - 1)
    return token
