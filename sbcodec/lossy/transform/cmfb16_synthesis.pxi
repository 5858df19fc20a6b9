# Blocks to pixels: across each row of blocks, then down. Included by _cmfb16.pyx.
# At a quarter of the size, the upper half of the frequencies is left out: next to nothing of it would show.

cdef enum:
    LAG = 2  # steps after the last block
    RECENT = 2 * LANES  # columns of samples kept between the two passes
    # A few rows are drawn together, a part at a time, so that the states of its columns stay in cache.
    ROWS_TOGETHER = 8
    RUNS_TOGETHER = 32
    FEW_SLOTS = 4

cdef enum:
    # Where things lie in the working memory, counted in Lanes. A state for each run and plane comes last.
    COEFFICIENTS = 0  # a block of each plane
    SAMPLES = COEFFICIENTS + MAX_PLANES * SIDE
    ROWS = SAMPLES + MAX_PLANES * SIDE  # for each row and plane, its recent columns and its state
    PLANE_OF_ROW = RECENT + SYNTHESIS_STATE
    RUN_STATES = ROWS + ROWS_TOGETHER * MAX_PLANES * PLANE_OF_ROW

cdef struct Reach:  # The first steps at which nothing is left of blocks with more than HOP slots down, or FEW_SLOTS.
    int half_from, few_from

cdef struct Drawing:
    Pair* pairs
    Blocks blocks
    Steps steps
    const int16_t* short_steps  # by step level, plane, column, field and row; NULL for floats
    Pixels pixels
    ShortMatrix matrix
    int reduce, left, width
    int first_y  # the row of the whole output that is row 0 of `pixels`
    Reach reaches[ROWS_TOGETHER][MAX_PLANES]
    # The most by which a sum exceeded its limit. Only the output's own blocks count: a halo's are another tile's.
    int16_t excess[LANES]
    uint8_t* marks  # by row and column of blocks: in which pass a sum was too large; or NULL


cdef inline void dequantise_slots(const Drawing* d, const Surroundings* around, const int8_t* side, int plane,
                                  int slots, Lanes* block) noexcept nogil:
    """Floats are there already, as far as their extent."""
    if Lanes is shorts:
        dequantise_to_shorts(around, plane, side[EXTENT + plane], slots, block,
                             d.short_steps + (side[STEP_LEVEL] * d.blocks.planes + plane) * SHORT_STEP_FIELDS * AREA)


cdef inline shorts pass_across(const Drawing* d, Reach* reaches, int row, int column, int reduce, Lanes* room,
                               Lanes* planes) noexcept nogil:
    """Return the largest sums."""
    cdef int pairs = PAIRS // reduce, x = SIDE * (column - d.left) - OVERHANG, columns = d.blocks.columns
    cdef int odd = x // reduce & (RECENT - 1), even = (x + HOP) // reduce & (RECENT - 1)
    cdef int flushed = column + 4 + RECENT * reduce // SIDE, most = HOP if reduce == 4 else SIDE, plane, extent, k
    cdef const int8_t* side = side_at(&d.blocks, row, min(column, columns - 1))
    cdef Surroundings around
    cdef Lanes* block = room + COEFFICIENTS
    cdef Lanes* recent
    cdef shorts sums = sall(0), largest = sums
    look_around(&around, &d.blocks, &d.steps, row, min(column, columns - 1))
    for plane in range(d.blocks.planes):
        recent, extent = planes + PLANE_OF_ROW * plane, side[EXTENT + plane]
        if Lanes is vec:
            block = room + COEFFICIENTS + SIDE * plane
            extent = dequantise_in_fours(&around, &d.steps, side, plane, <float*>(room + COEFFICIENTS))
            for k in range(extent, SIDE if extent > HOP else 0):
                block[k] = zero_like(block)
        reaches[plane].half_from = max(flushed * (extent > HOP), reaches[plane].half_from)
        reaches[plane].few_from = max(flushed * (extent > FEW_SLOTS), reaches[plane].few_from)
        if near_end(column, columns):
            dequantise_slots(d, &around, side, plane, most, block)
            for k in range(min(extent, most), SIDE):
                block[k] = zero_like(block)
            unfold_anywhere(d.pairs, pairs, block, recent + RECENT, recent + odd, recent + even, column, columns, &sums)
        elif most > HOP and extent > HOP:
            dequantise_slots(d, &around, side, plane, SIDE, block)
            unfold_inside(d.pairs, pairs, block, recent + RECENT, recent + odd, recent + even, SIDE, &sums)
        elif extent > FEW_SLOTS:
            dequantise_slots(d, &around, side, plane, HOP, block)
            unfold_inside(d.pairs, pairs, block, recent + RECENT, recent + odd, recent + even, HOP, &sums)
        else:
            dequantise_slots(d, &around, side, plane, FEW_SLOTS, block)
            unfold_inside(d.pairs, pairs, block, recent + RECENT, recent + odd, recent + even, FEW_SLOTS, &sums)
        largest = smax(largest, sums)
    return largest


