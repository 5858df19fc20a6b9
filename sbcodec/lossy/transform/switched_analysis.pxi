# Pixels to coefficients, with the search for each block's shapes. Included by _switched.pyx.

cdef enum:
    TURNS = 2  # of searching down and then across
    FINALISTS = 4  # the pairs of shapes that are tried on chroma


def filter_edges(const float[:, ::1] change, view, float[:, :, :, :, ::1] blocks):
    """Fill `blocks` (row, column, plane, x, y) with the pixels of `view`, filtered across the edges."""
    cdef Pixels pixels = pixels_of(view)
    cdef int rows = blocks.shape[0], columns = blocks.shape[1], planes = blocks.shape[2], row, y
    cdef Py_ssize_t strip = <Py_ssize_t>columns * planes, k
    cdef float* above
    cdef float spare[AREA]
    with nogil:
        for row in range(rows + 1):
            if row < rows:
                for y in range(SIDE):
                    read_row(&pixels, SIDE * row + y, columns, planes, &blocks[row, 0, 0, y, 0], AREA * planes, AREA)
            for k in range(strip if row else 0):
                above = &blocks[row - 1, 0, 0, 0, 0] + AREA * k
                if row < rows:
                    filter_edge(&change[0, 0], above + AREA - SIDE, above + AREA * strip, EDGE_REACH, False)
                memcpy(spare, above, sizeof(spare))
                transpose16(spare, above, SIDE)
                if k >= planes:
                    filter_edge(&change[0, 0], above - AREA * (planes - 1) - SIDE, above, EDGE_REACH, False)


cdef struct Search:
    const float* matrices  # by shape, slot and sample
    const float* transposed
    const float* inverse_steps  # by plane and slot
    int planes
    float gain
    float down_costs[SHAPES]
    float across_costs[SHAPES]
    float halves[SHAPES][AREA]  # luma, transformed across
    float luma_costs[SHAPES][SHAPES]  # negative until tried


cdef inline float luma_cost(Search* s, int down, int across) noexcept nogil:
    cdef float coefficients[AREA]
    if s.luma_costs[down][across] < 0:
        multiply(s.halves[across], s.transposed + AREA * down, coefficients)
        s.luma_costs[down][across] = (estimated_cost(coefficients, s.inverse_steps, s.gain, AREA)
                                      + s.down_costs[down] + s.across_costs[across])
    return s.luma_costs[down][across]


cdef void transform(const Search* s, const float* block, int down, int across, float* coefficients) noexcept nogil:
    cdef float half[AREA]
    multiply(s.matrices + AREA * across, block, half)
    multiply(half, s.transposed + AREA * down, coefficients)


cdef int best_shapes(Search* s, const float* block) noexcept nogil:
    """down × SHAPES + across. Luma is searched one direction at a time; chroma judges the best few."""
    cdef float coefficients[AREA]
    cdef float* costs = &s.luma_costs[0][0]
    cdef float cost, best_cost = INFINITY
    cdef int down = 0, across = 0, shape, _turn, plane, pair, best = 0
    for pair in range(SHAPES * SHAPES):
        costs[pair] = -1
    for shape in range(SHAPES):
        multiply(s.matrices + AREA * shape, block, s.halves[shape])
    for _turn in range(TURNS):
        for shape in range(SHAPES):
            if luma_cost(s, shape, across) < luma_cost(s, down, across):
                down = shape
        for shape in range(SHAPES):
            if luma_cost(s, down, shape) < luma_cost(s, down, across):
                across = shape
    pair = down * SHAPES + across
    for _turn in range(FINALISTS):
        cost = costs[pair]
        if cost >= best_cost:
            break
        for plane in range(1, s.planes):
            transform(s, block + AREA * plane, pair // SHAPES, pair % SHAPES, coefficients)
            cost += estimated_cost(coefficients, s.inverse_steps + AREA * plane, s.gain, AREA)
        if cost < best_cost:
            best, best_cost = pair, cost
        costs[pair] = INFINITY
        for shape in range(SHAPES * SHAPES):
            if 0 <= costs[shape] < costs[pair]:
                pair = shape
    return best


def choose_shapes(const float[:, :, ::1] matrices, const float[:, :, ::1] transposed,
                  const float[:, :, ::1] inverse_steps, const float[:, ::1] gains, const float[:, ::1] shape_costs,
                  float[:, :, :, :, :] blocks, int8_t[:, :, ::1] shapes, int start, int stop):
    """Transform some rows of the edge-filtered `blocks` in place. `shape_costs` is by neighbour's shape and own."""
    cdef Search s
    cdef int row, column, plane, pair
    s.matrices, s.transposed, s.inverse_steps = &matrices[0, 0, 0], &transposed[0, 0, 0], &inverse_steps[0, 0, 0]
    s.planes = blocks.shape[2]
    cdef size_t costs_bytes = sizeof(s.down_costs)
    with nogil:
        for row in range(start, stop):
            for column in range(blocks.shape[1]):
                s.gain = gains[row, column]
                memcpy(s.down_costs, &shape_costs[shapes[row, column - 1, 0] if column else 0, 0], costs_bytes)
                memcpy(s.across_costs, &shape_costs[shapes[row - 1, column, 1] if row else 0, 0], costs_bytes)
                pair = best_shapes(&s, &blocks[row, column, 0, 0, 0])
                shapes[row, column, 0], shapes[row, column, 1] = pair // SHAPES, pair % SHAPES
                for plane in range(s.planes):
                    transform(&s, &blocks[row, column, plane, 0, 0], pair // SHAPES, pair % SHAPES,
                              &blocks[row, column, plane, 0, 0])
