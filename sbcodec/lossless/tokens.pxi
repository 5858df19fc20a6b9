# Tokens, their adaptive models, and rANS (spec/lossless.md, sections 5.4 and 5.5). Included by _predict.pyx.
# A state stays from 2^31 to 2^63 - 1. A point is the spec's `slot`: one of the POINTS that the tokens share out.

cdef enum:
    POINT_BITS = 15
    POINTS = 1 << POINT_BITS
    TOKEN_ROOM = 64  # 16-bit samples have 60 tokens.
    COUNT_GAIN = 16
    COUNT_LIMIT = 32768
    STATES_BYTES = 16
    GUIDE_SHIFT = 7
    GUIDE_FILL = 32  # entries written at once
    RUN = 256  # the most tokens between two calls of `stop_at_end`
    OVERRUN = 4 * RUN + STATES_BYTES  # zeros after a decoder's data

cdef extern from *:
    const uint64_t LEAST_STATE "(1ULL << 31)"

cdef struct Span:
    uint16_t first_point, points

cdef struct Model:  # All of a plane's lie within 2^16 bytes.
    int uses_left
    bint started
    uint32_t counts[TOKEN_ROOM]  # Their sum stays below 40,000.
    Span spans[TOKEN_ROOM]
    uint8_t guide[(POINTS >> GUIDE_SHIFT) + GUIDE_FILL]  # For the decoder: the token at evenly spaced points.

# rANS codes backwards, so the encoder keeps each sample's span and extra bits until the tile is done.
cdef struct Sink:
    Span* spans
    uint16_t* extras  # under a leading 1

# Two states take turns, so that the processor can work on both at once.
cdef struct Source:
    uint64_t state
    uint64_t waiting
    const uint8_t* next  # Runs on past `end`, which is how missing bytes are noticed.
    const uint8_t* end

# Cython compiles a function that takes a Stream once for each direction.
ctypedef fused Stream:
    Sink
    Source

cdef uint8_t EXTRA_BITS[TOKEN_ROOM]
cdef uint32_t LEAST_CODES[TOKEN_ROOM]


cdef void list_tokens() noexcept:
    cdef int token
    for token in range(TOKEN_ROOM):
        EXTRA_BITS[token] = max(token >> 2, 1) - 1
        LEAST_CODES[token] = (token - 4 * EXTRA_BITS[token]) << EXTRA_BITS[token]


list_tokens()


cdef inline int token_count(int depth) noexcept nogil:
    return 1 << depth if depth < 3 else 4 * depth - 4


cdef inline int model_number(int32_t activity) noexcept nogil:
    """Two models for each octave of activity, each followed by one for the adaptive predictor."""
    return 2 * ((float_bits(activity) >> 22) - 2 * (127 + 3))


cdef inline int token_of(int32_t code) noexcept nogil:
    return min(code, max((float_bits(code) >> 21) - 4 * (127 + 1), 4))


cdef inline int extra_of(int32_t code) noexcept nogil:
    cdef int32_t exponent = (float_bits(code | 4) & 0x7F800000) - (2 << 23)
    cdef float power
    memcpy(&power, &exponent, 4)
    return (code & (<int32_t>power - 1)) | <int32_t>power


cdef inline int32_t to_code(int32_t difference, int32_t largest) noexcept nogil:
    cdef int32_t half = (largest + 1) >> 1, residual = ((difference + half) & largest) - half
    return (2 * residual) ^ (residual >> 31)


cdef inline int32_t to_residual(uint32_t code) noexcept nogil:
    return <int32_t>(code >> 1) ^ -<int32_t>(code & 1)


cdef inline uint32_t prior_tail(uint32_t activity, int token) noexcept nogil:
    cdef uint64_t ratio = (<uint64_t>activity << 8) // (activity + 8 * LEAST_CODES[token])
    return <uint32_t>((ratio * ratio * ratio * ratio) >> 24)


