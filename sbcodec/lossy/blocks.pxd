"""Quantised blocks, as blocks.Blocks holds them (spec/lossy.md, sections 3 and 5).

Indices lie within ±LARGEST_INDEX, but for a restored coarse one, which may be -32768. A block's side is even and at
most 64, so a slot fits 12 bits and an extent fits the side information's 8.
"""

from libc.stdint cimport int8_t, int16_t
from libc.string cimport memset

from sbcodec.lossy.constants cimport MIDDLE_STEP_LEVEL, PLACES, SIDE_FIELDS, STEP_LEVEL
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport CACHE_LINE, LANES
from sbcodec.support.vectors cimport sall, sstore

cdef enum:
    FEW_COLUMNS = 4

cdef struct Blocks:
    int16_t* indices
    int8_t* side
    int rows, columns, planes, size, area
    int first_row, row_mask  # where row r of the indices lies
    Py_ssize_t indices_stride, side_stride  # from one row to the next


cdef inline Blocks blocks_of(blocks) except *:
    cdef int16_t[:, :, :, :, :] indices = blocks.indices
    cdef int8_t[:, :, :] side = blocks.side
    cdef bint is_ring = blocks.first_row is not None
    return Blocks(&indices[0, 0, 0, 0, 0], &side[0, 0, 0], side.shape[0], side.shape[1], indices.shape[2],
                  indices.shape[3], indices.shape[3] * indices.shape[3], blocks.first_row or 0,
                  indices.shape[0] - 1 if is_ring else -1, indices.strides[0] // sizeof(int16_t), side.strides[0])


cdef inline int16_t* indices_at(const Blocks* b, int row, int column, int plane) noexcept nogil:
    return (b.indices + ((row + b.first_row) & b.row_mask) * b.indices_stride
            + (<Py_ssize_t>column * b.planes + plane) * b.area)


cdef inline int8_t* side_at(const Blocks* b, int row, int column) noexcept nogil:
    return b.side + row * b.side_stride + <Py_ssize_t>column * SIDE_FIELDS


cdef inline void start_plane(int16_t* indices, const int16_t* coarse, int size, int extent) noexcept nogil:
    """Nothing but the coarse cell, within `extent`. `size` is passed so that it can be a constant."""
    cdef int column, place
    if size == LANES:  # two lengths, since a loop's end would be hard to predict
        for column in range(FEW_COLUMNS):
            sstore(indices + LANES * column, sall(0))
        for column in range(FEW_COLUMNS, LANES if extent > FEW_COLUMNS else 0):
            sstore(indices + LANES * column, sall(0))
    else:
        memset(indices, 0, sizeof(int16_t) * extent * size)
    for place in range(PLACES):
        indices[(place & 1) * size + (place >> 1)] = coarse[place]


cdef inline int predicted_step_level(const Blocks* b, int row, int column) noexcept nogil:
    if row == 0:
        return side_at(b, 0, column - 1)[STEP_LEVEL] if column else MIDDLE_STEP_LEVEL
    cdef const int8_t* left_or_above = side_at(b, row - (column == 0), max(column - 1, 0))
    return (side_at(b, row - 1, column)[STEP_LEVEL] + left_or_above[STEP_LEVEL] + 1) >> 1


cdef inline void fetch_ahead(const Blocks* b, const int16_t* indices, int plane) noexcept nogil:
    """Blocks are touched too sparsely for the processor to foresee. Luma reaches far, and chroma seldom does."""
    cdef Py_ssize_t ahead = 2 * sizeof(int16_t) * b.planes * b.area  # two blocks, in bytes
    cdef int line
    for line in range(2):
        prefetch(indices, ahead + CACHE_LINE * line)
    if plane == 0:
        for line in range(2, 8):
            prefetch(indices, ahead + CACHE_LINE * line)


cdef inline int extent_of(const Blocks* b, int diagonal) noexcept nogil:
    return min(2 * diagonal + 2, b.size)
