"""The switched bank: one filter across every block edge, and a choice of basis inside each block."""

from libc.stdint cimport int8_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.estimate cimport *
from sbcodec.kernels.pixels cimport *
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.simd cimport *


cdef inline void multiply_rows(const float* left, const float* right, int rows, int inner,
                               float* product) noexcept nogil:
    """Up to four rows of a product of 16×16 matrices, whose inner index stays below `inner`."""
    cdef vec totals[4]
    cdef vec line
    cdef int k, r
    for r in range(rows):
        totals[r] = vmul(vall(left[16 * r]), vload(right))
    for k in range(1, inner):
        line = vload(right + 16 * k)
        for r in range(rows):
            totals[r] = vfma(vall(left[16 * r + k]), line, totals[r])
    for r in range(rows):
        vstore(product + 16 * r, totals[r])


cdef void multiply(const float* left, const float* right, int inner, float* product) noexcept nogil:
    cdef int row
    for row in range(0, 256, 64):
        multiply_rows(left + row, right, 4, inner, product + row)


cdef void multiply_pairs(const float* left, const float* right, int reach, float* product) noexcept nogil:
    """For a `left` that ends after `reach` rows and columns, an even number."""
    cdef int row
    for row in range(0, 16 * (reach & ~3), 64):
        multiply_rows(left + row, right, 4, reach, product + row)
    if reach & 2:
        multiply_rows(left + 16 * (reach - 2), right, 2, reach, product + 16 * (reach - 2))


cdef void filter_edge(const float* change, float* before, float* after) noexcept nogil:
    """Move each pair of rows that mirror each other about the edge apart, by `change` times their differences."""
    cdef float differences[128]
    cdef vec totals[4]
    cdef vec line
    cdef int row, k, r
    for k in range(8):
        vstore(differences + 16 * k, vsub(vload(after + 16 * k), vload(before + 16 * (15 - k))))
    for row in range(0, 8, 4):
        for r in range(4):
            totals[r] = vall(0)
        for k in range(8):
            line = vload(differences + 16 * k)
            for r in range(4):
                totals[r] = vfma(vall(change[8 * (row + r) + k]), line, totals[r])
        for r in range(4):
            vstore(after + 16 * (row + r), vadd(vload(after + 16 * (row + r)), totals[r]))
            vstore(before + 16 * (15 - row - r), vsub(vload(before + 16 * (15 - row - r)), totals[r]))


def filter_edges(const float[:, ::1] change, view, float[:, :, :, :, ::1] blocks):
    """Fill `blocks` (row, column, plane, x, y) with the pixels of `view`, filtered across the edges."""
    cdef Pixels pixels = pixels_of(view)
    cdef int rows = blocks.shape[0], columns = blocks.shape[1], planes = blocks.shape[2], row, y
    cdef Py_ssize_t strip = <Py_ssize_t>columns * planes, k
    cdef float* above
    cdef float spare[256]
    with nogil:
        for row in range(rows + 1):
            if row < rows:
                for y in range(16):
                    read_row(&pixels, 16 * row + y, columns, planes, &blocks[row, 0, 0, y, 0], 256 * planes, 256)
            for k in range(strip if row else 0):
                above = &blocks[row - 1, 0, 0, 0, 0] + 256 * k
                if row < rows:
                    filter_edge(&change[0, 0], above, above + 256 * strip)
                memcpy(spare, above, sizeof(spare))
                transpose16(spare, above, 16)
                if k >= planes:
                    filter_edge(&change[0, 0], above - 256 * planes, above)


cdef struct Search:
    const float* matrices  # by shape, slot and sample
    const float* transposed
    const float* inverse_steps  # by plane and slot
    int planes
    float gain
    float down_costs[SHAPES]
    float across_costs[SHAPES]
    float halves[SHAPES][256]  # luma, transformed across
    float luma_costs[SHAPES][SHAPES]  # negative until tried


cdef inline float luma_cost(Search* s, int down, int across) noexcept nogil:
    cdef float coefficients[256]
    if s.luma_costs[down][across] < 0:
        multiply(s.halves[across], s.transposed + 256 * down, 16, coefficients)
        s.luma_costs[down][across] = (estimated_cost(coefficients, s.inverse_steps, s.gain, 256)
                                      + s.down_costs[down] + s.across_costs[across])
    return s.luma_costs[down][across]


cdef void transform(const Search* s, const float* block, int down, int across, float* coefficients) noexcept nogil:
    cdef float half[256]
    multiply(s.matrices + 256 * across, block, 16, half)
    multiply(half, s.transposed + 256 * down, 16, coefficients)


