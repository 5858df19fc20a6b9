"""Trellis-coded quantisation: the Viterbi search for the indices that cost the least in errors and bits."""

from libc.math cimport fabsf, rintf
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t
from libc.stdlib cimport abs, free

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.estimate cimport *
from sbcodec.kernels.levels cimport *
from sbcodec.kernels.range_coder cimport GRADES, grade, quarter_octaves, raw_bits
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.slot_context cimport *

cdef enum:
    PASSES = 2

cdef struct Stage:  # one position of the scan
    int32_t took_odd[STATES]  # by the state reached: whether an odd index led there
    int16_t indices[2][2]  # the best one, by the parity of the state and its own
    int16_t size_class, guess

cdef struct Search:
    const float* bit_costs  # by context and bit
    const float* magnitude_costs  # by set, grade and high part
    float* wanted  # by slot, in steps
    float* rest  # by diagonal: the squared error of dropping it and all after it
    int* more_contexts
    Stage* stages
    float price, pull, surcharge, guess_threshold


cdef inline int previous_state(int state, int parity) noexcept nogil:
    cdef int odd = state // (STATES // 2)
    return 2 * (state ^ (FEEDBACK * odd) ^ (PARITY_FEED * parity)) + odd


cdef inline void price_indices(const Search* s, Stage* stage, int contexts, float wanted, float* costs) noexcept nogil:
    """Fill `costs` by the parity of the state and of the index, with the two indices on either side of `wanted`."""
    cdef int shift = raw_bits(stage.size_class), odd, index, lower
    cdef const float* bits
    cdef float error
    for odd in range(2):
        bits = s.magnitude_costs + ((contexts // MAGNITUDE_SET + odd) * GRADES + grade(stage.size_class)) * 16
        lower = <int>((wanted + s.pull + odd) * <float>0.5)
        for index in range(lower, lower + 2):
            error = wanted - (2 * index - odd - s.pull) * (index > 0)
            costs[2 * odd + (index & 1)] = error * error + s.price * (
                bits[min(index >> shift, 15)] + shift + s.surcharge * (index > 0))
            stage.indices[odd][index & 1] = index


cdef inline void advance(const float* before, const float* costs, float* after, int32_t* took_odd) noexcept nogil:
    cdef float by_even[STATES]
    cdef float by_odd[STATES]
    cdef int state
    for state in range(STATES):
        by_even[state] = before[previous_state(state, 0)] + costs[2 * (state // (STATES // 2))]
        by_odd[state] = before[previous_state(state, 1)] + costs[2 * (state // (STATES // 2)) + 1]
    for state in range(STATES):
        took_odd[state] = by_odd[state] < by_even[state]
        after[state] = min(by_even[state], by_odd[state])


cdef void freeze_contexts(Search* s, Context* c, const int16_t* indices, int plane, int end) noexcept nogil:
    """The contexts that the guessed magnitudes would give."""
    cdef int diagonal, k, recent = 0
    restart_plane(c, indices)
    for diagonal in range(1, min(end + 2, c.diagonals)):
        prepare_diagonal(c, diagonal)
        s.more_contexts[diagonal] = more_context(c, plane, diagonal, max(recent, 1))
        recent = 0
        for k in range(c.starts[diagonal], c.starts[diagonal + 1] if diagonal <= end else 0):
            s.stages[k].size_class = quarter_octaves(expected_at(c, c.scan[k]))
            if s.stages[k].guess:
                feel(c, c.scan[k], s.stages[k].guess)
                recent += 1


cdef int search(Search* s, const Context* c, int plane, int end) noexcept nogil:
    """Replace the guesses by the best path, and return its last diagonal."""
    cdef float totals[STATES]
    cdef float costs[4]
    cdef float spent = 0, best = 1e30, cost, least
    cdef int diagonal, k, state, contexts, parity, index, best_end = 0, best_state = 0, leader
    for state in range(STATES):
        totals[state] = 1e30 if state else 0
    for diagonal in range(1, end + 2):
        leader = 0
        for state in range(STATES):
            leader = state if totals[state] < totals[leader] else leader
        least = totals[leader]
        for state in range(STATES):
            totals[state] -= least
        spent += least
        cost = spent + s.rest[diagonal]
        if diagonal < c.diagonals:
            cost += s.price * s.bit_costs[2 * s.more_contexts[diagonal]]
        if cost < best:
            best, best_end, best_state = cost, diagonal - 1, leader
        if diagonal > end:
            break
        spent += s.price * s.bit_costs[2 * s.more_contexts[diagonal] + 1]
        contexts = magnitude_contexts(plane, diagonal)
        for k in range(c.starts[diagonal], c.starts[diagonal + 1]):
            price_indices(s, s.stages + k, contexts, min(fabsf(s.wanted[c.scan[k]]), <float>32000), costs)
            advance(totals, costs, totals, s.stages[k].took_odd)
    state = best_state
    for k in range(c.starts[best_end + 1] - 1, 3, -1):
        parity = s.stages[k].took_odd[state]
        state = previous_state(state, parity)
        index = s.stages[k].indices[state & 1][parity]
        s.stages[k].guess = (2 * index - (state & 1)) * (index > 0)
    for k in range(c.starts[best_end + 1], c.starts[end + 1]):
        s.stages[k].guess = 0
    return best_end


cdef int first_guess(Search* s, const Context* c) noexcept nogil:
    """Round with a dead zone, and return the last diagonal that could be worth coding."""
    cdef int diagonal, k, end = 0
    cdef float size, energy, largest
    s.rest[c.diagonals] = 0
    for diagonal in range(c.diagonals - 1, 0, -1):
        energy = largest = 0
        for k in range(c.starts[diagonal], c.starts[diagonal + 1]):
            size = min(fabsf(s.wanted[c.scan[k]]), <float>32000)
            s.stages[k].guess = <int>(size + <float>0.5) * (size > s.guess_threshold)
            energy += size * size
            largest = max(largest, size)
        s.rest[diagonal] = s.rest[diagonal + 1] + energy
        if end == 0 and largest > s.guess_threshold:
            end = diagonal
    return end


cdef int quantise_plane(Search* s, Context* c, int16_t* indices, int plane) noexcept nogil:
    cdef int end = first_guess(s, c), kept = 0, _pass, k, slot, diagonal
    for _pass in range(PASSES):
        if end:
            freeze_contexts(s, c, indices, plane, end)
            kept = search(s, c, plane, end)
            end = min(end, kept + 1)
    restart_plane(c, indices)
    end = 0
    for diagonal in range(1, kept + 1):
        for k in range(c.starts[diagonal], c.starts[diagonal + 1]):
            if s.stages[k].guess:
                slot = c.scan[k]
                indices[slot] = -s.stages[k].guess if s.wanted[slot] < 0 else s.stages[k].guess
                feel(c, slot, s.stages[k].guess)
                end = diagonal
    end_plane(c, indices, end)
    return end


cdef int best_share(const float* chroma, const float* luma, const float* inverse_steps, int area, int around,
                    float gain, float penalty, float* spare) noexcept nogil:
    """How many sixteenths of the decoded luma detail to take out of a chroma plane."""
    cdef float product = 0, energy = 1e-6, weighted, cost, least
    cdef int k, share, fitted, best = 0
    for k in range(area):
        weighted = luma[k] * inverse_steps[k] * inverse_steps[k]
        product += weighted * chroma[k]
        energy += weighted * luma[k]
    fitted = <int>rintf(min(max(SHARE_UNIT * product / energy, -2 * SHARE_UNIT + 1), 2 * SHARE_UNIT - 1))
    if fitted == 0:
        return 0
    least = estimated_cost(chroma, inverse_steps, gain, area)
    for share in range(fitted - 1, fitted + 2):
        for k in range(area):
            spare[k] = chroma[k] - share * <float>(1.0 / SHARE_UNIT) * luma[k]
        cost = estimated_cost(spare, inverse_steps, gain, area)
        cost += penalty * ((3 if share * around > 0 else 5) + <float>0.4 * abs(share))
        if cost < least:
            best, least = share, cost
    return best


def quantise(const float[:, :, :, :, :] coefficients, const float[:, ::1] wanted_levels, steps, layout,
             const float[:, ::1] bit_costs, const float[:, :, ::1] magnitude_costs, effort, blocks):
    """Fill in the detail, levels and luma shares of `blocks`, which hold the coarse cells, the shapes and zeros."""
    cdef Blocks b = blocks_of(blocks)
    cdef Steps sizes = steps_of(steps)
    cdef const float[:, :, :, ::1] inverse_steps = 1 / steps.sizes
    cdef void* memory = allocate(context_bytes(&b) + b.area * (sizeof(Stage) + 8) + 8 * b.size, True)
    cdef Context c = context_of(&b, layout, aligned(memory))
    cdef Search s
    s.stages = <Stage*>(<char*>aligned(memory) + context_bytes(&b))
    s.wanted = <float*>(s.stages + b.area)
    cdef float* luma = s.wanted + b.area
    s.rest = luma + b.area
    s.more_contexts = <int*>(s.rest + b.size)
    s.bit_costs, s.magnitude_costs, s.pull = &bit_costs[0, 0], &magnitude_costs[0, 0, 0], sizes.pull
    s.surcharge, s.guess_threshold = effort.surcharge, effort.guess_threshold
    cdef float inertia = effort.inertia, luma_price = effort.luma_price, chroma_price = effort.chroma_price
    cdef float share_gain = effort.share_gain, share_penalty = effort.share_penalty, factor, share, index
    cdef const float* source
    cdef const float* inverse
    cdef int16_t* indices
    cdef int8_t* side
    cdef int row, column, plane, k, predicted, level, end, ends, luma_end = 0, field, around
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                side = side_at(&b, row, column)
                predicted = predicted_level(&b, row, column)
                level = chosen_level(wanted_levels[row, column], predicted, inertia)
                factor = price_factor(wanted_levels[row, column], level)
                ends = 0
                for plane in range(b.planes):
                    source, inverse = &coefficients[row, column, plane, 0, 0], &inverse_steps[level, plane, 0, 0]
                    indices = indices_at(&b, row, column, plane)
                    share = 0
                    if plane and luma_end:
                        field = LUMA_SHARE + plane
                        around = ((side_at(&b, row, column - 1)[field] if column else 0)
                                  + (side_at(&b, row - 1, column)[field] if row else 0))
                        side[field] = best_share(source, luma, inverse, b.area, around, share_gain, share_penalty,
                                                 s.wanted)
                        share = side[field] * <float>(1.0 / SHARE_UNIT)
                    for k in range(b.area):
                        s.wanted[k] = (source[k] - share * luma[k]) * inverse[k]
                    s.price = factor * (chroma_price if plane else luma_price)
                    begin_plane(&c, &b, row, column, plane)
                    end = quantise_plane(&s, &c, indices, plane)
                    ends += end
                    if plane == 0:
                        luma_end = end
                        for k in range(b.area):
                            index = indices[k]
                            luma[k] = (index - min(max(index, -1), 1) * s.pull) * sizes.detail[k] / inverse[k]
                side[LEVEL] = level if ends else predicted
    free(memory)
