"""The arithmetic coder's contexts for detail, shared with the trellis quantiser, which prices its choices by them."""

from libc.stdint cimport int16_t, int32_t, uint16_t, uint32_t
from libc.stdlib cimport abs
from libc.string cimport memset

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.range_coder cimport BINS, GRADES, quarter_octaves

cdef enum:
    STATES = 16
    FEEDBACK = 9
    PARITY_FEED = 2
    SPREAD = 4  # how many columns away an index is felt
    LARGEST_TERM = 32767
    # The terms of an expected magnitude.
    OWN = 0
    OWN_TOTAL = 1
    LEFT = 2
    ABOVE = 3
    THIRD = 4
    FOURTH = 5
    AROUND_TOTAL = 6
    BIAS = 7
    TERMS = 8
    # Where each family of contexts starts.
    MAGNITUDE_SET = GRADES * BINS
    DETAIL_MAGNITUDES = 0
    COARSE_MAGNITUDES = 8 * MAGNITUDE_SET
    COARSE_SIGNS = 12 * MAGNITUDE_SET
    MORE_FLAGS = COARSE_SIGNS + 3 * 4 * 27
    DETAIL_SIGNS = MORE_FLAGS + 2 * 4 * 3 * 16
    FILLED_FLAGS = DETAIL_SIGNS + 4 * 3 * 3
    SHAPE_TREES = FILLED_FLAGS + 3 * 4
    LEVEL_TREES = SHAPE_TREES + 7 * 8 * 8
    SHARES = LEVEL_TREES + 7 * 4
    CONTEXTS = SHARES + 2 * 12

cdef struct Summary:  # of one plane of one block; its two maps follow it in memory
    int total, end

cdef struct Context:
    const int32_t* spreads  # by shape, source slot and target slot
    const int16_t* weights  # by plane, term and slot
    const int16_t* scan  # slots
    const int16_t* starts  # of each diagonal of cells in the scan, and of the end
    int size, area, diagonals
    size_t summary_bytes
    char* summaries  # by row parity, column and plane
    Summary* nothing
    int32_t* felt  # by slot: the block's own indices so far, spread out
    int32_t* outside  # by slot: the weighted terms that come from other blocks and planes
    # For the plane in hand:
    const int32_t* spread_down
    const int32_t* spread_across
    const int16_t* own_weights
    Summary* own
    Summary* left
    Summary* above
    int16_t* third
    int16_t* fourth
    int total, ready_columns


cdef inline int next_state(int state, int index) noexcept nogil:
    return (state >> 1) ^ (FEEDBACK & -(state & 1)) ^ (PARITY_FEED & -(index & 1))


cdef inline size_t context_bytes(const Blocks* b) noexcept nogil:
    return 8 * b.area + (2 * <size_t>b.columns * b.planes + 1) * (64 + 4 * b.area)


cdef inline Context context_of(const Blocks* b, layout, void* zeroed) except *:
    """`layout` is an entropy.arithmetic_model.Layout."""
    cdef const int32_t[:, :, ::1] spreads = layout.spreads
    cdef const int16_t[:, :, :, ::1] weights = layout.weights
    cdef const int16_t[::1] scan = layout.scan, starts = layout.starts
    cdef Context c
    c.spreads, c.weights, c.scan, c.starts = &spreads[0, 0, 0], &weights[0, 0, 0, 0], &scan[0], &starts[0]
    c.size, c.area, c.diagonals = b.size, b.area, b.size - 1
    c.summary_bytes = 64 + 4 * b.area
    c.felt = <int32_t*>zeroed
    c.outside = c.felt + b.area
    c.nothing = <Summary*>(c.outside + b.area)
    c.summaries = <char*>c.nothing + c.summary_bytes
    return c


cdef inline Summary* summary_at(const Context* c, const Blocks* b, int row, int column, int plane) noexcept nogil:
    return <Summary*>(c.summaries + ((<size_t>(row & 1) * b.columns + column) * b.planes + plane) * c.summary_bytes)


cdef inline int16_t* felt_map(Summary* summary) noexcept nogil:
    return <int16_t*>(<char*>summary + 64)


cdef inline int16_t* size_map(const Context* c, Summary* summary) noexcept nogil:
    return felt_map(summary) + c.area


cdef inline void spread_columns(Context* c, int size, int across, int down, int amount) noexcept nogil:
    cdef int32_t line[64]
    cdef int32_t* felt
    cdef const int32_t* factors = c.spread_across + across * size
    cdef int column, k, factor
    cdef int count = min(2 * SPREAD + 1, size), first = min(max(across - SPREAD, 0), size - count)
    for k in range(size):
        line[k] = amount * c.spread_down[down * size + k]
    for column in range(count):
        felt = c.felt + (first + column) * size
        factor = factors[first + column]
        for k in range(size):
            felt[k] += factor * line[k]


