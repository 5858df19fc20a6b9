"""Chooses the table of each symbol (spec/huffman.md), for the coder and for the quantiser that prices its choices.

Sums are at most LARGEST_SUM and weights at most 255, so an expected sum fits 23 bits. Like a block, a map lies column
by column. `stride`, the length of a column, is passed so that it can be a constant.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint64_t
from libc.stdlib cimport abs

from sbcodec.lossy.blocks cimport Blocks
from sbcodec.lossy.constants cimport MAX_PLANES, PLACES
from sbcodec.lossy.entropy.huffman.constants cimport (
    CELL_TABLES, CELLS_IN_VECTOR, CLASS_ROOM, END_KINDS, END_TABLES, FILLED_GRADES, GRADES, LARGEST_CLASS, LARGEST_SUM,
    LISTED_CLASSES, MAP_MARGIN, OUTSIDE_TERMS, PATTERN_TABLES, SMALL_SYMBOLS, TABLES_PER_POSITION,
)
from sbcodec.support.bits cimport rarely, top_bit
from sbcodec.support.vectors cimport *

cdef extern from *:
    const uint64_t EACH_LANE "0x0001000100010001ULL"  # of a cell's word; see `lane_of`

cdef enum:
    # The terms from other blocks and planes, in the order of their weights.
    BESIDE, BESIDE_NEXT, EARLIER, LUMA, BIAS

cdef struct Cell:  # one row of model.Layout.rules
    int32_t slot  # of its first index in a block
    int32_t spot  # in a map of sums
    int32_t extent  # of a plane that ends with it
    int32_t choices  # where its position starts in a list by position, promise and class
    int32_t prices  # the same in model.Prices.cells
    int32_t near, corner, far

cdef struct Context:
    const Cell* rules  # by plane and cell
    const int32_t* weights  # by plane, term and spot
    const uint8_t* classes  # of the smaller expected sums, since a reader waits on each class
    int cells, end_shift, stride, map_size
    int32_t** latest  # by column and plane: the map of the last block there. Its first entry holds the end
    int32_t* rooms  # two maps for each column and plane
    int32_t* nothing  # the map of every plane without detail
    int32_t* outside  # by spot: the terms from other blocks and planes, weighed
    # For the block in hand, by plane:
    int32_t* own[MAX_PLANES]
    const int32_t* left[MAX_PLANES]
    const int32_t* above[MAX_PLANES]


cdef inline size_t context_bytes(const Blocks* b, layout) except 0:
    cdef size_t maps = <size_t>b.columns * b.planes, map_size = layout.weights.shape[2]
    return (2 * maps + 2) * map_size * sizeof(int32_t) + maps * sizeof(int32_t*)


cdef inline Context context_of(const Blocks* b, layout, void* zeroed) except *:
    """`layout` is a model.Layout, which the caller keeps alive."""
    cdef const int32_t[:, :, ::1] rules = layout.rules, weights = layout.weights
    cdef const uint8_t[::1] classes = layout.classes
    cdef Context c
    c.rules, c.weights, c.classes = <const Cell*>&rules[0, 0, 0], &weights[0, 0, 0], &classes[0]
    c.cells = b.area // PLACES
    c.end_shift = max(top_bit(c.cells - 1 | 1) - top_bit(SMALL_SYMBOLS - 1), 0)
    c.stride, c.map_size = layout.stride, weights.shape[2]
    c.nothing = <int32_t*>zeroed
    c.outside = c.nothing + c.map_size
    c.rooms = c.outside + c.map_size
    c.latest = <int32_t**>(c.rooms + 2 * <size_t>b.columns * b.planes * c.map_size)
    return c


cdef inline int begin_block(Context* c, int row, int column, int planes) noexcept nogil:
    """Return the table of its pattern (section 5.1). A missing neighbour is replaced by the other."""
    cdef int32_t** here = c.latest + <Py_ssize_t>column * planes
    cdef int32_t** left = here - planes if column else here
    cdef int32_t** above = here if row else left
    cdef int plane, filled = 0
    for plane in range(planes if rarely((row | column) == 0) else 0):
        here[plane] = c.nothing
    for plane in range(planes):
        c.left[plane], c.above[plane] = left[plane], above[plane]
        filled += (left[plane] != c.nothing) + (above[plane] != c.nothing)
        here[plane] = c.own[plane] = c.nothing
    return PATTERN_TABLES + filled


cdef inline int32_t* begin_plane(Context* c, const Blocks* b, int column, int plane, const int16_t* coarse, int end,
                                 int stride) noexcept nogil:
    """Return an empty map, and prepare `cell_class` up to `end`."""
    cdef int map_size = map_size_of(stride), spot
    cdef int32_t* own = c.rooms + 2 * (<Py_ssize_t>column * b.planes + plane) * map_size
    own += map_size * (own == c.above[plane])
    for spot from MAP_MARGIN * stride <= spot < stride * stride by CELLS_IN_VECTOR:
        istore(own + spot, iall(0))
    own[MAP_MARGIN * (stride + 1)] = min(abs(coarse[1]) + abs(coarse[2]) + abs(coarse[3]), LARGEST_SUM)
    weigh_outside(c, plane, c.rules[end].extent // 2, stride)
    return own


cdef inline void end_plane(Context* c, const Blocks* b, int column, int plane, int32_t* own, int end) noexcept nogil:
    """Only for a plane with detail."""
    own[0] = end
    c.latest[<Py_ssize_t>column * b.planes + plane] = c.own[plane] = own


cdef inline int map_size_of(int stride) noexcept nogil:
    """As model.Layout has it: a column of zeros follows, and room for a last vector."""
    return (stride * (stride + 1) + 2 * CELLS_IN_VECTOR - 1) & -CELLS_IN_VECTOR


cdef inline ints both(const int32_t* left, const int32_t* above, int spot) noexcept nogil:
    return iadd(iload(left + spot), iload(above + spot))


cdef inline void weigh_outside(Context* c, int plane, int cells, int stride) noexcept nogil:
    cdef int map_size = map_size_of(stride), first, spot
    cdef const int32_t* weights = c.weights + OUTSIDE_TERMS * plane * map_size
    cdef const int32_t* left = c.left[plane]
    cdef const int32_t* above = c.above[plane]
    cdef const int32_t* earlier = c.own[1] if plane == 2 else c.nothing
    cdef const int32_t* luma = c.own[0]
    cdef int32_t* outside = c.outside
    cdef ints total
    for first from MAP_MARGIN <= first < min(MAP_MARGIN + cells, stride) by CELLS_IN_VECTOR:
        for spot from first + MAP_MARGIN * stride <= spot < (MAP_MARGIN + cells) * stride by stride:
            total = iadd(both(left, above, spot + 1), both(left, above, spot + stride))
            total = iadd(imul(total, iload(weights + BESIDE_NEXT * map_size + spot)),
                         imul(both(left, above, spot), iload(weights + BESIDE * map_size + spot)))
            if plane:
                total = iadd(total, imul(iload(earlier + spot), iload(weights + EARLIER * map_size + spot)))
                total = iadd(total, imul(iload(luma + spot), iload(weights + LUMA * map_size + spot)))
            istore(outside + spot, iadd(total, iload(weights + BIAS * map_size + spot)))


cdef inline int half_octaves(int value) noexcept nogil:
    """`halves(value - 4)` of section 3: 0 for 4 and 5, 1 for 6 and 7, 2 for 8 to 11, and so on."""
    cdef int top = top_bit(value)
    return 2 * top + (value >> (top - 1)) - 6


cdef inline int end_table(const Context* c, int plane) noexcept nogil:
    """Section 5.2."""
    cdef int around = (c.left[plane][0] + c.above[plane][0]) >> c.end_shift
    cdef int kind = c.classes[around] if around < 28 else min(around // 14 + 4, END_KINDS - 1)
    return END_TABLES + END_KINDS * (plane > 0) + kind


cdef inline size_t cell_class(const Cell* rule, const int32_t* own, const int32_t* outside, const uint8_t* classes,
                              Py_ssize_t stride) noexcept nogil:
    """Section 5.3. The logarithm of the expected sum of magnitudes."""
    cdef const int32_t* here = own + rule.spot
    cdef unsigned int eighths = (outside[rule.spot] + rule.corner * (here - stride - 1)[0]
                                 + rule.far * ((here - 2)[0] + (here - 2 * stride)[0])
                                 + rule.near * ((here - 1)[0] + (here - stride)[0]))
    eighths >>= 3
    return min(half_octaves(eighths + 4), LARGEST_CLASS) if rarely(eighths >= LISTED_CLASSES) else classes[eighths]


cdef inline int raw_bits(int cell_class) noexcept nogil:
    """`shift` of section 3."""
    return max(cell_class - (FILLED_GRADES - 2), 0) >> 1


cdef inline int grade(int cell_class) noexcept nogil:
    """Classes that differ only in their raw bits share a table."""
    return cell_class if cell_class < GRADES else GRADES - 1 - (cell_class & 1)


cdef inline int cell_table(int choice) noexcept nogil:
    """Section 5.4. `choice` is a rule's `choices`, plus CLASS_ROOM if the cell is promised, plus its class."""
    cdef int cell_class = choice % CLASS_ROOM, first = CELL_TABLES + TABLES_PER_POSITION * (choice // (2 * CLASS_ROOM))
    cdef bint is_promised = choice // CLASS_ROOM & 1
    return first + (GRADES + cell_class if is_promised and cell_class < FILLED_GRADES else grade(cell_class))


cdef inline int lane_of(int place) noexcept nogil:
    """A cell's four indices as one 64-bit word, in the order of memory: where a place starts."""
    return 16 * (place >> 1 | (place & 1) << 1)


cdef inline int coarse_class(const int32_t* sums, int row, int column, int columns, int plane,
                             int planes, int* beside) noexcept nogil:
    """Section 4. `sums` points at this cell's entry in an array by row, column and plane. `beside` gets L + A."""
    cdef Py_ssize_t up = <Py_ssize_t>columns * planes
    cdef int above, left, corners
    if rarely((row == 0) | (column == 0) | (column + 1 == columns)):
        above = sums[-up] if row else sums[-planes] if column else 0
        left = sums[-planes] if column else above
        corners = ((sums[-up - planes] if row and column else above)
                   + (sums[-up + planes] if row and column + 1 < columns else above))
    else:
        above, left, corners = sums[-up], sums[-planes], sums[-up - planes] + sums[-up + planes]
    beside[0] = left + above
    cdef int expected = 6 * (left + above) + 2 * corners
    if plane:
        expected = 5 * (left + above) + corners + ((sums - 1)[0] >> 1 if plane == 1 else 3 * (sums - 1)[0])
    return half_octaves(expected + 4)