cdef inline shorts pass_down(const Drawing* d, const Reach* reaches, int row, int run, int column, int reduce,
                             Lanes* room, Lanes* planes) noexcept nogil:
    """Return the largest sums. `column` is the latest step across."""
    cdef int pairs = PAIRS // reduce, most = HOP if reduce == 4 else SIDE, plane, k
    cdef Lanes* block = room + COEFFICIENTS
    cdef Lanes* halfway
    cdef Lanes* state
    cdef Lanes* odd
    cdef Lanes* even
    cdef shorts sums = sall(0), largest = sums
    for plane in range(d.blocks.planes):
        halfway = planes + PLANE_OF_ROW * plane + SIDE * (run & 1)
        state = room + RUN_STATES + (<Py_ssize_t>run * d.blocks.planes + plane) * SYNTHESIS_STATE
        odd = room + SAMPLES + SIDE * plane
        even = odd + HOP // reduce
        if near_end(row, d.blocks.rows):
            transpose(halfway, block, most)
            for k in range(most, SIDE):
                block[k] = zero_like(block)
            unfold_anywhere(d.pairs, pairs, block, state, odd, even, row, d.blocks.rows, &sums)
        elif most > HOP and column < reaches[plane].half_from:
            transpose(halfway, block, SIDE)
            unfold_inside(d.pairs, pairs, block, state, odd, even, SIDE, &sums)
        elif column < reaches[plane].few_from:
            transpose(halfway, block, HOP)
            unfold_inside(d.pairs, pairs, block, state, odd, even, HOP, &sums)
        else:
            transpose(halfway, block, FEW_SLOTS)
            unfold_inside(d.pairs, pairs, block, state, odd, even, FEW_SLOTS, &sums)
        largest = smax(largest, sums)
    return largest


cdef void mark_across(Drawing* d, int row, int column, const int16_t* sums) noexcept nogil:
    if column < d.blocks.columns and vlargest(vload_i16(sums)) > LARGEST_SUM_ACROSS:
        d.marks[<Py_ssize_t>row * d.blocks.columns + column] |= MARKED_ACROSS


