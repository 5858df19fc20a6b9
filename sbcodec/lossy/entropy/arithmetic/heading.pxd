"""The contexts of a block's heading (spec/arithmetic.md, 4.1), for the coder and for the judge that prices by them."""

from libc.stdint cimport int16_t
from libc.stdlib cimport abs

from sbcodec.lossy.blocks cimport Blocks, indices_at, side_at
from sbcodec.lossy.constants cimport SHAPES, SHAPE_ACROSS, SHAPE_DOWN, STEP_LEVEL
from sbcodec.lossy.entropy.arithmetic.constants cimport FILLED_FLAGS, FILLED_ROW, SHAPE_TREES, STEP_LEVEL_TREES, TREE
from sbcodec.lossy.entropy.arithmetic.contexts cimport Context, summary_at


cdef inline int has_detail(const Context* c, const Blocks* b, int row, int column) noexcept nogil:
    cdef int plane, ends = 0
    if row < 0 or column < 0:
        return 0
    for plane in range(b.planes):
        ends += summary_at(c, b, row, column, plane).end
    return ends > 0


cdef inline int filled_context(const Context* c, const Blocks* b, int row, int column) noexcept nogil:
    cdef const int16_t* luma = indices_at(b, row, column, 0)
    cdef int slope = abs(luma[1]) + abs(luma[b.size]) + abs(luma[b.size + 1])
    cdef int around = has_detail(c, b, row, column - 1) + has_detail(c, b, row - 1, column)
    return FILLED_FLAGS + FILLED_ROW * around + (slope > 0) + (slope > 2) + (slope > 6)


cdef inline int down_tree(const Blocks* b, int row, int column, bint filled) noexcept nogil:
    cdef int down = abs(indices_at(b, row, column, 0)[1]), mood = 1 + (down > 2) + (down > 10) if filled else 0
    return SHAPE_TREES + TREE * (SHAPES * mood + (side_at(b, row, column - 1)[SHAPE_DOWN] if column else 0))


cdef inline int across_tree(const Blocks* b, int row, int column, bint filled) noexcept nogil:
    cdef int across = abs(indices_at(b, row, column, 0)[b.size])
    cdef int mood = 4 + (across > 4) + 2 * (side_at(b, row, column)[SHAPE_DOWN] > 0) if filled else 0
    return SHAPE_TREES + TREE * (SHAPES * mood + (side_at(b, row - 1, column)[SHAPE_ACROSS] if row else 0))


cdef inline int level_tree(const Blocks* b, int row, int column) noexcept nogil:
    cdef int gap = 0
    if row and column:
        gap = min(abs(side_at(b, row, column - 1)[STEP_LEVEL] - side_at(b, row - 1, column)[STEP_LEVEL]), 3)
    return STEP_LEVEL_TREES + TREE * gap
