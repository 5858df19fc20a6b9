"""The contexts of detail (spec/arithmetic.md, 4.3 and 4.4), for the coder and for the trellis that prices by them.

Every term is at most LARGEST_TERM and every weight at most 4095, so a sum of eight products stays below 2^30.
"""

from libc.stdint cimport int8_t, int16_t, int32_t, uint32_t
from libc.stdlib cimport abs
from libc.string cimport memset

from sbcodec.lossy.blocks cimport Blocks, extent_of, fetch_ahead, indices_at, side_at
from sbcodec.lossy.constants cimport EXTENT, PLACES, SHAPE_ACROSS, SHAPE_DOWN
from sbcodec.lossy.entropy.arithmetic.constants cimport (
    DETAIL_MAGNITUDES, LARGEST_FELT_SIZE, LARGEST_KEPT_SIZE, LARGEST_TERM, MAGNITUDE_SET, MORE_FLAGS, MORE_ROW,
    OWN_TERMS, PAIRED_SPREAD_BITS, SIZE_UNIT, SPREAD, TERMS, WEIGHT_BITS,
)
from sbcodec.lossy.entropy.arithmetic.decisions cimport quarter_octaves
from sbcodec.lossy.entropy.weigh_terms cimport weigh_terms
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport CACHE_LINE, LANES
from sbcodec.support.vectors cimport *

cdef enum:
    BIAS = 4  # the last term
    FELT_BITS = 4  # dropped from each product of two spreads and a size

cdef extern from *:
    """
    static const unsigned char sbc_first_felt[16] = {0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 7, 7, 7, 7};
    """
    const unsigned char* FIRST_FELT "sbc_first_felt"  # by column: the first of the nine that hold its SPREAD

cdef struct Summary:  # the spec's record of one plane of one block; its two maps start a cache line later
    int total, end

cdef struct Context:
    const int16_t* spreads  # by shape, source slot and target slot
    const int32_t* paired_spreads  # the same, shifted by PAIRED_SPREAD_BITS, in both halves of a word
    const int16_t* weights  # by plane, term and slot
    const int16_t* scan  # slots
    const int16_t* starts  # of each diagonal of cells in the scan, and of the end
    const int16_t* diagonal_of  # by slot
    int size, area, diagonals
    size_t summary_bytes
    char* summaries  # by row parity, column and plane
    Summary* nothing
    int32_t* outside  # by slot: the weighted terms that come from other blocks and planes
    # For the plane in hand:
    int16_t* felt  # by slot: its indices so far, spread out
    const int16_t* spread_down
    const int32_t* spread_across
    const int16_t* own_weights
    Summary* own
    Summary* left
    Summary* above
    int16_t* third
    int16_t* fourth
    int total, ready, state


cdef inline int next_state(int state, int index) noexcept nogil:
    return (state >> 1) ^ (9 & -(state & 1)) ^ (2 * (index & 1))


cdef inline size_t summary_bytes_of(const Blocks* b) noexcept nogil:
    return CACHE_LINE + 2 * sizeof(int16_t) * b.area


cdef inline size_t context_bytes(const Blocks* b) noexcept nogil:
    return sizeof(int32_t) * b.area + (2 * <size_t>b.columns * b.planes + 1) * summary_bytes_of(b)


cdef inline Context context_of(const Blocks* b, layout, void* zeroed) except *:
    """`layout` is a model.Layout, which the caller keeps alive."""
    cdef const int16_t[:, :, ::1] spreads = layout.spreads
    cdef const int16_t[:, :, :, ::1] weights = layout.weights
    cdef const int16_t[::1] scan = layout.scan, starts = layout.starts, diagonal_of = layout.diagonal_of
    cdef const int32_t[:, :, ::1] paired_spreads = layout.paired_spreads
    cdef Context c
    c.paired_spreads = &paired_spreads[0, 0, 0]
    c.spreads, c.weights, c.scan, c.starts = &spreads[0, 0, 0], &weights[0, 0, 0, 0], &scan[0], &starts[0]
    c.diagonal_of = &diagonal_of[0]
    c.size, c.area, c.diagonals = b.size, b.area, b.size - 1
    c.summary_bytes = summary_bytes_of(b)
    c.outside = <int32_t*>zeroed
    c.nothing = <Summary*>(c.outside + b.area)
    c.summaries = <char*>c.nothing + c.summary_bytes
    return c