cdef int best_shapes(Search* s, const float* block) noexcept nogil:
    """down × SHAPES + across. Luma is searched one direction at a time; chroma judges the best few."""
    cdef float coefficients[256]
    cdef float* costs = &s.luma_costs[0][0]
    cdef float cost, best_cost = 1e30
    cdef int down = 0, across = 0, shape, _turn, plane, pair, best = 0
    for pair in range(SHAPES * SHAPES):
        costs[pair] = -1
    for shape in range(SHAPES):
        multiply(s.matrices + 256 * shape, block, 16, s.halves[shape])
    for _turn in range(2):
        for shape in range(SHAPES):
            if luma_cost(s, shape, across) < luma_cost(s, down, across):
                down = shape
        for shape in range(SHAPES):
            if luma_cost(s, down, shape) < luma_cost(s, down, across):
                across = shape
    pair = down * SHAPES + across
    for _turn in range(4):
        cost = costs[pair]
        if cost >= best_cost:
            break
        for plane in range(1, s.planes):
            transform(s, block + 256 * plane, pair // SHAPES, pair % SHAPES, coefficients)
            cost += estimated_cost(coefficients, s.inverse_steps + 256 * plane, s.gain, 256)
        if cost < best_cost:
            best, best_cost = pair, cost
        costs[pair] = 1e30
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
    with nogil:
        for row in range(blocks.shape[0]):
            for column in range(blocks.shape[1]):
                s.gain = gains[row, column]
                memcpy(s.down_costs, &shape_costs[shapes[row, column - 1, 0] if column else 0, 0], 4 * SHAPES)
                memcpy(s.across_costs, &shape_costs[shapes[row - 1, column, 1] if row else 0, 0], 4 * SHAPES)
                pair = best_shapes(&s, &blocks[row, column, 0, 0, 0])
                shapes[row, column, 0], shapes[row, column, 1] = pair // SHAPES, pair % SHAPES
                for plane in range(s.planes):
                    transform(&s, &blocks[row, column, plane, 0, 0], pair // SHAPES, pair % SHAPES,
                              &blocks[row, column, plane, 0, 0])


cdef void synthesise_block(const Blocks* b, const Steps* steps, const float* matrices, const float* transposed,
                           int row, int column, float* samples) noexcept nogil:
    cdef const int8_t* side = side_at(b, row, column)
    cdef float half[256]
    cdef int reaches[3]
    cdef int plane
    for plane in range(b.planes):
        reaches[plane] = dequantise_plane(b, steps, row, column, plane, 16, samples)
    for plane in range(b.planes):
        multiply_pairs(samples + 256 * plane, transposed + 256 * side[SHAPE_DOWN], reaches[plane], half)
        multiply(matrices + 256 * side[SHAPE_ACROSS], half, reaches[plane], samples + 256 * plane)


def synthesise(const float[:, ::1] change, const float[:, :, ::1] matrices, const float[:, :, ::1] transposed, blocks,
               steps, int top, int left, view):
    """Fill the pixels of `view`, whose corner is that of block (`top`, `left`). `matrices` is by sample and slot."""
    cdef Blocks b = blocks_of(blocks)
    cdef Steps s = steps_of(steps)
    cdef Pixels pixels = pixels_of(view)
    cdef int size = 256 * b.planes, row, column, plane, x, y, r
    cdef void* memory = allocate(4 * size * (<Py_ssize_t>b.columns + 3), False)
    cdef float* recent = <float*>aligned(memory)  # the last two blocks of this row
    cdef float* fresh = recent + 2 * size
    cdef float* waiting  # the block above, whose lower half still lacks an edge
    cdef float* before
    cdef float* after
    with nogil:
        for row in range(b.rows + 1):
            for column in range(b.columns + 1):
                after, before = recent + size * (column & 1), recent + size * (~column & 1)
                if row < b.rows and column < b.columns:
                    synthesise_block(&b, &s, &matrices[0, 0, 0], &transposed[0, 0, 0], row, column, after)
                    for plane in range(b.planes if column else 0):
                        filter_edge(&change[0, 0], before + 256 * plane, after + 256 * plane)
                x = 16 * (column - 1 - left)
                if not 0 <= x < pixels.width:
                    continue
                waiting = fresh + size * <Py_ssize_t>column
                for plane in range(b.planes if row < b.rows else 0):
                    transpose16(before + 256 * plane, fresh + 256 * plane, 16)
                    if row:
                        filter_edge(&change[0, 0], waiting + 256 * plane, fresh + 256 * plane)
                y = 16 * (row - top) - 8
                for r in range(max(0, -y), min(16, pixels.height - y)):
                    write_run(&pixels, y + r, x, waiting + 16 * (r + 8) if r < 8 else fresh + 16 * (r - 8), 256)
                for plane in range(b.planes if row < b.rows else 0):
                    for r in range(256 * plane + 128, 256 * plane + 256, 16):
                        vstore(waiting + r, vload(fresh + r))
    free(memory)
