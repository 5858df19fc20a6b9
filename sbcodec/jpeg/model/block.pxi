"""What the writer and the reader of a block share (spec/jpeg-model.md, section 5)."""

cdef struct Trace:  # what a block leaves for later ones
    int16_t lines[SIDE][LANES]  # amplitudes: row k, then column k. The mean counts as 0
    int16_t sizes[COEFFICIENTS]  # by slot: its squeezed number, with the sign
    int16_t below[UNITS]
    int16_t far[UNITS]
    int32_t mean, activity
    int32_t agreement[2]  # of its signs with those of the guide, and of the earlier component
    int32_t evidence[2]
    int32_t unused[2]  # up to a whole vector

cdef struct Around:
    const Trace* left
    const Trace* above
    const Trace* above_right
    const int16_t* references[2]  # by slot: the guide's sizes and the earlier component's, with their signs
    bint has_left, has_above

cdef struct Steps:  # of one component, by the lanes of the rim
    int16_t steps[LANES]
    int16_t bounds[LANES]  # the least magnitudes that pass LARGEST_AMPLITUDE
    int16_t reciprocals[LANES]  # the mean's is in lane SIDE, which the rim leaves free

cdef struct Work:  # on one block
    Network* network
    const Tables* tables
    const Steps* steps
    Around around
    Trace* trace
    int16_t hints[EARLIER + 1][COEFFICIENTS]
    int16_t expected[LANES]  # of the rim, in sixteenths
    int16_t centres[LANES]
    int16_t predictions[LANES]
    int16_t fractions[LANES]
    int agreement[2]  # of the neighbours
    int evidence[2]
    int activity  # the class

cdef struct Fed:  # by the block's numbers so far
    shorts right, below, far

cdef struct Mean:
    shorts told
    int centre
    bint is_down


cdef inline void begin_block(Work* w, Fed* fed, int references) noexcept nogil:
    cdef const Around* around = &w.around
    cdef Trace* trace = w.trace
    cdef int k, r
    for k in range(0, COEFFICIENTS, 16):
        sstore(&w.hints[NEAR][k], sadd(sscale(sabs(sload(around.above.sizes + k)), sall(1 << 14)),
                                       sscale(sabs(sload(around.left.sizes + k)), sall(1 << 14))))
        for r in range(references):
            sstore(&w.hints[GUIDE + r][k], sabs(sload(around.references[r] + k)))
        sstore(trace.sizes + k, sall(0))
    for k in range(SIDE):
        sstore(trace.lines[k], sall(0))
    for r in range(references):
        w.agreement[r] = around.left.agreement[r] + around.above.agreement[r] + around.above_right.agreement[r]
        w.evidence[r] = around.left.evidence[r] + around.above.evidence[r] + around.above_right.evidence[r]
        trace.agreement[r] = trace.evidence[r] = 0
    trace.activity = 0
    fed.right = fed.below = fed.far = sall(0)


cdef inline shorts told_at(
    const Work* w, const Slot* slot, size_t k, int group, shorts own, int references
) noexcept nogil:
    cdef shorts told = sload(slot.biases)
    cdef int hint
    for hint in range(1 + references):
        told = plus_scaled(told, w.network.hints[group][hint], w.hints[hint][k])
    if group == RIM:
        told = plus_scaled(told, w.network.hints[RIM][PREDICTION], w.predictions[slot.lane])
        told = plus_scaled(told, w.network.hints[RIM][FRACTION], w.fractions[slot.lane])
    return sadd(told, own)