cdef void refresh(Model* model, int tokens, uint32_t activity, bint guided) noexcept nogil:
    """Share the points out by the counts. A model's first counts come from the activity at its first use."""
    cdef int token
    cdef uint32_t total = 0, running = 0, start = 0, end, scale, entry = 0, stop
    if not model.started:
        model.started = True
        for token in range(tokens):
            model.counts[token] = prior_tail(activity, token) - prior_tail(activity, token + 1) + 1
    for token in range(tokens):
        total += model.counts[token]
    scale = (<uint32_t>(POINTS - tokens) << 16) // total
    for token in range(tokens):
        running += model.counts[token]
        end = token + 1 + ((running * scale) >> 16) if token + 1 < tokens else <uint32_t>POINTS
        model.spans[token] = Span(start, end - start)
        start = end
        if guided:
            stop = (end + (1 << GUIDE_SHIFT) - 1) >> GUIDE_SHIFT
            memset(model.guide + entry, token, GUIDE_FILL)
            while entry + GUIDE_FILL < stop:
                entry += GUIDE_FILL
                memset(model.guide + entry, token, GUIDE_FILL)
            entry = stop
    model.uses_left = total >> 7  # after this one
    if total > COUNT_LIMIT:
        for token in range(tokens):
            model.counts[token] >>= 1


cdef inline bint is_used_up(Model* model) noexcept nogil:
    """Counts one use."""
    model.uses_left -= 1
    return rarely(model.uses_left < 0)


cdef inline Span count_token(Model* model, size_t token) noexcept nogil:
    model.counts[token] += COUNT_GAIN
    return model.spans[token]


cdef inline uint64_t with_sample(uint64_t state, const Sink* noted, size_t at, uint8_t** end) noexcept nogil:
    cdef uint64_t points = noted.spans[at].points, extra = noted.extras[at], bits = top_bit(extra)
    cdef uint64_t limit = points << (48 - bits)
    put_word(end[0] - 8, state)  # Its low half is kept only when the state is full; cheaper than a branch.
    end[0] -= 4 * (state >= limit)
    state = (pick_if_below(state, limit, state, state >> 32) << bits) + (extra - (1ULL << bits))
    return state + noted.spans[at].first_point + (state // points) * (POINTS - points)


cdef uint8_t* write_samples(Sink noted, size_t count, uint8_t* end) noexcept nogil:
    """Write backwards from `end` and return the start: at most 4 bytes a sample, and the states."""
    cdef uint64_t state = LEAST_STATE, waiting = state
    if count & 1:
        count -= 1
        state = with_sample(state, &noted, count, &end)
    while count:
        count -= 2
        waiting = with_sample(waiting, &noted, count + 1, &end)
        state = with_sample(state, &noted, count, &end)
    put_word(end - 8, waiting)
    put_word(end - 16, state)
    return end - STATES_BYTES


cdef inline void stop_at_end(Source* source) noexcept nogil:
    if rarely(source.next > source.end):
        source.next = source.end + 1


cdef inline uint32_t read_code(Source* source, Model* model) noexcept nogil:
    cdef uint64_t state = source.state, point = state & (POINTS - 1), token = model.guide[point >> GUIDE_SHIFT]
    cdef uint64_t points = model.spans[token].points
    point -= model.spans[token].first_point
    while rarely(point >= points):
        point -= points
        token += 1
        points = model.spans[token].points
    state = points * (state >> POINT_BITS) + point
    cdef uint64_t bits = EXTRA_BITS[token]
    cdef uint32_t code = LEAST_CODES[token] + (state & ((1ULL << bits) - 1))
    state >>= bits
    source.state = source.waiting
    source.waiting = pick_if_below(state, LEAST_STATE, state << 32 | word_at(source.next) >> 32, state)
    source.next += 4 * (state < LEAST_STATE)
    model.counts[token] += COUNT_GAIN
    return code
