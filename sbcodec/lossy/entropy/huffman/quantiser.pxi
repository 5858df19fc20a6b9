# Rate-distortion quantisation: a cell is lowered or emptied where that saves more bits than it costs in error.
# Included by _write.pyx. Costs are in BIT_UNITs; a cell's gain is at most LARGEST_GAIN, so a plane's fits 30 bits.

cdef enum:
    FRACTION_BITS = 8  # of a magnitude in steps
    STEP = 1 << FRACTION_BITS
    LEAST_ERROR = -118  # a magnitude rounds up a little later than halfway
    LARGEST_WHOLE = 126  # whose fraction still fits a short
    WEIGHT_BITS = 7
    NOTHING_TO_LOWER = 255 << WEIGHT_BITS
    LARGEST_GAIN = 1 << 19
    TOTAL_SHIFT = 8  # a choice holds its symbol, and above it the sum of its magnitudes
    STEEP = 1 << 20

cdef enum:
    # What is known of each cell before its context is, in a map each.
    LEFT_HALF, RIGHT_HALF, ROUNDED, LOWERED, GAIN, LOSS, CELL_MAPS

# What one more in each lane of a cell's two columns adds to its symbol.
cdef int32_t[2] COLUMN_WEIGHTS = [64 | 4 << 16, 16 | 1 << 16]

cdef struct Column:  # of eight cells
    shorts sizes, digits
    shorts keys  # the error that a place has, above its weight; the least marks the cheapest to lower
    ints gains


cdef inline vec scaled(const float* coefficients, const float* inverse_steps, int at) noexcept nogil:
    return vmul(vload(coefficients + at), vload(inverse_steps + at))


