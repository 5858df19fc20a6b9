"""Decodes one block (spec/jpeg-model.md, section 5)."""

cdef struct Reader:
    RangeDecoder sizes
    RangeDecoder signs  # apart, so that no flag waits for a sign


cdef inline void take_share(RangeDecoder* d, uint64_t low, uint64_t high) noexcept nogil:
    """An offset that lies beyond every share stays beyond the width, so it need only be caught here and at the end."""
    d.offset, d.width = d.offset - low, high - low
    if rarely(d.width >> 32 == 0):
        d.failed |= d.offset >= d.width
        widen_interval(d)


cdef inline bint is_valid(const RangeDecoder* d) noexcept nogil:
    return ended_well(d) and d.offset < d.width


cdef inline bint read_flag(
    RangeDecoder* d, const Work* w, Slot* slot, int head, shorts units, int its_output
) noexcept nogil:
    """It branches, so that the next slot's work can start before the result is known."""
    cdef const Outcome* outcomes = outcomes_of(w.tables, its_output)
    cdef uint64_t unit = d.width >> SHARE_BITS, bound = unit * outcomes[0].share.end
    if d.offset >= bound:
        take_share(d, bound, unit * WHOLE)
        learn(slot, head, units, outcomes[1].lesson)
        return True
    take_share(d, 0, bound)
    learn(slot, head, units, outcomes[0].lesson)
    return False


cdef inline int read_bit(RangeDecoder* d, const Outcome* outcomes) noexcept nogil:
    cdef uint64_t unit = d.width >> SHARE_BITS
    cdef int bit = d.offset >= unit * outcomes[0].share.end
    take_share(d, unit * outcomes[bit].share.start, unit * outcomes[bit].share.end)
    return bit


cdef inline size_t read_magnitude(
    RangeDecoder* d, const Work* w, Slot* slot, int group, shorts units, int its_output
) noexcept nogil:
    cdef size_t size_class = class_of(its_output), token = 0
    cdef uint16_t* starts = w.network.starts[group][size_class]
    cdef uint64_t unit = d.width >> SHARE_BITS, low = 0, high = unit * starts[1], raw
    while d.offset >= high and not rarely(token == TOKENS - 1):
        token, low = token + 1, high
        high = unit * starts[token + 1]
    take_share(d, low, high)
    learn_size(w.tables, slot, units, size_class, starts, token)
    if token < FIRST_RAW_TOKEN:
        return token + 1
    cdef int count = w.tables.raw_bits[token]
    unit = d.width >> SHARE_BITS << (SHARE_BITS - count)
    raw = min(d.offset // unit, (<uint64_t>1 << count) - 1)
    take_share(d, raw * unit, (raw + 1) * unit)
    return w.tables.least[token] + raw


cdef inline void read_inner_sign(
    RangeDecoder* d, Work* w, Fed* fed, Slot* slot, size_t k, size_t magnitude, int16_t* block, int references
) noexcept nogil:
    cdef int amplitude = amplitude_of(slot, magnitude)
    cdef int64_t foretold = foretold_sign(w, slot, amplitude)
    cdef const Outcome* outcomes = inner_sign_outcomes(w, slot, k, foretold, references)
    cdef int minus = read_bit(d, outcomes) - 1
    record(w, fed, slot, k, &w.tables.magnitudes[magnitude], minus, references)
    record_inner(w, slot, amplitude, minus, foretold, outcomes + 1 + minus)
    block[slot.zigzag] = (<int>magnitude ^ minus) - minus


cdef inline int read_predicted_sign(
    RangeDecoder* d, Work* w, Fed* fed, Slot* slot, size_t k, int group, shorts told, size_t magnitude, int is_down,
    int references,
) noexcept nogil:
    """Returns the number. `is_down` says that the prediction lies below its centre."""
    cdef const Magnitude* known = &w.tables.magnitudes[magnitude]
    cdef shorts units = units_for_sign(w, group, told, known.size)
    cdef const Outcome* outcomes = following_outcomes(w, slot, k, units, is_down, references)
    cdef int follows = read_bit(d, outcomes), minus = (follows ^ is_down) - 1
    learn(slot, SIGN, units, outcomes[follows].lesson)
    record(w, fed, slot, k, known, minus, references)
    return (<int>magnitude ^ minus) - minus


cdef inline bint read_group(
    Reader* r, Work* w, Fed* fed, shorts* own, int group, int16_t* values, int references
) noexcept nogil:
    """Returns whether it is valid. `values` are in zig-zag order for the inner group, and by lane for the rim."""
    cdef size_t k = 0 if group == INNER else FIRST_RIM_SLOT, end = FIRST_RIM_SLOT if group == INNER else MEAN_SLOT
    cdef Slot* slot = w.network.slots + k
    cdef size_t magnitude
    cdef shorts told, units
    cdef two_sums heads
    while k < end:
        told = told_at(w, slot, k, group, own[0], references)
        units = activated(told)
        heads = outputs(slot, NONZERO, SIZE, units)
        if not read_flag(&r.sizes, w, slot, MORE, units, output(slot, MORE, units)):
            break
        while not read_flag(&r.sizes, w, slot, NONZERO, units, heads.first):
            k, slot = k + 1, slot + 1
            if rarely(k == end):
                return False
            told = told_at(w, slot, k, group, own[0], references)
            units = activated(told)
            heads = outputs(slot, NONZERO, SIZE, units)
        magnitude = read_magnitude(&r.sizes, w, slot, group, units, heads.second)
        own[0] = plus_scaled(own[0], slot.feeds[OWN], w.tables.magnitudes[magnitude].size)
        if group == INNER:
            if rarely(magnitude > HIGHEST_VALUE):
                return False
            read_inner_sign(&r.signs, w, fed, slot, k, magnitude, values, references)
        else:
            values[slot.lane] += read_predicted_sign(
                &r.signs, w, fed, slot, k, RIM, told, magnitude, w.expected[slot.lane] < 0, references)
        k, slot = k + 1, slot + 1
    return True


cdef inline bint read_block(Reader* r, Work* w, Fed* fed, shorts own, int16_t* block, int references) noexcept nogil:
    """Returns whether it is valid."""
    cdef int16_t rim[LANES]
    cdef int k
    if not read_group(r, w, fed, &own, INNER, block, references):
        return False

    predict_rim(w)
    sstore(rim, sload(w.centres))
    if not read_group(r, w, fed, &own, RIM, rim, references):
        return False
    record_rim(w, sload(rim))
    for k in range(1, SIDE):
        block[RIM_PLACES[k]], block[RIM_PLACES[SIDE + k]] = rim[k], rim[SIDE + k]

    cdef Mean mean = predict_mean(w, own, references)
    cdef Slot* slot = w.network.slots + <size_t>MEAN_SLOT
    cdef shorts units = activated(mean.told)
    cdef two_sums heads = outputs(slot, NONZERO, SIZE, units)
    cdef size_t magnitude
    cdef int value = mean.centre
    if read_flag(&r.sizes, w, slot, NONZERO, units, heads.first):
        magnitude = read_magnitude(&r.sizes, w, slot, MEAN, units, heads.second)
        value += read_predicted_sign(
            &r.signs, w, fed, slot, MEAN_SLOT, MEAN, mean.told, magnitude, mean.is_down, references)
    w.trace.mean = block[0] = value
    return (LOWEST_VALUE <= value <= HIGHEST_VALUE
            and not isum(pair_products(sgreater(sabs(sload(rim)), sall(HIGHEST_VALUE)), sall(1))))
