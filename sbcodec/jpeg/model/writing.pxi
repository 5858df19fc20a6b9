"""Encodes one block (spec/jpeg-model.md, section 5).

No head's result bears on another's within a block, so they are taken in an order that needs few branches: first every
slot's flag, then the rest for the numbers that are not 0. Each decision goes to its own place in a queue. The
signs have a stream of their own.
"""

cdef enum:
    QUEUE_ROOM = 1024
    MOST_BLOCK_DECISIONS = 4 * COEFFICIENTS + 2

cdef struct Queue:
    RangeEncoder range
    Share* next
    Share shares[QUEUE_ROOM]

cdef struct Writer:
    Queue sizes, signs
    uint32_t* counts  # by group, class and token; NULL unless training

cdef struct Numbered:  # a slot whose number is not 0
    size_t k
    Share* shares  # its flag's; those of its magnitude and of the flag after it follow


cdef inline void narrow(RangeEncoder* e, const Share* share) noexcept nogil:
    cdef uint64_t unit = e.width >> SHARE_BITS
    e.width = unit * <uint32_t>(share.end - share.start)
    raise_low(e, unit * share.start)
    widen_interval(e)


cdef void drain(Writer* writer) noexcept nogil:
    """Each share waits for the last of its stream, so the two streams go side by side. A sign comes with two sizes."""
    cdef RangeEncoder sizes = writer.sizes.range, signs = writer.signs.range
    cdef const Share* size = writer.sizes.shares
    cdef const Share* sign = writer.signs.shares
    while sign < writer.signs.next:
        narrow(&sizes, size)
        narrow(&sizes, size + 1)
        narrow(&signs, sign)
        size, sign = size + 2, sign + 1
    while size < writer.sizes.next:
        narrow(&sizes, size)
        size += 1
    writer.sizes.range, writer.sizes.next = sizes, writer.sizes.shares
    writer.signs.range, writer.signs.next = signs, writer.signs.shares


cdef inline void queue_outcome(Share* share, Slot* slot, int head, shorts units, const Outcome* outcome) noexcept nogil:
    share[0] = outcome.share
    learn(slot, head, units, outcome.lesson)


cdef inline void queue_flag(Share* share, const Work* w, Slot* slot, int head, shorts units, size_t bit) noexcept nogil:
    queue_outcome(share, slot, head, units, outcomes_of(w.tables, output(slot, head, units)) + bit)


cdef inline void queue_magnitude(
    Writer* writer, Share* shares, const Work* w, Slot* slot, int group, shorts units, const Magnitude* magnitude
) noexcept nogil:
    """Without raw bits it takes one share, and the place after it is spoilt."""
    cdef size_t size_class = class_of(output(slot, SIZE, units)), token = magnitude.token
    cdef uint16_t* starts = w.network.starts[group][size_class]
    memcpy(shares, starts + token, sizeof(Share))
    shares[1] = magnitude.raw
    learn_size(w.tables, slot, units, size_class, starts, token)
    if rarely(writer.counts != NULL):
        writer.counts[(group * SIZE_CLASSES + size_class) * TOKENS + token] += 1


cdef inline void queue_predicted(
    Writer* writer, Share* shares, Work* w, Fed* fed, Slot* slot, size_t k, int group, shorts told, int number,
    int is_down, int references,
) noexcept nogil:
    cdef const Magnitude* magnitude = &w.tables.magnitudes[abs(number)]
    cdef shorts units = units_for_sign(w, group, told, magnitude.size)
    queue_magnitude(writer, shares + 1, w, slot, group, activated(told), magnitude)
    queue_outcome(writer.signs.next, slot, SIGN, units,
                  following_outcomes(w, slot, k, units, is_down, references) + ((number > 0) ^ is_down))
    writer.signs.next += 1
    record(w, fed, slot, k, magnitude, number >> 31, references)


cdef inline void queue_inner(
    Writer* writer, Share* shares, Work* w, Fed* fed, Slot* slot, size_t k, shorts units, int number, int references
) noexcept nogil:
    cdef const Magnitude* magnitude = &w.tables.magnitudes[abs(number)]
    cdef int amplitude = amplitude_of(slot, abs(number)), minus = number >> 31
    cdef int64_t foretold = foretold_sign(w, slot, amplitude)
    cdef const Outcome* sign = inner_sign_outcomes(w, slot, k, foretold, references) + 1 + minus
    queue_magnitude(writer, shares + 1, w, slot, INNER, units, magnitude)
    writer.signs.next[0] = sign.share
    writer.signs.next += 1
    record(w, fed, slot, k, magnitude, minus, references)
    record_inner(w, slot, amplitude, minus, foretold, sign)


