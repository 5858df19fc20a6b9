# Tokens and raw bits, for the quick method's numbers (spec/graphics.md, section 7.1). Included by _coder.pyx.

cdef extern from "sbcodec/graphics/tallies.h" nogil:
    int token_at(const int16_t* marks, int point)
    void move_marks(int16_t* marks, int token, int shift)

cdef enum:
    TOKENS = 16
    POINT_BITS = 15
    FIRST_SPACING = 2047
    MOST_USES = 123
    PARTS = 5
    ACTIVITIES = 22  # An activity is below 2^11.
    SHADES = 9
    TALLIES = PARTS * ACTIVITIES * SHADES + 40  # The last are for places among the recent colours.

cdef struct Tally:
    int16_t marks[TOKENS]  # A token's points start at its mark plus its own number, so it has at least one.
    int uses


cdef inline uint64_t unit_of(const Decider* d, int bits) noexcept nogil:
    return (d.decoder.width if d.mode == DECODING else d.encoder.width) >> bits


cdef inline int read_point(Decider* d, int bits) noexcept nogil:
    cdef uint64_t point = d.decoder.offset // unit_of(d, bits)
    d.decoder.failed |= point >> bits != 0
    return point & ((1 << bits) - 1)


cdef inline void narrow(Decider* d, int bits, int start, int size) noexcept nogil:
    cdef uint64_t unit = unit_of(d, bits)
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
    if d.mode == DECODING:
        value = read_point(d, bits)
    narrow(d, bits, value, 1)
    return value


cdef inline int code_token(Decider* d, Tally* tally, int token) noexcept nogil:
    cdef int k
    if tally.uses == 0:
        for k in range(TOKENS):
            tally.marks[k] = FIRST_SPACING * k
    if d.mode == DECODING:
        token = token_at(tally.marks, read_point(d, POINT_BITS))
    cdef int start = tally.marks[token] + token
    cdef int size = (tally.marks[token + 1] + token + 1 if token < TOKENS - 1 else 1 << POINT_BITS) - start
    if d.mode == PRICING:
        d.price += price_of(2 * size)
        return token
    narrow(d, POINT_BITS, start, size)
    tally.uses += tally.uses < MOST_USES
    move_marks(tally.marks, token, top_bit(tally.uses + 5))
    return token
