# Pixels to coefficients, with the search for each block's shapes. Included by _switched.pyx.

cdef enum:
    TURNS = 2  # of searching down and then across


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


cdef void transform(const float* matrices, const float* transposed, const float* block, int pair,
                    float* coefficients) noexcept nogil:
    cdef float half[AREA]
    multiply(matrices + AREA * (pair % SHAPES), block, half)
    multiply(half, transposed + AREA * (pair // SHAPES), coefficients)


cdef int search_luma(Search* s, const float* block) noexcept nogil:
    """One direction at a time. Returns the best pair: down × SHAPES + across."""
    cdef int down = 0, across = 0, shape, _turn
    for shape in range(SHAPES * SHAPES):
        (&s.luma_costs[0][0])[shape] = -1
    for shape in range(SHAPES):
        multiply(s.matrices + AREA * shape, block, s.halves[shape])
    for _turn in range(TURNS):
        for shape in range(SHAPES):
            if luma_cost(s, shape, across) < luma_cost(s, down, across):
                down = shape
        for shape in range(SHAPES):
            if luma_cost(s, down, shape) < luma_cost(s, down, across):
                across = shape
    return down * SHAPES + across


cdef int take_finalists(Search* s, const float* block, float margin, int count, int8_t* pairs, float* chroma_costs,
                        float* lumas) noexcept nogil:
    """The pairs that are best for luma, within `margin` of the first. Returns the best with chroma."""
    cdef float coefficients[AREA]
    cdef float* costs = &s.luma_costs[0][0]
    cdef int pair = search_luma(s, block), best = pair, finalist, plane, other
    cdef float best_cost = INFINITY, limit = costs[pair] + margin
    for finalist in range(count):
        pairs[finalist], chroma_costs[finalist] = -1, 0
        if costs[pair] > limit:
            continue
        pairs[finalist] = pair
        multiply(s.halves[pair % SHAPES], s.transposed + AREA * (pair // SHAPES), lumas + AREA * finalist)
        for plane in range(1, s.planes):
            transform(s.matrices, s.transposed, block + AREA * plane, pair, coefficients)
            chroma_costs[finalist] += estimated_cost(coefficients, s.inverse_steps + AREA * plane, s.gain, AREA)
        if costs[pair] + chroma_costs[finalist] < best_cost:
            best, best_cost = pair, costs[pair] + chroma_costs[finalist]
        costs[pair] = INFINITY
        for other in range(SHAPES * SHAPES):
            if 0 <= costs[other] < costs[pair]:
                pair = other
    return best


def list_finalists(const float[:, :, ::1] matrices, const float[:, :, ::1] transposed,
                   const float[:, :, ::1] inverse_steps, const float[::1] gains, const float[:, ::1] shape_costs,
                   float margin, const float[:, :, :, ::1] blocks, int8_t[:, :, ::1] shapes, int row,
                   int8_t[:, ::1] pairs, float[:, ::1] chroma_costs, float[:, :, :, ::1] lumas):
    """Of one row of edge-filtered `blocks`, which gets the shapes that are best by the estimate.

    `shape_costs` is by neighbour's shape and own.
    """
    cdef Search s
    cdef int column, pair
    s.matrices, s.transposed, s.inverse_steps = &matrices[0, 0, 0], &transposed[0, 0, 0], &inverse_steps[0, 0, 0]
    s.planes = blocks.shape[1]
    cdef size_t costs_bytes = sizeof(s.down_costs)
    with nogil:
        for column in range(blocks.shape[0]):
            s.gain = gains[column]
            memcpy(s.down_costs, &shape_costs[shapes[row, column - 1, 0] if column else 0, 0], costs_bytes)
            memcpy(s.across_costs, &shape_costs[shapes[row - 1, column, 1] if row else 0, 0], costs_bytes)
            pair = take_finalists(&s, &blocks[column, 0, 0, 0], margin, pairs.shape[1], &pairs[column, 0],
                                  &chroma_costs[column, 0], &lumas[column, 0, 0, 0])
            shapes[row, column, 0], shapes[row, column, 1] = pair // SHAPES, pair % SHAPES


def transform_row(const float[:, :, ::1] matrices, const float[:, :, ::1] transposed, const int8_t[:, ::1] shapes,
                  float[:, :, :, ::1] blocks):
    """In place."""
    cdef int column, plane
    with nogil:
        for column in range(blocks.shape[0]):
            for plane in range(blocks.shape[1]):
                transform(&matrices[0, 0, 0], &transposed[0, 0, 0], &blocks[column, plane, 0, 0],
                          SHAPES * shapes[column, 0] + shapes[column, 1], &blocks[column, plane, 0, 0])