cdef inline int64_t lean_of(const Work* w, const Slot* slot, size_t k, int references) noexcept nogil:
    """At the scale of a head's output."""
    cdef int64_t lean = 0
    cdef int r
    for r in range(references):
        lean += slot.ties[r] * ((w.agreement[r] + 2 * w.trace.agreement[r]) * (w.around.references[r][k] >> 3)
                                // (w.evidence[r] + 2 * w.trace.evidence[r] + LEAST_EVIDENCE))
    return lean * (1 << (OUTPUT_BITS - 2 * TIE_BITS))


cdef inline void record(
    Work* w, Fed* fed, const Slot* slot, size_t k, const Magnitude* magnitude, int minus, int references
) noexcept nogil:
    """`minus` is -1 for a negative number, and else 0."""
    cdef int weight, differs, r
    fed.right = plus_scaled(fed.right, slot.feeds[RIGHT], magnitude.size)
    fed.below = plus_scaled(fed.below, slot.feeds[BELOW], magnitude.size)
    fed.far = plus_scaled(fed.far, slot.feeds[FAR], magnitude.size)
    w.trace.sizes[k] = (magnitude.size ^ minus) - minus
    for r in range(references):
        weight, differs = w.hints[GUIDE + r][k] >> 7, minus ^ w.around.references[r][k] >> 15
        w.trace.agreement[r] += (weight ^ differs) - differs
        w.trace.evidence[r] += weight


cdef inline int amplitude_of(const Slot* slot, int magnitude) noexcept nogil:
    return min(magnitude * slot.step, LARGEST_AMPLITUDE)


cdef inline int64_t foretold_sign(const Work* w, const Slot* slot, int amplitude) noexcept nogil:
    """A picture seldom breaks at a block's edge, so the coefficients in line with this one bear on its sign."""
    cdef shorts column = load_short_halves(w.around.above.lines[0] + slot.column, w.trace.lines[0] + slot.column)
    cdef shorts row = load_short_halves((w.trace - 1).lines[0] + slot.row, w.trace.lines[0] + slot.row)
    cdef two_sums sums = isums(
        iadd(pair_products(column, ssigned(sall(1), column)), pair_products(row, ssigned(sall(1), row))),
        iadd(pair_products(column, sload(slot.lines)), pair_products(row, sload(slot.lines + LANES))))
    cdef size_t spread = (<uint32_t>sums.first >> 9) + amplitude + slot.step
    cdef int64_t foretold = <int64_t>sums.second * amplitude * w.tables.inverse_squares[spread] >> 36
    if rarely(<uint64_t>(foretold + LARGEST_FORETOLD) > 2 * LARGEST_FORETOLD):
        return LARGEST_FORETOLD if foretold > 0 else -LARGEST_FORETOLD
    return foretold


cdef inline const Outcome* inner_sign_outcomes(
    const Work* w, const Slot* slot, size_t k, int64_t foretold, int references
) noexcept nogil:
    return outcomes_of(w.tables, (foretold * slot.trust >> 4) + lean_of(w, slot, k, references)
                       + (GRADES << (OUTPUT_BITS - GRADE_BITS - 1)))


cdef inline void record_inner(
    Work* w, Slot* slot, int amplitude, int minus, int64_t foretold, const Outcome* sign
) noexcept nogil:
    cdef int16_t* lines = w.trace.lines[0]
    lines[slot.in_row] = lines[slot.in_column] = ((amplitude ^ minus) - minus) * (1 << AMPLITUDE_BITS)
    w.trace.activity += amplitude
    slot.trust += <int>(foretold * sign.lesson + 64 >> 7)


cdef inline void predict_rim(Work* w) noexcept nogil:
    cdef int activity = 2 * w.trace.activity + w.around.above.activity + w.around.left.activity, k
    w.activity = (activity >= CALM) + (activity >= LIVELY) + (activity >= BUSY)
    cdef const int16_t* weights = w.network.rim_predictors[w.activity][0]
    cdef shorts total = sall(0)
    for k in range(SIDE):
        total = sadd(total, sscale(sload(weights + LANES * k),
                                   load_short_halves(w.around.above.lines[k], w.around.left.lines[k] + SIDE)))
    for k in range(1, SIDE):
        total = sadd(total, sscale(sload(weights + LANES * (SIDE - 1 + k)), sload(w.trace.lines[k])))
    total = sscale(total, sload(w.steps.reciprocals))
    sstore(w.expected, total)
    sstore(w.centres, ssigned(sscale(sand(sabs(total), sall(-16)), sall(1 << 11)), total))
    sstore(w.fractions, sleft(sand(sabs(total), sall(15)), SQUEEZE_BITS - 4))
    for k in range(LANES):
        w.predictions[k] = squeezed(abs(w.expected[k]))


cdef inline shorts units_for_sign(const Work* w, int group, shorts told, int size) noexcept nogil:
    return activated(plus_scaled(told, w.network.hints[group][OWN_SIZE], size))


cdef inline const Outcome* following_outcomes(
    const Work* w, const Slot* slot, size_t k, shorts units, int is_down, int references
) noexcept nogil:
    """Of whether a number lies on the side of its centre on which the prediction does."""
    return outcomes_of(w.tables, output(slot, SIGN, units) + lean_of(w, slot, k, references) * (1 - 2 * is_down))


cdef inline void nudge(int16_t* weights, shorts miss, shorts terms) noexcept nogil:
    sstore(weights, sadd_capped(sload(weights), ssigned(miss, terms)))


cdef inline void record_rim(Work* w, shorts values) noexcept nogil:
    cdef Trace* trace = w.trace
    cdef int16_t* weights = w.network.rim_predictors[w.activity][0]
    cdef shorts miss = smin(smax(ssub(sleft(values, 4), sload(w.expected)), sall(-LARGEST_MISS)), sall(LARGEST_MISS))
    cdef int k
    for k in range(SIDE):
        nudge(weights + LANES * k, miss, load_short_halves(w.around.above.lines[k], w.around.left.lines[k] + SIDE))
    for k in range(1, SIDE):
        nudge(weights + LANES * (SIDE - 1 + k), miss, sload(trace.lines[k]))
    cdef shorts amplitudes = smul(smin(sabs(values), sload(w.steps.bounds)), sload(w.steps.steps))
    sstore(trace.lines[0], ssigned(sleft(smin(amplitudes, sall(LARGEST_AMPLITUDE)), AMPLITUDE_BITS), values))
    for k in range(1, SIDE):
        trace.lines[k][SIDE], trace.lines[k][0] = trace.lines[0][k], trace.lines[0][SIDE + k]


cdef inline Mean predict_mean(const Work* w, shorts own, int references) noexcept nogil:
    cdef const Around* around = &w.around
    cdef const Network* n = w.network
    cdef int above = around.above.mean if around.has_above else around.left.mean
    cdef int left = around.left.mean if around.has_left else above
    cdef shorts terms = sadd(
        sscale(sload(n.mean_predictors[w.activity][0]),
               load_short_halves(around.left.lines[0], around.above.lines[0] + SIDE)),
        sscale(sload(n.mean_predictors[w.activity][1]), sload(w.trace.lines[0])))
    cdef int64_t reciprocal = w.steps.reciprocals[SIDE]
    cdef int expected = 8 * (above + left) + <int>(isum(pair_products(terms, sall(1))) * reciprocal >> 16)
    cdef int gap = 16 * (above - left) + <int>(isum(pair_products(terms, sload(ABOVE_LESS_LEFT))) * reciprocal >> 15)
    cdef Mean mean
    expected = min(max(expected, 16 * LOWEST_VALUE), 16 * HIGHEST_VALUE)
    mean.centre = (expected + 8) >> 4
    mean.is_down = expected < 16 * mean.centre
    mean.told = told_at(w, &n.slots[MEAN_SLOT], MEAN_SLOT, MEAN, own, references)
    mean.told = plus_scaled(mean.told, n.hints[MEAN][PREDICTION], squeezed(min(abs(gap), 32767)))
    mean.told = plus_scaled(
        mean.told, n.hints[MEAN][FRACTION], abs(expected - 16 * mean.centre) << (SQUEEZE_BITS - 4))
    return mean
