# The entropy coder of predicted tiles: tokens, their adaptive models, and rANS. Included by lossless_predict.pyx.

cdef extern from "lossless_bits.h" nogil:
    int top_bit(uint32_t value)
    int count_below(const int16_t* entries, int16_t bound)

cdef enum:
    SLOT_BITS = 15
    SLOTS = 32768
    TOKEN_ROOM = 64  # 16-bit samples have 60 tokens.
    COUNT_STEP = 16
    COUNT_LIMIT = 32768

cdef struct Model:
    int16_t last_slot[TOKEN_ROOM]
    uint16_t first_slot[TOKEN_ROOM]
    uint16_t slots[TOKEN_ROOM]
    uint16_t counts[TOKEN_ROOM]  # Their sum stays below 40,000.
    int uses_left
    bint started

# rANS codes backwards, so the encoder keeps each sample's step until the tile is done.
cdef struct Step:
    uint16_t first_slot
    uint16_t slots
    uint16_t extra  # The extra bits under a leading 1.

cdef struct Sink:
    Step* next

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
    """Share the slots out by the counts. A model's first counts come from the activity at its first use."""
    cdef int token
    cdef uint32_t total = 0, running = 0, start = 0, end, scale
    if not model.started:
        model.started = True
        for token in range(tokens):
            model.counts[token] = prior_tail(activity, token) - prior_tail(activity, token + 1) + 1
        for token in range(TOKEN_ROOM):
            model.last_slot[token] = SLOTS - 1
    for token in range(tokens):
        total += model.counts[token]
    scale = (<uint32_t>(SLOTS - tokens) << 16) // total
    for token in range(tokens):
        running += model.counts[token]
        end = token + 1 + ((running * scale) >> 16) if token + 1 < tokens else <uint32_t>SLOTS
        model.first_slot[token] = start
        model.slots[token] = end - start
        model.last_slot[token] = end - 1
        start = end
    model.uses_left = 1 + (total >> 7)
    if total > COUNT_LIMIT:
        for token in range(tokens):
            model.counts[token] >>= 1


cdef inline void note_code(Sink* sink, Model* model, uint32_t code) noexcept nogil:
    cdef int bits = top_bit(code | 4) - 2
    cdef int token = 4 * bits + (code >> bits)
    cdef Step* step = sink.next
    sink.next += 1
    step.first_slot = model.first_slot[token]
    step.slots = model.slots[token]
    step.extra = (code & ((1u << bits) - 1)) | (1u << bits)
    model.counts[token] += COUNT_STEP
    model.uses_left -= 1


cdef inline void store_word(uint8_t* place, uint32_t word) noexcept nogil:
    cdef int i
    for i in range(4):
        place[i] = <uint8_t>(word >> (24 - 8 * i))


cdef uint8_t* write_steps(const Step* steps, size_t count, uint8_t* end) noexcept nogil:
    """Write backwards from `end` and return the start: at most 4 bytes a step, and 16 more."""
    cdef uint64_t state = 1ULL << 31, waiting = state
    cdef Step step
    cdef int bits, full
    while count:
        count -= 1
        state, waiting = waiting, state
        step = steps[count]
        bits = top_bit(step.extra)
        full = (state >> (48 - bits)) >= step.slots
        store_word(end - 4, <uint32_t>state)  # Kept only when the state is full; cheaper than a branch.
        end -= 4 * full
        state >>= 32 * full
        state = ((state - 1) << bits) + step.extra
        state += (state // step.slots) * (SLOTS - step.slots) + step.first_slot
    store_word(end - 16, <uint32_t>(state >> 32))
    store_word(end - 12, <uint32_t>state)
    store_word(end - 8, <uint32_t>(waiting >> 32))
    store_word(end - 4, <uint32_t>waiting)
    return end - 16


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
    cdef int16_t slot = state & (SLOTS - 1)
    cdef int token = count_below(model.last_slot, slot)
    if tokens > 32:
        token += count_below(&model.last_slot[32], slot)
    cdef uint32_t code = token
    cdef int bits
    state = model.slots[token] * (state >> SLOT_BITS) + (slot - model.first_slot[token])
    if token >= 8:
        bits = extra_bits(token)
        code = least_code(token) + (state & ((1u << bits) - 1))
        state >>= bits
    if state < 1ULL << 31:
        state = (state << 32) | read_word(source)
    source.state, source.waiting = source.waiting, state
    model.counts[token] += COUNT_STEP
    model.uses_left -= 1
    return code