cdef inline void queue_group(
    Writer* writer, Work* w, Fed* fed, shorts* own, int group, const int16_t* numbers, size_t stop, int references
) noexcept nogil:
    """`numbers` are in zig-zag order for the inner group, and by lane for the rim. From slot `stop` on they are 0."""
    cdef size_t first = 0 if group == INNER else FIRST_RIM_SLOT, end = FIRST_RIM_SLOT if group == INNER else MEAN_SLOT
    cdef shorts told[COEFFICIENTS]  # for the inner group, already activated
    cdef Numbered found[FIRST_RIM_SLOT + 1]
    cdef Numbered* last = found
    cdef const Numbered* each = found
    cdef Share* share = writer.sizes.next + 1
    cdef Slot* slot = w.network.slots + first
    cdef const Magnitude* magnitude
    cdef shorts sums = told_at(w, slot, first, group, own[0], references), units = activated(sums)
    cdef size_t k, is_nonzero
    cdef int number
    queue_flag(writer.sizes.next, w, slot, MORE, units, stop > first)
    for k in range(first, stop):
        told[k] = units if group == INNER else sums
        magnitude = &w.tables.magnitudes[abs(numbers[slot.zigzag if group == INNER else slot.lane])]
        is_nonzero = magnitude.decisions + 1 >> 2  # 1 for 0, else 3 or 4; a comparison would become a branch
        queue_flag(share, w, slot, NONZERO, units, is_nonzero)
        last.k, last.shares = k, share
        last, share = last + is_nonzero, share + magnitude.decisions
        own[0] = plus_scaled(own[0], slot.feeds[OWN], magnitude.size)
        slot += 1
        sums = told_at(w, slot, k + 1, group, own[0], references)
        units = activated(sums)
    told[stop] = units if group == INNER else sums
    writer.sizes.next = share - (stop == end)
    while each < last:
        k = each.k
        slot = w.network.slots + k
        number = numbers[slot.zigzag if group == INNER else slot.lane]
        if group == INNER:
            queue_inner(writer, each.shares, w, fed, slot, k, told[k], number, references)
        else:
            queue_predicted(
                writer, each.shares, w, fed, slot, k, RIM, told[k], number, w.expected[slot.lane] < 0, references)
        if k + 1 < end:
            queue_flag(each.shares + w.tables.magnitudes[abs(number)].decisions - 1, w, slot + 1, MORE,
                       told[k + 1] if group == INNER else activated(told[k + 1]), k + 1 < stop)
        each += 1


cdef inline void write_block(
    Writer* writer, Work* w, Fed* fed, shorts own, int16_t* block, int references
) noexcept nogil:
    cdef int16_t values[LANES]
    cdef int16_t numbers[LANES]
    cdef int k, differing
    values[0] = values[SIDE] = 0
    for k in range(1, SIDE):
        values[k], values[SIDE + k] = block[RIM_PLACES[k]], block[RIM_PLACES[SIDE + k]]
    queue_group(writer, w, fed, &own, INNER, block, inner_slots_up_to(larger_than(block, 0)), references)

    predict_rim(w)
    sstore(numbers, ssub(sload(values), sload(w.centres)))
    differing = isum(pair_products(smin(sabs(sload(numbers)), sall(1)), sload(RIM_BITS)))
    queue_group(writer, w, fed, &own, RIM, numbers, FIRST_RIM_SLOT + top_bit(2 * differing + 1), references)
    record_rim(w, sload(values))

    cdef Mean mean = predict_mean(w, own, references)
    cdef Slot* slot = w.network.slots + <size_t>MEAN_SLOT
    cdef int number = block[0] - mean.centre
    queue_flag(writer.sizes.next, w, slot, NONZERO, activated(mean.told), number != 0)
    if number:
        queue_predicted(
            writer, writer.sizes.next, w, fed, slot, MEAN_SLOT, MEAN, mean.told, number, mean.is_down, references)
    writer.sizes.next += w.tables.magnitudes[abs(number)].decisions - (number != 0)
    w.trace.mean = block[0]
    if rarely(writer.sizes.next - writer.sizes.shares > QUEUE_ROOM - MOST_BLOCK_DECISIONS):
        drain(writer)
