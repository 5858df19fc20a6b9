# Tokens, their adaptive models, and rANS (spec/lossless.md, sections 5.4 and 5.5). Included by _predict.pyx.
# A state stays from 2^31 to 2^63 - 1. A point is the spec's `slot`: one of the POINTS that the tokens share out.

cdef extern from "sbcodec/lossless/count_below.h" nogil:
    int count_below(const int16_t* entries, int16_t bound)

cdef enum:
    POINT_BITS = 15
    POINTS = 1 << POINT_BITS
    TOKEN_ROOM = 64  # 16-bit samples have 60 tokens.
    COUNT_GAIN = 16
    COUNT_LIMIT = 32768
    STATES_BYTES = 16

cdef extern from *:
    const uint64_t LEAST_STATE "(1ULL << 31)"

cdef struct Model:
    int16_t last_point[TOKEN_ROOM]
    uint16_t first_point[TOKEN_ROOM]
    uint16_t points[TOKEN_ROOM]
    uint16_t counts[TOKEN_ROOM]  # Their sum stays below 40,000.
    int uses_left
    bint started

# rANS codes backwards, so the encoder keeps each sample's interval until the tile is done.
cdef struct Interval:
    uint16_t first_point
    uint16_t points
    uint16_t extra  # The extra bits under a leading 1.

cdef struct Sink:
    Interval* next

# Two states take turns, so that the processor can work on both at once.
cdef struct Source:
    uint64_t state
    uint64_t waiting
    const uint8_t* data
    size_t position  # Runs on past `size`, which is how missing bytes are noticed.
    size_t size


cdef inline int token_count(int depth) noexcept nogil:
    return 1 << depth if depth < 3 else 4 * depth - 4


cdef inline int extra_bits(int token) noexcept nogil:
    return max(token >> 2, 1) - 1


cdef inline uint32_t least_code(int token) noexcept nogil:
    cdef int bits = extra_bits(token)
    return (token - 4 * bits) << bits


cdef inline uint32_t prior_tail(uint32_t activity, int token) noexcept nogil:
    cdef uint64_t ratio = (<uint64_t>activity << 8) // (activity + 8 * least_code(token))
    return <uint32_t>((ratio * ratio * ratio * ratio) >> 24)


cdef void refresh(Model* model, int tokens, uint32_t activity) noexcept nogil:
    """Share the points out by the counts. A model's first counts come from the activity at its first use."""
    cdef int token
    cdef uint32_t total = 0, running = 0, start = 0, end, scale
    if not model.started:
        model.started = True
        for token in range(tokens):
            model.counts[token] = prior_tail(activity, token) - prior_tail(activity, token + 1) + 1
        for token in range(TOKEN_ROOM):
            model.last_point[token] = POINTS - 1
    for token in range(tokens):
        total += model.counts[token]
    scale = (<uint32_t>(POINTS - tokens) << 16) // total
    for token in range(tokens):
        running += model.counts[token]
        end = token + 1 + ((running * scale) >> 16) if token + 1 < tokens else <uint32_t>POINTS
        model.first_point[token] = start
        model.points[token] = end - start
        model.last_point[token] = end - 1
        start = end
    model.uses_left = 1 + (total >> 7)
    if total > COUNT_LIMIT:
        for token in range(tokens):
            model.counts[token] >>= 1


cdef inline void note_code(Sink* sink, Model* model, uint32_t code) noexcept nogil:
    cdef int bits = top_bit(code | 4) - 2
    cdef int token = 4 * bits + (code >> bits)
    cdef Interval* interval = sink.next
    sink.next += 1
    interval.first_point = model.first_point[token]
    interval.points = model.points[token]
    interval.extra = (code & ((1u << bits) - 1)) | (1u << bits)
    model.counts[token] += COUNT_GAIN
    model.uses_left -= 1


cdef inline void store_word(uint8_t* place, uint32_t word) noexcept nogil:
    cdef int i
    for i in range(4):
        place[i] = <uint8_t>(word >> (24 - 8 * i))


cdef uint8_t* write_intervals(const Interval* intervals, size_t count, uint8_t* end) noexcept nogil:
    """Write backwards from `end` and return the start: at most 4 bytes an interval, and the states."""
    cdef uint64_t state = LEAST_STATE, waiting = state
    cdef Interval interval
    cdef int bits, full
    while count:
        count -= 1
        state, waiting = waiting, state
        interval = intervals[count]
        bits = top_bit(interval.extra)
        full = (state >> (48 - bits)) >= interval.points
        store_word(end - 4, <uint32_t>state)  # Kept only when the state is full; cheaper than a branch.
        end -= 4 * full
        state >>= 32 * full
        state = ((state - 1) << bits) + interval.extra
        state += (state // interval.points) * (POINTS - interval.points) + interval.first_point
    store_word(end - 16, <uint32_t>(state >> 32))
    store_word(end - 12, <uint32_t>state)
    store_word(end - 8, <uint32_t>(waiting >> 32))
    store_word(end - 4, <uint32_t>waiting)
    return end - STATES_BYTES


cdef inline uint32_t read_word(Source* source) noexcept nogil:
    source.position += 4
    if source.position > source.size:
        return 0
    cdef const uint8_t* place = source.data + (source.position - 4)
    return (<uint32_t>place[0] << 24) | (<uint32_t>place[1] << 16) | (<uint32_t>place[2] << 8) | place[3]


cdef inline uint64_t read_state(Source* source) noexcept nogil:
    cdef uint64_t high = read_word(source)
    return (high << 32) | read_word(source)


cdef inline uint32_t read_code(Source* source, Model* model, int tokens) noexcept nogil:
    cdef uint64_t state = source.state
    cdef int16_t point = state & (POINTS - 1)
    cdef int token = count_below(model.last_point, point)
    if tokens > 32:
        token += count_below(&model.last_point[32], point)
    cdef uint32_t code = token
    cdef int bits
    state = model.points[token] * (state >> POINT_BITS) + (point - model.first_point[token])
    if token >= 8:
        bits = extra_bits(token)
        code = least_code(token) + (state & ((1u << bits) - 1))
        state >>= bits
    if state < LEAST_STATE:
        state = (state << 32) | read_word(source)
    source.state, source.waiting = source.waiting, state
    model.counts[token] += COUNT_GAIN
    model.uses_left -= 1
    return code
