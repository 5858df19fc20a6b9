"""Quantised blocks, as blocks.Blocks holds them (spec/lossy.md, sections 3 and 5).

Indices lie within ±LARGEST_INDEX, but for a restored coarse one, which may be -32768. A block's side is even and at
most 64, so a slot fits 12 bits and an extent fits the side information's 8.
"""

from libc.stdint cimport int8_t, int16_t
from libc.string cimport memset

from sbcodec.lossy.constants cimport EXTENT, MIDDLE_STEP_LEVEL, SIDE_FIELDS, STEP_LEVEL
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport CACHE_LINE

cdef struct Blocks:
    int16_t* indices
    int8_t* side
    int rows, columns, planes, size, area


cdef inline Blocks blocks_of(blocks) except *:
    cdef int16_t[:, :, :, :, ::1] indices = blocks.indices
    cdef int8_t[:, :, ::1] side = blocks.side
    return Blocks(&indices[0, 0, 0, 0, 0], &side[0, 0, 0], indices.shape[0], indices.shape[1], indices.shape[2],
                  indices.shape[3], indices.shape[3] * indices.shape[3])


cdef inline int16_t* indices_at(const Blocks* b, int row, int column, int plane) noexcept nogil:
    return b.indices + ((<Py_ssize_t>row * b.columns + column) * b.planes + plane) * b.area


cdef inline int8_t* side_at(const Blocks* b, int row, int column) noexcept nogil:
    return b.side + (<Py_ssize_t>row * b.columns + column) * SIDE_FIELDS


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


cdef inline void widen(const Blocks* b, int row, int column, int plane, int extent) noexcept nogil:
    """Raise a plane's extent, with zeros."""
    cdef int8_t* known = side_at(b, row, column) + EXTENT + plane
    if extent > known[0]:
        memset(indices_at(b, row, column, plane) + known[0] * b.size, 0, 2 * (extent - known[0]) * b.size)
        known[0] = extent


cdef inline int extent_of(const Blocks* b, int diagonal) noexcept nogil:
    return min(2 * diagonal + 2, b.size)