cdef inline Summary* summary_at(const Context* c, const Blocks* b, int row, int column, int plane) noexcept nogil:
    return <Summary*>(c.summaries + ((<size_t>(row & 1) * b.columns + column) * b.planes + plane) * c.summary_bytes)


cdef inline int16_t* felt_map(Summary* summary) noexcept nogil:
    return <int16_t*>(<char*>summary + CACHE_LINE)


cdef inline int16_t* size_map(const Context* c, Summary* summary) noexcept nogil:
    return felt_map(summary) + c.area


cdef inline void feel_in_any_size(const Context* c, int across, int down, int amount) noexcept nogil:
    cdef int16_t* felt
    cdef int column, row, part, spread_across
    for column in range(max(across - SPREAD, 0), min(across + SPREAD + 1, c.size)):
        felt = c.felt + column * c.size
        spread_across = c.spread_across[across * c.size + column] >> (16 + PAIRED_SPREAD_BITS)
        for row in range(max(down - SPREAD, 0), min(down + SPREAD + 1, c.size)):
            part = c.spread_down[down * c.size + row] * spread_across
            felt[row] = min(felt[row] + ((part * amount + (1 << (FELT_BITS - 1))) >> FELT_BITS), LARGEST_TERM)


cdef inline shorts felt_shares(const int16_t* down, int magnitude) noexcept nogil:
    """63 × 127 × 4 fits a short."""
    return smul(sload(down), sall(min(magnitude, LARGEST_FELT_SIZE) << (15 - PAIRED_SPREAD_BITS - FELT_BITS)))


cdef inline void feel_in_16(int16_t* felt, const int16_t* down, const int32_t* across, size_t slot,
                            int magnitude) noexcept nogil:
    """The same for blocks whose columns are one vector each."""
    cdef shorts shares = felt_shares(down + 16 * (slot & 15), magnitude)
    cdef size_t first = FIRST_FELT[slot >> 4]
    cdef int column
    felt += 16 * first
    across += (slot & ~<size_t>15) + first
    for column in range(2 * SPREAD + 1):
        sstore(felt + 16 * column, sadd_capped(sload(felt + 16 * column), sscale(shares, spairs(across + column))))