cdef void mark_down(Drawing* d, int row, int run, const int16_t* sums) noexcept nogil:
    cdef int x
    for x in range(LANES * run, min(LANES * (run + 1), d.width) if row < d.blocks.rows else 0):
        if sums[x % LANES] > LARGEST_SUM_DOWN:
            d.marks[<Py_ssize_t>row * d.blocks.columns + d.left + x * d.reduce // SIDE] |= MARKED_DOWN


cdef inline void draw_runs(Drawing* d, int row, int among, int first, int stop, int reduce, Lanes* room) noexcept nogil:
    """`among` is the row's place among those drawn together."""
    cdef int column = d.left + reduce * first + LAG if first else 0, run
    cdef int y = (SIDE * row - OVERHANG) // reduce - d.first_y, skipped = max(-y, 0)
    cdef int count = min(SIDE // reduce, d.pixels.height - y) - skipped
    cdef unsigned int own_columns = (d.width * reduce + SIDE - 1) // SIDE
    cdef Lanes* planes = room + ROWS + among * MAX_PLANES * PLANE_OF_ROW
    cdef shorts across = sall(0), down = across, sums
    cdef int16_t stored[LANES]
    if first == 0:
        memset(d.reaches[among], 0, sizeof(d.reaches[among]))
    for run in range(first, stop):
        while column < d.left + reduce * (run + 1) + LAG:
            if row < d.blocks.rows and column < d.blocks.columns + LAG:
                sums = pass_across(d, d.reaches[among], row, column, reduce, room, planes)
                if <unsigned int>(column - d.left) < own_columns:
                    across = smax(across, sums)
                if Lanes is shorts and rarely(d.marks != NULL):
                    sstore(stored, sums)
                    mark_across(d, row, column, stored)
            column += 1
        sums = pass_down(d, d.reaches[among], row, run, column - 1, reduce, room, planes)
        down = smax(down, sand(sums, sgreater(sall(min(d.width - LANES * run, LANES)), sload(LANE_NUMBERS))))
        if Lanes is shorts and rarely(d.marks != NULL):
            sstore(stored, sums)
            mark_down(d, row, run, stored)
        if count > 0:
            if Lanes is vec:
                write_runs(&d.pixels, y + skipped, count, LANES * run, <float*>(room + SAMPLES + skipped), AREA)
            else:
                write_short_runs(&d.pixels, &d.matrix, y + skipped, count, LANES * run, room + SAMPLES + skipped, SIDE)
    if 0 <= SIDE // reduce * row - d.first_y < d.pixels.height:
        sums = smax(ssub(across, sall(LARGEST_SUM_ACROSS)), ssub(down, sall(LARGEST_SUM_DOWN)))
        sstore(d.excess, smax(sload(d.excess), sums))


cdef void draw_short_runs(Drawing* d, int row, int among, int first, int stop, shorts* room) noexcept nogil:
    draw_runs(d, row, among, first, stop, 1, room)


cdef void draw_other_runs(Drawing* d, int row, int among, int first, int stop, void* room) noexcept nogil:
    if d.short_steps == NULL:
        draw_runs(d, row, among, first, stop, d.reduce, <vec*>room)
    elif d.reduce == 2:
        draw_runs(d, row, among, first, stop, 2, <shorts*>room)
    else:
        draw_runs(d, row, among, first, stop, 4, <shorts*>room)


@cython.final
cdef class Synthesis:
    """As protocol.Synthesis. `tables` has a row for each pair, so its length gives the reduction.

    With `short_steps`, it works in shorts, and raises OverflowError where they may not have held a value.
    """

    cdef object held, view, marks
    cdef Drawing d
    cdef int row
    cdef void* memory

    def __init__(self, tables, blocks, steps, const int16_t[::1] short_steps, int left, int width):
        cdef Drawing* d = &self.d
        cdef bint in_shorts = short_steps is not None
        self.held = blocks, steps, short_steps.base if in_shorts else None
        d.blocks, d.steps = blocks_of(blocks), steps_of(steps)
        d.short_steps = &short_steps[0] if in_shorts else NULL
        d.reduce, d.left, d.width = PAIRS // len(tables), left, width
        cdef size_t lanes = RUN_STATES + <size_t>((width + LANES - 1) // LANES) * d.blocks.planes * SYNTHESIS_STATE
        self.memory = allocate(PAIRS * sizeof(Pair) + lanes * (sizeof(shorts) if in_shorts else sizeof(vec)), True)
        d.pairs = <Pair*>aligned(self.memory)
        fill_pairs(d.pairs, tables, 2 if in_shorts else 1)

    def __dealloc__(self):
        free(self.memory)

    def aim(self, view, int first_y):
        self.view, self.d.pixels, self.d.first_y = view, pixels_of(view), first_y
        self.d.matrix = writing_matrix(&self.d.pixels, SYNTHESISED_UNIT)

    def mark_overflows(self):
        """In place of raising OverflowError, fill the array that this returns, by row and column of blocks."""
        self.marks = bytearray(<Py_ssize_t>self.d.blocks.rows * self.d.blocks.columns)
        self.d.marks = <uint8_t*><char*>self.marks
        return self.marks

    def advance(self, int ready):
        cdef Drawing* d = &self.d
        cdef int needed = ((d.first_y + d.pixels.height) * d.reduce + HOP + SIDE - 1) // SIDE + 1
        cdef int stop = min(d.blocks.rows + LAG if ready == d.blocks.rows else ready - 1, needed)
        cdef int runs = (d.width + LANES - 1) // LANES, rows, first, last, k
        with nogil:
            while self.row < stop:
                rows = min(stop - self.row, ROWS_TOGETHER)
                for first from 0 <= first < runs by RUNS_TOGETHER:
                    last = min(first + RUNS_TOGETHER, runs)
                    for k in range(rows):
                        if d.short_steps and d.reduce == 1:
                            draw_short_runs(d, self.row + k, k, first, last, <shorts*>(d.pairs + PAIRS))
                        else:
                            draw_other_runs(d, self.row + k, k, first, last, d.pairs + PAIRS)
                self.row += rows
        if d.marks == NULL and vlargest(vload_i16(d.excess)) > 0:
            raise OverflowError
        return max(SIDE * (self.row - 1) - HOP, 0) // d.reduce