cdef inline int last_worthy_cell(const float* coefficients, const float* inverse_steps, const float* ranks,
                                 float threshold, int size, int height) noexcept nogil:
    """The last with a magnitude above `threshold`. The columns are padded to `height`."""
    cdef vec end = vall(0), largest
    cdef int column, at
    for column in range(size // 2):
        for at from 2 * column * height <= at < (2 * column + 1) * height by LANES:
            largest = vmax(vabs(scaled(coefficients, inverse_steps, at)),
                           vabs(scaled(coefficients, inverse_steps, at + height)))
            largest = vfms(largest, vall(STEEP), vall(threshold * STEEP))
            end = vmax(end, vmin(largest, vload(ranks + at)))
    return <int>vlargest(end)


cdef inline Column round_column(vec wanted, shorts weights, int32_t* indices) noexcept nogil:
    cdef Column column
    cdef shorts rounded = smax(sround(wanted), sall(-LARGEST_INDEX)), sizes = sabs(rounded)
    cdef shorts fine = sabs(smax(sround(vmul(wanted, vall(STEP))), sall(-LARGEST_INDEX)))
    cdef shorts error = ssub(fine, sleft(smin(sizes, sall(LARGEST_WHOLE)), FRACTION_BITS))
    cdef shorts early = sgreater(sall(LEAST_ERROR), error)
    column.sizes, error = sadd(sizes, early), ssub(error, sleft(early, FRACTION_BITS))
    sstore(<int16_t*>indices, ssigned(column.sizes, rounded))
    column.digits = smin(column.sizes, sall(ESCAPE))
    column.gains = pair_products(column.digits, sadd(smin(fine, sall(STEP * LARGEST_WHOLE // 2)), error))
    # Only magnitudes from 1 to ESCAPE have another symbol when lowered.
    cdef shorts fixed = sgreater(sabs(ssub(column.sizes, sall(2))), sall(1))
    column.keys = smax(sadd(sleft(smin(ssub(error, sall(LEAST_ERROR)), sall(254)), WEIGHT_BITS), weights),
                       sand(fixed, sall(NOTHING_TO_LOWER)))
    return column


cdef inline void round_cells(const float* coefficients, const float* inverse_steps, int cells, int height, int stride,
                             float worth, int32_t* maps) noexcept nogil:
    """Those within `cells` of the corner. `worth` turns squared steps, in 1 / STEP, into costs."""
    cdef int map_size = map_size_of(stride), column, first, at
    cdef shorts left_weights = spairs(&COLUMN_WEIGHTS[0]), right_weights = spairs(&COLUMN_WEIGHTS[1])
    cdef Column left, right
    cdef ints symbols, totals, keys, lowered
    cdef int32_t* to
    for column in range(cells):
        for first from 0 <= first < min(cells, height // 2) by CELLS_IN_VECTOR:
            at, to = 2 * (column * height + first), maps + (column + MAP_MARGIN) * stride + MAP_MARGIN + first
            left = round_column(scaled(coefficients, inverse_steps, at), left_weights, to + LEFT_HALF * map_size)
            right = round_column(scaled(coefficients, inverse_steps, at + height), right_weights,
                                 to + RIGHT_HALF * map_size)
            symbols = iadd(pair_products(left.digits, left_weights), pair_products(right.digits, right_weights))
            totals = pair_products(sadd_capped(left.sizes, right.sizes), sall(1))
            keys = pair_least(smin(left.keys, right.keys))
            lowered = isub(symbols, iand(keys, iall((1 << WEIGHT_BITS) - 1)))
            istore(to + ROUNDED * map_size, iadd(symbols, ileft(imin(totals, iall(LARGEST_SUM)), TOTAL_SHIFT)))
            totals = imin(isub(totals, iall(1)), iall(LARGEST_SUM))
            istore(to + LOWERED * map_size, iadd(lowered, ileft(totals, TOTAL_SHIFT)))
            istore(to + GAIN * map_size, iscale(iadd(left.gains, right.gains), worth, LARGEST_GAIN))
            keys = iadd(iright(keys, WEIGHT_BITS), iall(LEAST_ERROR + STEP // 2))
            istore(to + LOSS * map_size, iscale(keys, 2 * worth, LARGEST_GAIN))


cdef inline int choose_cells(const Context* c, const Cell* rules, const uint8_t* bits, const uint8_t* end_bits,
                             const int32_t* maps, int32_t* own, Coded* coded, int end, int stride) noexcept nogil:
    """Return the last cell kept. Nothing branches on a choice."""
    cdef const int32_t* outside = c.outside
    cdef const uint8_t* classes = c.classes
    cdef const uint8_t* costs
    cdef const int32_t* known
    cdef int map_size = map_size_of(stride), cell, best_end = 0
    cdef int32_t choice, cost, other, gain, behind = 0, lead
    cdef size_t expected
    for cell in range(1, end + 1):
        expected = cell_class(rules + cell, own, outside, classes, stride)
        costs = bits + (rules[cell].prices + min(expected, <size_t>FILLED_GRADES)) * CELL_SYMBOLS
        known = maps + rules[cell].spot
        choice, gain = known[ROUNDED * map_size], known[GAIN * map_size]
        cost = costs[<uint8_t>choice]
        other = costs[<uint8_t>known[LOWERED * map_size]] + known[LOSS * map_size]
        choice = pick_if_less(other, cost, known[LOWERED * map_size], choice)
        cost = min(cost, other) - gain
        choice = pick_if_less(costs[0], cost, 0, choice)
        # `behind` is what the cells so far cost, over the best of the earlier ends.
        behind += min(cost, <int32_t>costs[0])
        own[rules[cell].spot] = choice >> TOTAL_SHIFT
        coded[cell] = Coded(<uint8_t>choice, expected)
        lead = pick_if_less(0, choice, behind + end_bits[cell >> (0 if stride == STRIDE_OF_16 else c.end_shift)], 0)
        best_end = pick_if_less(lead, 0, cell, best_end)
        behind -= min(lead, 0)
    for cell in range(best_end + 1, end + 1):
        own[rules[cell].spot] = 0
    return best_end


cdef int choose_cells_of_16(const Context* c, const Cell* rules, const uint8_t* bits, const uint8_t* end_bits,
                            const int32_t* maps, int32_t* own, Coded* coded, int end) noexcept nogil:
    return choose_cells(c, rules, bits, end_bits, maps, own, coded, end, STRIDE_OF_16)


cdef void keep_cells(const Context* c, const Coded* coded, const int32_t* maps, int16_t* indices, int size,
                     int end) noexcept nogil:
    cdef int cell, k, digit
    cdef int16_t index
    cdef uint64_t lanes
    for cell in range(1, end + 1):
        lanes = cell_at(maps + c.rules[cell].spot, c.map_size)
        for k in range(PLACES):
            digit, index = coded[cell].symbol >> (6 - 2 * k) & 3, <int16_t>(lanes >> lane_of(k))
            index = index if digit == ESCAPE else -digit if index < 0 else digit
            indices[c.rules[cell].slot + (k >> 1) + (k & 1) * size] = index


@cython.final
cdef class Quantiser:
    """Turns coefficients into tokens from the top, and fills `blocks`: their indices only if asked to `keep` them."""

    cdef object layout, blocks
    cdef const float[:, :, :, :, :] coefficients
    cdef const int16_t[:, :, :, ::1] cells
    cdef const float[:, ::1] wanted_step_levels, ranks
    cdef const float[:, :, :, ::1] inverse_steps  # with columns padded to whole vectors, as are `ranks`
    cdef const uint8_t[:, ::1] cell_bits, end_bits
    cdef uint64_t[::1] tokens
    cdef uint32_t[::1] counts
    cdef Tokens t
    cdef Blocks b
    cdef Context c
    cdef float inertia
    cdef float prices[MAX_PLANES]
    cdef bint has_gaps, shaped, keep
    cdef Gaps gaps
    cdef int row
    cdef void* memory
    cdef int32_t* maps
    cdef float* padded
    cdef Coded* coded

    def __init__(self, source, inverse_steps, layout, prices, bint has_gaps, blocks, bint shaped, bint keep, tokens,
                 counts):
        self.has_gaps = has_gaps
        self.coefficients, self.cells, self.wanted_step_levels, _, effort = source
        self.inverse_steps, self.layout, self.ranks, self.blocks = inverse_steps, layout, layout.ranks, blocks
        self.cell_bits, self.end_bits = prices
        self.inertia, self.prices = effort.inertia, (effort.luma_price, effort.chroma_price, effort.chroma_price)
        self.shaped, self.keep, self.tokens, self.counts = shaped, keep, tokens, counts
        self.t, self.b = Tokens(&self.tokens[0], &self.counts[0]), blocks_of(blocks)
        cdef size_t floats = self.ranks.shape[0] * self.ranks.shape[1], words = CELL_MAPS * layout.weights.shape[2]
        cdef size_t coded_bytes = sizeof(Coded) * self.b.area
        self.memory = allocate(4 * (floats + words) + context_bytes(&self.b, layout) + coded_bytes, True)
        self.padded = <float*>aligned(self.memory)
        self.maps = <int32_t*>(self.padded + floats)
        self.c = context_of(&self.b, layout, self.maps + words)
        self.coded = <Coded*>(<char*>(self.maps + words) + context_bytes(&self.b, layout))

    def __dealloc__(self):
        free(self.memory)

    def advance(self, int stop):
        """Take the rows before `stop`, and return the number of tokens so far."""
        cdef int column
        with nogil:
            while self.row < stop:
                for column in range(self.b.columns):
                    if self.b.size == LANES and self.b.planes == MAX_PLANES:
                        self.quantise_block(column, LANES, MAX_PLANES)
                    else:
                        self.quantise_block(column, self.b.size, self.b.planes)
                self.row += 1
            if self.row == self.b.rows:
                close_gap(&self.gaps)
        return self.t.next - &self.tokens[0]

    cdef inline void quantise_block(self, int column, int size, int planes) noexcept nogil:
        """The sizes are passed so that they can be constants."""
        cdef int8_t* side = side_at(&self.b, self.row, column)
        cdef int predicted = predicted_step_level(&self.b, self.row, column), pattern = 0, plane
        cdef float wanted = self.wanted_step_levels[self.row, column]
        cdef int step_level = chosen_step_level(wanted, predicted, self.inertia)
        cdef float factor = price_factor(wanted, step_level)
        cdef const float* coefficients = &self.coefficients[self.row % <int>self.coefficients.shape[0], column, 0, 0, 0]
        cdef int table = begin_block(&self.c, self.row, column, planes)
        cdef Gaps* quiet = &self.gaps if self.has_gaps and table == 0 else NULL
        cdef uint64_t* heading = leave_heading(&self.t, side, self.shaped, quiet)
        for plane in range(planes):
            pattern |= self.quantise_plane(column, plane, coefficients + plane * size * size,
                                           &self.inverse_steps[step_level, plane, 0, 0], factor * self.prices[plane],
                                           size) << plane
        side[STEP_LEVEL] = step_level if pattern else predicted
        put_pattern(&self.t, heading, table, pattern, side[STEP_LEVEL] - predicted, quiet)

    cdef inline bint quantise_plane(self, int column, int plane, const float* coefficients, const float* inverse_steps,
                                    float price, int size) noexcept nogil:
        cdef Context* c = &self.c
        cdef int height = (size + LANES - 1) & -LANES, stride = size // 2 + MAP_MARGIN, k
        cdef const int16_t* cell = &self.cells[self.row, column, plane, 0]
        cdef const Cell* rules = c.rules + plane * c.cells
        cdef const uint8_t* end_bits
        cdef int32_t* own = NULL
        if size != height:
            for k in range(size):
                memcpy(self.padded + k * height, coefficients + k * size, size * sizeof(float))
            coefficients = self.padded
        cdef int end = last_worthy_cell(coefficients, inverse_steps, &self.ranks[0, 0], <float>0.5 + 2 * price, size,
                                        height)
        if end:
            round_cells(coefficients, inverse_steps, rules[end].extent // 2, height, stride,
                        <float>BIT_UNIT / STEP / max(price, <float>1e-6), self.maps)
            own = begin_plane(c, &self.b, column, plane, cell, end, stride)
            end_bits = &self.end_bits[end_table(c, plane), 0]
            if size == LANES:
                end = choose_cells_of_16(c, rules, &self.cell_bits[0, 0], end_bits, self.maps, own, self.coded, end)
            else:
                end = choose_cells(c, rules, &self.cell_bits[0, 0], end_bits, self.maps, own, self.coded, end, stride)
        if end:
            put_plane(&self.t, c, plane, self.coded, self.maps, end)
            end_plane(c, &self.b, column, plane, own, end)
        if self.keep:
            side_at(&self.b, self.row, column)[EXTENT + plane] = rules[end].extent
            start_plane(indices_at(&self.b, self.row, column, plane), cell, size, rules[end].extent)
            keep_cells(c, self.coded, self.maps, indices_at(&self.b, self.row, column, plane), size, end)
        return end > 0
