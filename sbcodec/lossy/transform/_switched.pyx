"""The switched bank (spec/lossy.md, section 8): one filter across every block edge, and a choice of basis inside.

All arithmetic is on floats. Shapes, which index the matrices, are below SHAPES: both coders send them in three bits.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from sbcodec.lossy.blocks cimport Blocks, blocks_of, side_at
from sbcodec.lossy.colour cimport Pixels, pixels_of, read_row, write_run
from sbcodec.lossy.constants cimport MAX_PLANES, SHAPES, SHAPE_ACROSS, SHAPE_DOWN
from sbcodec.lossy.quantise.dequantise cimport Steps, dequantise_plane, steps_of
from sbcodec.lossy.quantise.estimate cimport estimated_cost
from sbcodec.lossy.transform.constants cimport AREA, EDGE_REACH, SIDE
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef enum:
    TURNS = 2  # of searching down and then across
    FINALISTS = 4  # the pairs of shapes that are tried on chroma


cdef inline void multiply_rows(const float* left, const float* right, int rows, int inner,
                               float* product) noexcept nogil:
    """Up to four rows of a product of 16×16 matrices, whose inner index stays below `inner`."""
    cdef vec totals[4]
    cdef vec line
    cdef int k, r
    for r in range(rows):
        totals[r] = vmul(vall(left[SIDE * r]), vload(right))
    for k in range(1, inner):
        line = vload(right + SIDE * k)
        for r in range(rows):
            totals[r] = vfma(vall(left[SIDE * r + k]), line, totals[r])
    for r in range(rows):
        vstore(product + SIDE * r, totals[r])


cdef void multiply(const float* left, const float* right, int inner, float* product) noexcept nogil:
    cdef int row
    for row from 0 <= row < AREA by 4 * SIDE:
        multiply_rows(left + row, right, 4, inner, product + row)


cdef void multiply_pairs(const float* left, const float* right, int extent, float* product) noexcept nogil:
    """For a `left` that ends after `extent` rows and columns, an even number."""
    cdef int row
    for row from 0 <= row < (SIDE * (extent & ~3)) by 4 * SIDE:
        multiply_rows(left + row, right, 4, extent, product + row)
    if extent & 2:
        multiply_rows(left + SIDE * (extent - 2), right, 2, extent, product + SIDE * (extent - 2))


cdef void filter_edge(const float* change, float* before, float* after) noexcept nogil:
    """Move each pair of rows that mirror each other about the edge apart, by `change` times their differences."""
    cdef float differences[EDGE_REACH * SIDE]
    cdef vec totals[4]
    cdef vec line
    cdef int row, k, r
    for k in range(EDGE_REACH):
        vstore(differences + SIDE * k, vsub(vload(after + SIDE * k), vload(before + SIDE * (SIDE - 1 - k))))
    for row in range(0, EDGE_REACH, 4):
        for r in range(4):
            totals[r] = vall(0)
        for k in range(EDGE_REACH):
            line = vload(differences + SIDE * k)
            for r in range(4):
                totals[r] = vfma(vall(change[EDGE_REACH * (row + r) + k]), line, totals[r])
        for r in range(4):
            vstore(after + SIDE * (row + r), vadd(vload(after + SIDE * (row + r)), totals[r]))
            vstore(before + SIDE * (SIDE - 1 - row - r), vsub(vload(before + SIDE * (SIDE - 1 - row - r)), totals[r]))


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
                    filter_edge(&change[0, 0], above, above + AREA * strip)
                memcpy(spare, above, sizeof(spare))
                transpose16(spare, above, SIDE)
                if k >= planes:
                    filter_edge(&change[0, 0], above - AREA * planes, above)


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
        multiply(s.halves[across], s.transposed + AREA * down, SIDE, coefficients)
        s.luma_costs[down][across] = (estimated_cost(coefficients, s.inverse_steps, s.gain, AREA)
                                      + s.down_costs[down] + s.across_costs[across])
    return s.luma_costs[down][across]


cdef void transform(const Search* s, const float* block, int down, int across, float* coefficients) noexcept nogil:
    cdef float half[AREA]
    multiply(s.matrices + AREA * across, block, SIDE, half)
    multiply(half, s.transposed + AREA * down, SIDE, coefficients)


cdef int best_shapes(Search* s, const float* block) noexcept nogil:
    """down × SHAPES + across. Luma is searched one direction at a time; chroma judges the best few."""
    cdef float coefficients[AREA]
    cdef float* costs = &s.luma_costs[0][0]
    cdef float cost, best_cost = INFINITY
    cdef int down = 0, across = 0, shape, _turn, plane, pair, best = 0
    for pair in range(SHAPES * SHAPES):
        costs[pair] = -1
    for shape in range(SHAPES):
        multiply(s.matrices + AREA * shape, block, SIDE, s.halves[shape])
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
                  float[:, :, :, :, :] blocks, int8_t[:, :, ::1] shapes):
    """Transform the edge-filtered `blocks` in place. `shape_costs` is by the neighbour's shape and the block's."""
    cdef Search s
    cdef int row, column, plane, pair
    s.matrices, s.transposed, s.inverse_steps = &matrices[0, 0, 0], &transposed[0, 0, 0], &inverse_steps[0, 0, 0]
    s.planes = blocks.shape[2]
    cdef size_t costs_bytes = sizeof(s.down_costs)
    with nogil:
        for row in range(blocks.shape[0]):
            for column in range(blocks.shape[1]):
                s.gain = gains[row, column]
                memcpy(s.down_costs, &shape_costs[shapes[row, column - 1, 0] if column else 0, 0], costs_bytes)
                memcpy(s.across_costs, &shape_costs[shapes[row - 1, column, 1] if row else 0, 0], costs_bytes)
                pair = best_shapes(&s, &blocks[row, column, 0, 0, 0])
                shapes[row, column, 0], shapes[row, column, 1] = pair // SHAPES, pair % SHAPES
                for plane in range(s.planes):
                    transform(&s, &blocks[row, column, plane, 0, 0], pair // SHAPES, pair % SHAPES,
                              &blocks[row, column, plane, 0, 0])


cdef void synthesise_block(const Blocks* b, const Steps* steps, const float* matrices, const float* transposed,
                           int row, int column, float* samples) noexcept nogil:
    cdef const int8_t* side = side_at(b, row, column)
    cdef float half[AREA]
    cdef int extents[MAX_PLANES]
    cdef int plane
    for plane in range(b.planes):
        extents[plane] = dequantise_plane(b, steps, row, column, plane, SIDE, samples)
    for plane in range(b.planes):
        multiply_pairs(samples + AREA * plane, transposed + AREA * side[SHAPE_DOWN], extents[plane], half)
        multiply(matrices + AREA * side[SHAPE_ACROSS], half, extents[plane], samples + AREA * plane)


def synthesise(const float[:, ::1] change, const float[:, :, ::1] matrices, const float[:, :, ::1] transposed, blocks,
               steps, int top, int left, view):
    """Fill the pixels of `view`, whose corner is that of block (`top`, `left`). `matrices` is by sample and slot."""
    cdef Blocks b = blocks_of(blocks)
    cdef Steps s = steps_of(steps)
    cdef Pixels pixels = pixels_of(view)
    cdef int size = AREA * b.planes, row, column, plane, x, y, r
    cdef void* memory = allocate(sizeof(float) * size * (<Py_ssize_t>b.columns + 3), False)
    cdef float* recent = <float*>aligned(memory)  # the last two blocks of this row
    cdef float* fresh = recent + 2 * size
    cdef float* waiting  # the block above, whose lower half still lacks an edge
    cdef float* before
    cdef float* after
    cdef const float* line
    with nogil:
        for row in range(b.rows + 1):
            for column in range(b.columns + 1):
                after, before = recent + size * (column & 1), recent + size * (~column & 1)
                if row < b.rows and column < b.columns:
                    synthesise_block(&b, &s, &matrices[0, 0, 0], &transposed[0, 0, 0], row, column, after)
                    for plane in range(b.planes if column else 0):
                        filter_edge(&change[0, 0], before + AREA * plane, after + AREA * plane)
                x = SIDE * (column - 1 - left)
                if not 0 <= x < pixels.width:
                    continue
                waiting = fresh + size * <Py_ssize_t>column
                for plane in range(b.planes if row < b.rows else 0):
                    transpose16(before + AREA * plane, fresh + AREA * plane, SIDE)
                    if row:
                        filter_edge(&change[0, 0], waiting + AREA * plane, fresh + AREA * plane)
                y = SIDE * (row - top) - EDGE_REACH
                for r in range(max(0, -y), min(SIDE, pixels.height - y)):
                    line = waiting + SIDE * (r + EDGE_REACH) if r < EDGE_REACH else fresh + SIDE * (r - EDGE_REACH)
                    write_run(&pixels, y + r, x, line, AREA)
                for plane in range(b.planes if row < b.rows else 0):
                    for r from AREA * plane + EDGE_REACH * SIDE <= r < AREA * plane + AREA by SIDE:
                        vstore(waiting + r, vload(fresh + r))
    free(memory)
