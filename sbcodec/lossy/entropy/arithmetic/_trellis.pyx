"""Trellis-coded quantisation: the Viterbi search for the indices that cost the least in errors and bits.

The trellis is that of spec/arithmetic.md, section 4.4. Magnitudes are limited to LARGEST_WANTED before they are
rounded, so every candidate fits 16 bits.
"""

cimport cython
from libc.math cimport INFINITY, fabsf, rintf
from libc.stdint cimport int8_t, int16_t, uint16_t
from libc.stdlib cimport abs, free

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, start_plane
from sbcodec.lossy.constants cimport LARGEST_SHARE, LUMA_SHARE, PLACES, SHARE_UNIT, STEP_LEVEL
from sbcodec.lossy.entropy.arithmetic.constants cimport CANDIDATES, GRADES, MAGNITUDE_SET, PRICED_MAGNITUDES, STATES
from sbcodec.lossy.entropy.arithmetic.contexts cimport (
    Context, begin_plane, context_bytes, context_of, end_plane, expected_at, feel, magnitude_contexts, more_context,
    prepare_diagonal, restart_plane,
)
from sbcodec.lossy.entropy.arithmetic.decisions cimport grade, quarter_octaves, raw_bits
from sbcodec.lossy.entropy.constants cimport LARGEST_WANTED
from sbcodec.lossy.quantise.dequantise cimport Steps, steps_of
from sbcodec.lossy.quantise.estimate cimport estimated_cost
from sbcodec.lossy.quantise.step_levels cimport chosen_step_level, price_factor
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef extern from "sbcodec/lossy/entropy/arithmetic/trellis_step.h" nogil:
    int previous_state(int state, int parity)
    int advance_trellis(vec* totals, float wanted, const float* points, float price, const float* bits)

cdef enum:
    PASSES = 2  # the second has the contexts of the first's path
    PERIOD = 4  # from this magnitude up, the candidates around it repeat
    # About what a luma share takes, by its neighbours' sign; each sixteenth adds BITS_PER_SHARE.
    AGREEING_SHARE_BITS = 3
    OTHER_SHARE_BITS = 5

cdef float BITS_PER_SHARE = 0.4

cdef struct Position:  # in the scan
    float wanted  # a magnitude, in steps
    uint16_t took_odd
    int16_t size_class, guess, rounded_down

cdef struct Search:
    const float* bit_costs  # by context and bit
    const float* candidate_costs  # as model.Model has them
    float* wanted  # by slot, in steps
    float* rest  # by diagonal: the squared error of dropping it and all after it
    int* more_contexts
    Position* positions
    float price, pull, guess_threshold, slot_bits
    # The candidates around each small magnitude.
    int magnitudes[2 * PERIOD][CANDIDATES]
    float points[2 * PERIOD][CANDIDATES]


cdef void list_candidates(Search* s) noexcept nogil:
    cdef int rounded_down, candidate, odd, index
    for rounded_down in range(2 * PERIOD):
        for candidate in range(CANDIDATES):
            odd = candidate >> 1
            index = (rounded_down + odd) >> 1
            index += (index ^ candidate) & 1
            s.magnitudes[rounded_down][candidate] = (2 * index - odd) * (index > 0)
            s.points[rounded_down][candidate] = (2 * index - odd - s.pull) * (index > 0)


cdef inline int whole_periods(int magnitude) noexcept nogil:
    return max((magnitude & -PERIOD) - PERIOD, 0)


cdef inline void advance(const Search* s, Position* position, Position* end, const float* costs,
                         vec* totals) noexcept nogil:
    cdef const float* bits
    cdef int periods, high
    while position < end:
        periods = whole_periods(position.rounded_down)
        high = min(position.rounded_down >> raw_bits(position.size_class), PRICED_MAGNITUDES - 1)
        bits = costs + CANDIDATES * (PRICED_MAGNITUDES * grade(position.size_class) + high)
        position.took_odd = advance_trellis(totals, position.wanted - periods,
                                            s.points[position.rounded_down - periods], s.price, bits)
        position += 1


cdef void freeze_contexts(Search* s, Context* c, const int16_t* indices, int plane, int end) noexcept nogil:
    """The contexts that the guessed magnitudes would give."""
    cdef int diagonal, k, recent = 0
    restart_plane(c, indices)
    for diagonal in range(1, min(end + 2, c.diagonals)):
        prepare_diagonal(c, diagonal, c.size)
        s.more_contexts[diagonal] = more_context(c, plane, diagonal, max(recent, 1), c.size)
        recent = 0
        for k in range(c.starts[diagonal], c.starts[diagonal + 1] if diagonal <= end else 0):
            s.positions[k].size_class = quarter_octaves(expected_at(c, c.scan[k]))
            if s.positions[k].guess:
                feel(c, c.scan[k], s.positions[k].guess)
                recent += 1