cdef inline void spread(const Context* c, int size, size_t slot, int magnitude) noexcept nogil:
    if size == LANES:
        feel_in_16(c.felt, c.spread_down, c.spread_across, slot, magnitude)
    else:
        feel_in_any_size(c, slot // size, slot % size, min(magnitude, LARGEST_FELT_SIZE))


cdef inline void feel(Context* c, int slot, int magnitude) noexcept nogil:
    c.total = min(c.total + magnitude, LARGEST_TERM)
    spread(c, c.size, slot, magnitude)


cdef inline void restart_plane_of_16(Context* c, const int16_t* indices) noexcept nogil:
    cdef int below = abs(indices[1]), beside = abs(indices[16]), corner = abs(indices[17]), column
    cdef shorts from_below = felt_shares(c.spread_down + 16, below), from_beside = felt_shares(c.spread_down, beside)
    cdef shorts from_corner = felt_shares(c.spread_down + 16, corner), second, total
    cdef const int32_t* across = c.spread_across
    cdef int16_t* felt = c.felt
    for column in range(SPREAD + 2):
        second = spairs(across + 16 + column)
        total = sadd_capped(sscale(from_beside, second), sscale(from_corner, second))
        sstore(felt + 16 * column, sadd_capped(total, sscale(from_below, spairs(across + column))))
    for column in range(SPREAD + 2, 16):
        sstore(felt + 16 * column, sall(0))
    c.total = min(below + beside + corner, LARGEST_TERM)


cdef inline void restart_plane(Context* c, const int16_t* indices) noexcept nogil:
    """Forget all but the coarse cell."""
    cdef int k, slot
    if c.size == LANES:
        restart_plane_of_16(c, indices)
        return
    memset(c.felt, 0, 2 * c.area)
    c.total = 0
    for k in range(1, PLACES):
        slot = c.scan[k]
        feel(c, slot, abs(indices[slot]))


cdef inline void begin_plane(Context* c, const Blocks* b, int row, int column, int plane) noexcept nogil:
    """Contexts read whole planes, so this one must hold zeros beyond its extent."""
    cdef const int8_t* side = side_at(b, row, column)
    cdef int line
    fetch_ahead(b, indices_at(b, row, column, plane), 0)
    c.spread_down = c.spreads + side[SHAPE_DOWN] * c.area
    c.spread_across = c.paired_spreads + side[SHAPE_ACROSS] * c.area
    c.own_weights = c.weights + plane * TERMS * c.area
    c.own = summary_at(c, b, row, column, plane)
    c.felt = felt_map(c.own)
    c.left = summary_at(c, b, row, column - 1, plane) if column else NULL
    c.above = summary_at(c, b, row - 1, column, plane) if row else c.left if column else c.nothing
    if c.left == NULL:
        c.left = c.above
    if plane == 0:
        c.third, c.fourth = size_map(c, c.left), size_map(c, c.above)
    else:
        c.third = felt_map(summary_at(c, b, row, column, 0))
        c.fourth = size_map(c, summary_at(c, b, row, column, 0))
        if plane == 2:
            c.fourth = felt_map(summary_at(c, b, row, column, 1))
    for line from 0 <= line < (c.area * (4 if plane == 0 else 2) if c.size <= LANES else 0) by CACHE_LINE:
        prefetch(c.above, b.planes * c.summary_bytes + CACHE_LINE + line)
    c.ready = 0
    restart_plane(c, indices_at(b, row, column, plane))


cdef inline void end_plane(Context* c, const Blocks* b, int row, int column, int plane, int end) noexcept nogil:
    cdef const int16_t* indices = indices_at(b, row, column, plane)
    cdef int16_t* sizes = size_map(c, c.own)
    cdef int k, area = c.area
    if plane == 0:
        for k in range(area):
            sizes[k] = SIZE_UNIT * min(abs(indices[k]), LARGEST_KEPT_SIZE)
        sizes[0] = 0
    c.own.total, c.own.end = c.total, end
    side_at(b, row, column)[EXTENT + plane] = extent_of(b, end)


cdef inline void prepare_diagonal(Context* c, int diagonal, int size) noexcept nogil:
    """Weigh the outside terms for the columns that a diagonal of cells reaches. `size` can be a constant."""
    cdef int area = size * size, needed = min((2 * diagonal + 2) * size, area), ready = c.ready, at
    cdef int total = (c.left.total + c.above.total) >> 1
    cdef int32_t* outside = c.outside
    cdef const int16_t* weights = c.own_weights + OWN_TERMS * area
    cdef const int16_t* left = felt_map(c.left)
    cdef const int16_t* above = felt_map(c.above)
    cdef const int16_t* third = c.third
    cdef const int16_t* fourth = c.fourth
    while ready < needed:
        at = min(ready, area - LANES)
        weigh_terms(outside + at, weights + at, area, left + at, above + at, third + at, fourth + at, total, BIAS)
        ready += LANES
    c.ready = ready


cdef inline int expected(const int32_t* outside, const int16_t* weights, const int16_t* felt, int total, int area,
                         size_t slot) noexcept nogil:
    """The magnitude, in 256ths."""
    return (outside[slot] + weights[slot] * felt[slot] + weights[area + slot] * total) >> WEIGHT_BITS


cdef inline int expected_at(const Context* c, int slot) noexcept nogil:
    return expected(c.outside, c.own_weights, c.felt, c.total, c.area, slot)


cdef inline int magnitude_contexts(int plane, int diagonal) noexcept nogil:
    """For an even state; those of an odd state are one set further."""
    return DETAIL_MAGNITUDES + (4 * (plane > 0) + 2 * (diagonal > 2)) * MAGNITUDE_SET


cdef inline int more_context(const Context* c, int plane, int diagonal, int recent, int size) noexcept nogil:
    """Of the flag before a diagonal. `recent` counts the indices that were not zero in the one before."""
    cdef uint32_t ahead = 0
    cdef int k
    for k from c.starts[diagonal] <= k < c.starts[diagonal + 1] by PLACES:
        ahead += expected(c.outside, c.own_weights, c.felt, c.total, size * size, c.scan[k])
    cdef int history = 3 if diagonal == 1 else min((recent + 1) >> 1, 2)
    cdef int reaching = (c.left.end >= diagonal) + (c.above.end >= diagonal)
    cdef int row = 12 * (plane > 0) + 3 * history + reaching
    return MORE_FLAGS + MORE_ROW * row + min(quarter_octaves(ahead >> 1) >> 1, MORE_ROW - 1)