cdef inline void feel(Context* c, int slot, int magnitude) noexcept nogil:
    """Spreads are below 64 and sum to under 1024, so `felt` stays below 2^30."""
    cdef int amount = min(magnitude, 1023)
    c.total = min(c.total + amount, LARGEST_TERM)
    if c.size == 16:
        spread_columns(c, 16, slot >> 4, slot & 15, amount)
    else:
        spread_columns(c, c.size, slot // c.size, slot % c.size, amount)


cdef inline void restart_plane(Context* c, const int16_t* indices) noexcept nogil:
    """Forget all but the coarse cell."""
    cdef int k, slot
    memset(c.felt, 0, 4 * c.area)
    c.total = 0
    for k in range(1, 4):
        slot = c.scan[k]
        if indices[slot]:
            feel(c, slot, abs(indices[slot]))


cdef inline void begin_plane(Context* c, const Blocks* b, int row, int column, int plane) noexcept nogil:
    cdef const int8_t* side = side_at(b, row, column)
    c.spread_down = c.spreads + side[SHAPE_DOWN] * c.area
    c.spread_across = c.spreads + side[SHAPE_ACROSS] * c.area
    c.own_weights = c.weights + plane * TERMS * c.area
    c.own = summary_at(c, b, row, column, plane)
    c.left = summary_at(c, b, row, column - 1, plane) if column else NULL
    c.above = summary_at(c, b, row - 1, column, plane) if row else c.left if column else c.nothing
    if c.left == NULL:
        c.left = c.above
    if plane == 0:
        c.third, c.fourth = size_map(c, c.left), size_map(c, c.above)
    else:
        c.third = felt_map(summary_at(c, b, row, column, 0))
        c.fourth = size_map(c, summary_at(c, b, row, column, 0)) if plane == 1 else felt_map(summary_at(c, b, row, column, 1))
    c.ready_columns = 0
    restart_plane(c, indices_at(b, row, column, plane))


cdef inline void end_plane(Context* c, const int16_t* indices, int end) noexcept nogil:
    cdef int16_t* felt = felt_map(c.own)
    cdef int16_t* sizes = size_map(c, c.own)
    cdef const int32_t* source = c.felt
    cdef int k
    for k in range(c.area):
        felt[k] = min(source[k] >> 4, LARGEST_TERM)
    for k in range(c.area):
        sizes[k] = 16 * min(abs(indices[k]), 1023)
    sizes[0] = 0
    c.own.total, c.own.end = c.total, end


cdef inline void prepare_diagonal(Context* c, int diagonal) noexcept nogil:
    """Weigh the outside terms for the columns that a diagonal of cells reaches. Weights are below 4096."""
    cdef int area = c.area, first = c.ready_columns * c.size, columns = min(2 * diagonal + 2, c.size), k
    cdef int count = max(columns - c.ready_columns, 0) * c.size
    cdef const int16_t* w = c.own_weights + first
    cdef const int16_t* left = felt_map(c.left) + first
    cdef const int16_t* above = felt_map(c.above) + first
    cdef const int16_t* third = c.third + first
    cdef const int16_t* fourth = c.fourth + first
    cdef int32_t* outside = c.outside + first
    cdef int16_t around = (c.left.total + c.above.total) >> 1
    for k in range(count):
        outside[k] = (w[LEFT * area + k] * left[k] + w[ABOVE * area + k] * above[k] + w[THIRD * area + k] * third[k]
                      + w[FOURTH * area + k] * fourth[k] + w[AROUND_TOTAL * area + k] * around + 4 * w[BIAS * area + k])
    c.ready_columns = max(columns, c.ready_columns)


cdef inline int expected_at(const Context* c, int slot) noexcept nogil:
    """In 256ths."""
    return (c.outside[slot] + c.own_weights[slot] * min(c.felt[slot] >> 4, LARGEST_TERM)
            + c.own_weights[c.area + slot] * c.total) >> 6


cdef inline int magnitude_contexts(int plane, int diagonal) noexcept nogil:
    """For an even state; those of an odd state are one set further."""
    return DETAIL_MAGNITUDES + (4 * (plane > 0) + 2 * (diagonal > 2)) * MAGNITUDE_SET


cdef inline int more_context(const Context* c, int plane, int diagonal, int recent) noexcept nogil:
    """Of the flag before a diagonal. `recent` counts the indices that were not zero in the one before."""
    cdef uint32_t expected = 0
    cdef int k
    for k in range(c.starts[diagonal], c.starts[diagonal + 1], 4):
        expected += expected_at(c, c.scan[k])
    cdef int history = 3 if diagonal == 1 else min((recent + 1) >> 1, 2)
    cdef int reaching = (c.left.end >= diagonal) + (c.above.end >= diagonal)
    return MORE_FLAGS + 16 * (3 * (4 * (plane > 0) + history) + reaching) + min(quarter_octaves(expected >> 1) >> 1, 15)
