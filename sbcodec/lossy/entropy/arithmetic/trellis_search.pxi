# The Viterbi search for one plane of one block. Included by _trellis.pyx.

cdef extern from "sbcodec/lossy/entropy/arithmetic/trellis_step.h" nogil:
    int previous_state(int state, int parity)
    int advance_trellis(vec* totals, float wanted, const float* points, float price, const float* bits)

cdef enum:
    PERIOD = 4  # from this magnitude up, the candidates around it repeat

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
    float gain  # of the last search: what its path saves over sending nothing, in squared steps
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


cdef size_t search_bytes(const Blocks* b) noexcept:
    return b.area * (sizeof(Position) + sizeof(float)) + b.size * (sizeof(float) + sizeof(int))


cdef object start_search(Search* s, const Blocks* b, model, float pull, effort, void* memory):
    """Returns the tables of a model.Model, which must outlive the search: another thread may replace the model's."""
    cdef const float[:, ::1] bit_costs = model.bit_costs
    cdef const float[:, :, :, ::1] candidate_costs = model.candidate_costs
    s.wanted = <float*>memory
    s.positions = <Position*>(s.wanted + b.area)
    s.rest = <float*>(s.positions + b.area)
    s.more_contexts = <int*>(s.rest + b.size)
    s.bit_costs, s.candidate_costs = &bit_costs[0, 0], &candidate_costs[0, 0, 0, 0]
    s.pull, s.guess_threshold, s.slot_bits = pull, effort.guess_threshold, effort.slot_bits
    list_candidates(s)
    return bit_costs.base, candidate_costs.base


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
        if diagonal == 1:
            s.gain = cost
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
    s.gain -= best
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


cdef int quantise_plane(Search* s, Context* c, int16_t* indices, int plane, int passes) noexcept nogil:
    """Each pass has the contexts of the path before it."""
    cdef int end = first_guess(s, c), kept = 0, _pass, k, slot, diagonal
    s.gain = 0
    for _pass in range(passes):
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
