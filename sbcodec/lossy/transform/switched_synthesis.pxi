# Blocks to pixels, at full size or reduced. Included by _switched.pyx.
# `side`, of a block of the output, is passed so that it can be a constant. Below SIDE, only the low lanes are used.

cdef enum:
    RECENT = 2 * LANES  # columns of samples kept until their edges are filtered
    RUN_ROOM = AREA // 2  # the lower half of a run of blocks, which waits for the edge below it

cdef struct Drawing:
    const float* change
    const float* matrices  # by shape, sample and slot
    const float* transposed
    Blocks blocks
    Steps steps
    Pixels pixels
    int left, runs
    int first_y  # the row of the whole output that is row 0 of `pixels`
    # By plane:
    float* coefficients
    float* recent
    float* fresh  # half a block, then a run of blocks
    float* waiting  # by run and plane


cdef inline void expand_plane(const Drawing* d, const int8_t* shapes, const float* coefficients, int extent,
                              float* columns, int side) noexcept nogil:
    """`extent` is a multiple of four."""
    cdef float half[AREA]
    cdef int row
    for row from 0 <= row < SIDE * extent by 4 * SIDE:
        multiply_rows(coefficients + row, d.transposed + AREA * shapes[SHAPE_DOWN], extent, side < SIDE, half + row)
    for row from 0 <= row < SIDE * side by 4 * SIDE:
        multiply_rows(d.matrices + AREA * shapes[SHAPE_ACROSS] + row, half, extent, side < SIDE, columns + row)


cdef inline void expand_block(const Drawing* d, int row, int column, int side) noexcept nogil:
    """Into `recent`, and filter the edge on its left."""
    cdef const int8_t* fields = side_at(&d.blocks, row, column)
    cdef Surroundings around
    cdef int x = side * (column - d.left), plane, extent
    cdef float* block
    cdef float* columns
    look_around(&around, &d.blocks, &d.steps, row, column)
    for plane in range(d.blocks.planes):
        block, columns = d.coefficients + AREA * plane, d.recent + LANES * (RECENT * plane + (x & (RECENT - 1)))
        extent = dequantise_in_fours(&around, &d.steps, fields, plane, d.coefficients)
        if extent == 4:
            expand_plane(d, fields, block, 4, columns, side)
        elif extent == 8:
            expand_plane(d, fields, block, 8, columns, side)
        else:
            expand_plane(d, fields, block, extent, columns, side)
        if column:
            filter_edge(d.change, d.recent + LANES * (RECENT * plane + ((x - 1) & (RECENT - 1))), columns, side // 2,
                        side < SIDE)


cdef inline void draw_row(const Drawing* d, int row, int side) noexcept nogil:
    cdef int reach = side // 2, y = side * row - reach - d.first_y, skipped = max(-y, 0)
    cdef int count = min(side, d.pixels.height - y) - skipped, column = max(d.left - 1, 0), run, plane, k
    cdef float* waiting
    cdef float* fresh
    for run in range(d.runs):
        while row < d.blocks.rows and column < min(d.left + SIDE // side * (run + 1) + 1, d.blocks.columns):
            expand_block(d, row, column, side)
            column += 1
        for plane in range(d.blocks.planes):
            waiting = d.waiting + (<Py_ssize_t>run * d.blocks.planes + plane) * RUN_ROOM
            fresh = d.fresh + (RUN_ROOM + AREA) * plane + RUN_ROOM
            transpose16(d.recent + LANES * RECENT * plane + AREA * (run & 1), fresh, side)
            for k in range(reach):
                vstore(fresh + LANES * (k - reach), vload(waiting + LANES * k))
                vstore(waiting + LANES * k, vload(fresh + LANES * (reach + k)))
            if 0 < row < d.blocks.rows:
                filter_edge(d.change, fresh - LANES, fresh, reach, False)
        if count > 0:
            write_runs(&d.pixels, y + skipped, count, LANES * run, d.fresh + RUN_ROOM + LANES * (skipped - reach),
                       RUN_ROOM + AREA)


@cython.final
cdef class Synthesis:
    """As protocol.Synthesis. The matrices are those for `reduce`, padded with zeros."""

    cdef object held, view
    cdef Drawing d
    cdef int side, row
    cdef void* memory

    def __init__(self, const float[:, ::1] change, const float[:, :, ::1] matrices, const float[:, :, ::1] transposed,
                 blocks, steps, int left, int width, int reduce):
        cdef Drawing* d = &self.d
        self.held, self.side = (change.base, matrices.base, transposed.base, blocks, steps), SIDE // reduce
        d.change, d.matrices, d.transposed = &change[0, 0], &matrices[0, 0, 0], &transposed[0, 0, 0]
        d.blocks, d.steps, d.left, d.runs = blocks_of(blocks), steps_of(steps), left, (width + LANES - 1) // LANES
        cdef Py_ssize_t floats = MAX_PLANES * (2 * AREA + RECENT * LANES + RUN_ROOM * (1 + <Py_ssize_t>d.runs))
        self.memory = allocate(sizeof(float) * floats, True)
        d.coefficients = <float*>aligned(self.memory)
        d.recent = d.coefficients + MAX_PLANES * AREA
        d.fresh = d.recent + MAX_PLANES * RECENT * LANES
        d.waiting = d.fresh + MAX_PLANES * (RUN_ROOM + AREA)

    def __dealloc__(self):
        free(self.memory)

    def aim(self, view, int first_y):
        self.view, self.d.pixels, self.d.first_y = view, pixels_of(view), first_y

    def advance(self, int ready):
        cdef const Drawing* d = &self.d
        cdef int needed = (d.first_y + d.pixels.height + self.side // 2 + self.side - 1) // self.side
        cdef int stop = min(ready + 1 if ready == d.blocks.rows else ready - 1, needed)
        with nogil:
            while self.row < stop:
                if self.side == SIDE:
                    draw_row(d, self.row, SIDE)
                elif self.side == SIDE // 2:
                    draw_row(d, self.row, SIDE // 2)
                else:
                    draw_row(d, self.row, SIDE // 4)
                self.row += 1
        return max(self.side * self.row - self.side // 2, 0)
