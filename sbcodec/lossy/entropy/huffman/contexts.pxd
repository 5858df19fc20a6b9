"""Chooses the table of each symbol (spec/huffman.md), for the coder and for the quantiser that prices its choices.

Sums are at most LARGEST_SUM and weights at most 255. So a term of four sums fits 16 bits, and an expected sum 23.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t
from libc.stdlib cimport abs
from libc.string cimport memset

from sbcodec.lossy.blocks cimport Blocks, fetch_ahead, indices_at
from sbcodec.lossy.constants cimport MAX_PLANES, PLACES
from sbcodec.lossy.entropy.huffman.constants cimport (
    END_KINDS, END_TABLES, FILLED_GRADES, GRADES, LARGEST_CLASS, LARGEST_SUM, MAP_MARGIN, MAP_PADDING, PATTERN_TABLES,
    SMALL_SYMBOLS,
)
from sbcodec.lossy.entropy.weigh_terms cimport weigh_terms
from sbcodec.support.bits cimport rarely, top_bit
from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *

cdef enum:
    OUTSIDE_TERMS = 6  # as `weigh_terms` takes them; the last is unused
    # Before the maps lie `outside`, which is as large as two, the weights and `nothing`. Spare maps follow them.
    EXTRA_MAPS = 2 + MAX_PLANES * OUTSIDE_TERMS + 1 + 3
    LISTED_CLASSES = 1024

cdef struct Cell:  # one row of model.Model.cell_rules
    uint16_t slot  # of its first index in a block
    uint16_t spot  # in a map of sums
    uint16_t extent  # of a plane that ends with it
    uint16_t tables
    uint16_t near, corner, far, beside, beside_next, earlier, luma, bias

cdef struct Context:
    const Cell* rules  # by plane and cell
    int cells, end_shift, stride, map_size
    uint8_t* classes  # of the smaller expected sums, since a reader waits on each class
    uint16_t* maps  # by row parity, column and plane; a map's first entry holds its block's end
    uint16_t* nothing
    int16_t* weights  # of the terms from other blocks and planes: by plane, term and spot
    int32_t* outside  # by spot: those terms, weighed
    # For the block in hand:
    uint16_t* own
    uint16_t* left
    uint16_t* above
    const uint16_t* earlier
    const uint16_t* luma


cdef inline int map_size_of(const Blocks* b) noexcept nogil:
    return ((b.size // 2 + MAP_PADDING) * (b.size // 2 + MAP_PADDING) + LANES - 1) & -LANES


cdef inline size_t map_bytes(const Blocks* b) noexcept nogil:
    return sizeof(uint16_t) * (2 * <size_t>b.columns * b.planes + EXTRA_MAPS) * map_size_of(b) + LISTED_CLASSES


cdef inline Context context_of(const Blocks* b, const uint16_t* rules, void* zeroed) noexcept nogil:
    cdef Context c
    cdef const Cell* rule
    cdef int16_t* weights
    cdef int plane, cell, eighths
    c.rules = <const Cell*>rules
    c.cells = b.area // PLACES
    c.end_shift = max(top_bit(c.cells - 1 | 1) - top_bit(SMALL_SYMBOLS - 1), 0)
    c.stride = b.size // 2 + MAP_PADDING
    c.map_size = map_size_of(b)
    c.classes = <uint8_t*>zeroed
    for eighths in range(LISTED_CLASSES):
        c.classes[eighths] = half_octaves(eighths + 4)
    c.outside = <int32_t*>(c.classes + LISTED_CLASSES)
    c.weights = <int16_t*>(c.outside + c.map_size)
    c.nothing = <uint16_t*>(c.weights + MAX_PLANES * OUTSIDE_TERMS * c.map_size)
    c.maps = c.nothing + c.map_size
    for plane in range(b.planes):
        for cell in range(c.cells):
            rule = c.rules + plane * c.cells + cell
            weights = c.weights + OUTSIDE_TERMS * plane * c.map_size + rule.spot
            weights[0], weights[c.map_size], weights[2 * c.map_size] = rule.beside, rule.beside_next, rule.earlier
            weights[3 * c.map_size], weights[4 * c.map_size] = rule.luma, rule.bias
    return c


cdef inline uint16_t* map_at(const Context* c, const Blocks* b, int row, int column, int plane) noexcept nogil:
    return c.maps + ((<Py_ssize_t>(row & 1) * b.columns + column) * b.planes + plane) * c.map_size


cdef inline void find_neighbours(Context* c, const Blocks* b, int row, int column, int plane) noexcept nogil:
    """A missing neighbour is replaced by the other."""
    c.left = map_at(c, b, row, column - 1, plane) if column else NULL
    c.above = map_at(c, b, row - 1, column, plane) if row else c.left
    if c.above == NULL:
        c.above = c.nothing
    if c.left == NULL:
        c.left = c.above


cdef inline void begin_plane(Context* c, const Blocks* b, int row, int column, int plane) noexcept nogil:
    cdef const int16_t* indices = indices_at(b, row, column, plane)
    fetch_ahead(b, indices, plane)
    find_neighbours(c, b, row, column, plane)
    c.own = map_at(c, b, row, column, plane)
    c.earlier = c.own - c.map_size if plane == 2 else c.nothing
    c.luma = c.own - plane * c.map_size if plane else c.nothing
    memset(c.own, 0, 2 * c.map_size)
    c.own[c.rules[0].spot] = min(abs(indices[1]) + abs(indices[b.size]) + abs(indices[b.size + 1]), LARGEST_SUM)


cdef inline shorts both_neighbours(const Context* c, int spot) noexcept nogil:
    return sadd(sload(<const int16_t*>c.left + spot), sload(<const int16_t*>c.above + spot))


cdef inline void weigh_outside(Context* c, int plane, int extent) noexcept nogil:
    """Needed before `cell_class`, for the cells within `extent`. The last run reads a little into the next map."""
    cdef int16_t beside[LANES]
    cdef int16_t following[LANES]
    cdef int at
    for at from (MAP_MARGIN * c.stride & -LANES) <= at < (extent // 2 + MAP_MARGIN) * c.stride by LANES:
        sstore(beside, both_neighbours(c, at))
        sstore(following, sadd(both_neighbours(c, at + 1), both_neighbours(c, at + c.stride)))
        weigh_terms(c.outside + at, c.weights + OUTSIDE_TERMS * plane * c.map_size + at, c.map_size, beside,
                    following, <const int16_t*>c.earlier + at, <const int16_t*>c.luma + at, 1, 0)


cdef inline int pattern_table(Context* c, const Blocks* b, int row, int column) noexcept nogil:
    """Section 5.1."""
    cdef int plane, filled = 0
    for plane in range(b.planes):
        find_neighbours(c, b, row, column, plane)
        filled += (c.left[0] > 0) + (c.above[0] > 0)
    return PATTERN_TABLES + filled


cdef inline int half_octaves(int value) noexcept nogil:
    """`halves(value - 4)` of section 3: 0 for 4 and 5, 1 for 6 and 7, 2 for 8 to 11, and so on."""
    cdef int top = top_bit(value)
    return 2 * top + (value >> (top - 1)) - 6


cdef inline int end_table(const Context* c, int plane) noexcept nogil:
    """Section 5.2."""
    cdef int around = (c.left[0] + c.above[0]) >> c.end_shift
    cdef int kind = half_octaves(around + 4) if around < 28 else min(around // 14 + 4, END_KINDS - 1)
    return END_TABLES + END_KINDS * (plane > 0) + kind


cdef inline int cell_class(const Context* c, const Cell* rule) noexcept nogil:
    """Section 5.3. The logarithm of the expected sum of magnitudes."""
    cdef const uint16_t* own = c.own + rule.spot
    cdef const uint16_t* above = own - c.stride
    cdef int expected = (c.outside[rule.spot] + rule.near * ((own - 1)[0] + above[0]) + rule.corner * (above - 1)[0]
                         + rule.far * ((own - 2)[0] + (above - c.stride)[0]))
    cdef unsigned int eighths = expected >> 3
    return min(half_octaves(eighths + 4), LARGEST_CLASS) if rarely(eighths >= LISTED_CLASSES) else c.classes[eighths]


cdef inline int raw_bits(int cell_class) noexcept nogil:
    """`shift` of section 3."""
    return max(cell_class - (FILLED_GRADES - 2), 0) >> 1


cdef inline int grade(int cell_class) noexcept nogil:
    """Classes that differ only in their raw bits share a table."""
    return cell_class if cell_class < GRADES else GRADES - 1 - (cell_class & 1)


cdef inline int cell_table(const Cell* rule, int cell_class, bint filled) noexcept nogil:
    """Section 5.4."""
    return rule.tables + (GRADES + cell_class if filled and cell_class < FILLED_GRADES else grade(cell_class))


cdef inline int coarse_class(const uint16_t* sums, int row, int column, int columns, int plane,
                             int planes) noexcept nogil:
    """Section 4. `sums` points at this cell's entry in an array by row, column and plane."""
    cdef Py_ssize_t up = <Py_ssize_t>columns * planes
    cdef int above = sums[-up] if row else sums[-planes] if column else 0
    cdef int left = sums[-planes] if column else above
    cdef int corners = ((sums[-up - planes] if row and column else above)
                        + (sums[-up + planes] if row and column + 1 < columns else above))
    cdef int expected = 6 * (left + above) + 2 * corners
    if plane:
        expected = 5 * (left + above) + corners + ((sums - 1)[0] >> 1 if plane == 1 else 3 * (sums - 1)[0])
    return half_octaves(expected + 4)