cdef int search(Search* s, const Context* c, int plane, int end) noexcept nogil:
    """Replace the guesses by the best path, and return its last diagonal."""
    cdef float totals[STATES]
    cdef vec running
    cdef float spent = 0, best = INFINITY, cost, least
    cdef int diagonal, k, state, zone, parity, periods, best_end = 0, best_state = 0, leader
    for state in range(STATES):
        totals[state] = INFINITY if state else 0
    for diagonal in range(1, end + 2):
        leader = 0
        for state in range(STATES):
            leader = state if totals[state] < totals[leader] else leader
        least = totals[leader]
        spent += least
        cost = spent + s.rest[diagonal]
        if diagonal < c.diagonals:
            cost += s.price * s.bit_costs[2 * s.more_contexts[diagonal]]
        if cost < best:
            best, best_end, best_state = cost, diagonal - 1, leader
        if diagonal > end:
            break
        spent += s.price * (s.bit_costs[2 * s.more_contexts[diagonal] + 1]
                            + s.slot_bits * (c.starts[diagonal + 1] - c.starts[diagonal]))
        zone = magnitude_contexts(plane, diagonal) // (2 * MAGNITUDE_SET)
        running = vsub(vload(totals), vall(least))
        advance(s, s.positions + c.starts[diagonal], s.positions + c.starts[diagonal + 1],
                s.candidate_costs + zone * GRADES * PRICED_MAGNITUDES * CANDIDATES, &running)
        vstore(totals, running)
    state = best_state
    for k in range(c.starts[best_end + 1] - 1, PLACES - 1, -1):
        parity = s.positions[k].took_odd >> state & 1
        state = previous_state(state, parity)
        periods = whole_periods(s.positions[k].rounded_down)
        s.positions[k].guess = periods + s.magnitudes[s.positions[k].rounded_down - periods][2 * (state & 1) + parity]
    for k in range(c.starts[best_end + 1], c.starts[end + 1]):
        s.positions[k].guess = 0
    return best_end


cdef int first_guess(Search* s, const Context* c) noexcept nogil:
    """Round with a dead zone, and return the last diagonal that could be worth coding."""
    cdef const float* wanted = s.wanted
    cdef const int16_t* diagonals = c.diagonal_of
    cdef float size, energy, threshold = s.guess_threshold
    cdef int diagonal, k, end = 0, area = c.area
    for k in range(area):
        end = max(end, diagonals[k] & -<int>(fabsf(wanted[k]) > threshold))
    s.rest[end + 1] = 0
    for diagonal in range(end, 0, -1):
        energy = 0
        for k in range(c.starts[diagonal], c.starts[diagonal + 1]):
            size = min(fabsf(wanted[c.scan[k]]), <float>LARGEST_WANTED)
            s.positions[k].wanted, s.positions[k].rounded_down = size, <int>(size + s.pull)
            s.positions[k].guess = <int>(size + <float>0.5) & -<int>(size > threshold)
            energy += size * size
        s.rest[diagonal] = s.rest[diagonal + 1] + energy
    return end


cdef int quantise_plane(Search* s, Context* c, int16_t* indices, int plane) noexcept nogil:
    cdef int end = first_guess(s, c), kept = 0, _pass, k, slot, diagonal
    for _pass in range(PASSES):
        if end:
            freeze_contexts(s, c, indices, plane, end)
            kept = search(s, c, plane, end)
            end = min(end, kept + 1)
    if end:
        restart_plane(c, indices)
    end = 0
    for diagonal in range(1, kept + 1):
        for k in range(c.starts[diagonal], c.starts[diagonal + 1]):
            if s.positions[k].guess:
                slot = c.scan[k]
                indices[slot] = -s.positions[k].guess if s.wanted[slot] < 0 else s.positions[k].guess
                feel(c, slot, s.positions[k].guess)
                end = diagonal
    return end


cdef int best_share(const float* chroma, const float* luma, const float* inverse_steps, int area, int around,
                    float gain, float penalty, float* spare) noexcept nogil:
    """How many sixteenths of the decoded luma detail to take out of a chroma plane."""
    cdef vec products = vall(0), energies = vall(1e-6), scaled
    cdef float cost, least
    cdef int k, share, fitted, best = 0
    for k from 0 <= k < area - LANES + 1 by LANES:
        scaled = vmul(vload(luma + k), vload(inverse_steps + k))
        products = vfma(scaled, vmul(vload(chroma + k), vload(inverse_steps + k)), products)
        energies = vfma(scaled, scaled, energies)
    fitted = <int>rintf(min(max(SHARE_UNIT * vsum(products) / vsum(energies), 1 - LARGEST_SHARE), LARGEST_SHARE - 1))
    if fitted == 0:
        return 0
    least = estimated_cost(chroma, inverse_steps, gain, area)
    for share in range(fitted - 1, fitted + 2):
        for k in range(area):
            spare[k] = chroma[k] - share * <float>(1.0 / SHARE_UNIT) * luma[k]
        cost = estimated_cost(spare, inverse_steps, gain, area)
        cost += penalty * ((AGREEING_SHARE_BITS if share * around > 0 else OTHER_SHARE_BITS)
                           + BITS_PER_SHARE * abs(share))
        if cost < least:
            best, least = share, cost
    return best


@cython.final
cdef class Quantiser:
    """Fills `blocks`, which hold the shapes, from the top: their indices, step levels and luma shares."""

    cdef object held
    cdef const float[:, :, :, :, :] coefficients
    cdef const int16_t[:, :, :, ::1] cells
    cdef const float[:, ::1] wanted_step_levels
    cdef const float[:, :, :, ::1] inverse_steps
    cdef Blocks b
    cdef Steps sizes
    cdef Context c
    cdef Search s
    cdef float inertia, luma_price, chroma_price, share_gain, share_penalty
    cdef int row
    cdef float* luma  # the block's decoded detail
    cdef void* memory

    def __init__(self, source, layout, const float[:, ::1] bit_costs, const float[:, :, :, ::1] candidate_costs,
                 blocks):
        self.held, effort = (source, layout, bit_costs.base, candidate_costs.base, blocks), source.effort
        self.coefficients, self.cells, self.wanted_step_levels = source[:3]
        self.b, self.sizes, self.inverse_steps = blocks_of(blocks), steps_of(source.steps), 1 / source.steps.sizes
        cdef const Blocks* b = &self.b
        cdef Search* s = &self.s
        cdef size_t search_bytes = b.area * (sizeof(Position) + 2 * sizeof(float)) + b.size * (sizeof(float) + sizeof(int))
        self.memory = allocate(context_bytes(b) + search_bytes, True)
        self.c = context_of(b, layout, aligned(self.memory))
        s.positions = <Position*>(<char*>aligned(self.memory) + context_bytes(b))
        s.wanted = <float*>(s.positions + b.area)
        self.luma = s.wanted + b.area
        s.rest = self.luma + b.area
        s.more_contexts = <int*>(s.rest + b.size)
        s.bit_costs, s.candidate_costs = &bit_costs[0, 0], &candidate_costs[0, 0, 0, 0]
        s.pull, s.guess_threshold, s.slot_bits = self.sizes.pull, effort.guess_threshold, effort.slot_bits
        list_candidates(s)
        self.inertia, self.luma_price, self.chroma_price = effort.inertia, effort.luma_price, effort.chroma_price
        self.share_gain, self.share_penalty = effort.share_gain, effort.share_penalty

    def __dealloc__(self):
        free(self.memory)

    def advance(self, int stop):
        cdef int column
        with nogil:
            while self.row < stop:
                for column in range(self.b.columns):
                    self.quantise_block(self.row, column)
                self.row += 1

    cdef void quantise_block(self, int row, int column) noexcept nogil:
        cdef const Blocks* b = &self.b
        cdef int8_t* side = side_at(b, row, column)
        cdef int predicted = predicted_step_level(b, row, column), area = b.area
        cdef int step_level = chosen_step_level(self.wanted_step_levels[row, column], predicted, self.inertia)
        cdef float factor = price_factor(self.wanted_step_levels[row, column], step_level), share, index
        cdef float pull = self.s.pull
        cdef const float* luma_steps = self.sizes.sizes + step_level * b.planes * area
        cdef const float* detail = self.sizes.detail
        cdef const float* source
        cdef const float* inverse
        cdef float* wanted = self.s.wanted
        cdef float* luma = self.luma
        cdef int16_t* indices
        cdef int plane, k, end, ends = 0, luma_end = 0, field, around
        for plane in range(b.planes):
            source = &self.coefficients[row % <int>self.coefficients.shape[0], column, plane, 0, 0]
            inverse = &self.inverse_steps[step_level, plane, 0, 0]
            indices = indices_at(b, row, column, plane)
            share = 0
            if plane and luma_end:
                field = LUMA_SHARE + plane
                around = ((side_at(b, row, column - 1)[field] if column else 0)
                          + (side_at(b, row - 1, column)[field] if row else 0))
                side[field] = best_share(source, luma, inverse, area, around, self.share_gain, self.share_penalty,
                                         wanted)
                share = side[field] * <float>(1.0 / SHARE_UNIT)
            for k in range(area):
                wanted[k] = (source[k] - share * luma[k]) * inverse[k]
            self.s.price = factor * (self.chroma_price if plane else self.luma_price)
            start_plane(indices, &self.cells[row, column, plane, 0], b.size, b.size)
            begin_plane(&self.c, b, row, column, plane)
            end = quantise_plane(&self.s, &self.c, indices, plane)
            end_plane(&self.c, b, row, column, plane, end)
            ends += end
            if plane == 0:
                luma_end = end
                for k in range(area):
                    index = indices[k]
                    luma[k] = (index - min(max(index, -1), 1) * pull) * detail[k] * luma_steps[k]
        side[STEP_LEVEL] = step_level if ends else predicted
