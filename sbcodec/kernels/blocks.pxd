"""Quantised blocks, as quantise.blocks.Blocks holds them, and their way back to coefficients."""

from libc.stdint cimport int8_t, int16_t
from libc.string cimport memset

from sbcodec.kernels.simd cimport *

cdef enum:
    # The fields of a block's side information.
    LEVEL = 0
    SHAPE_DOWN = 1
    SHAPE_ACROSS = 2
    LUMA_SHARE = 2  # plus the plane, 1 or 2
    REACH = 5  # plus the plane
    SIDE_FIELDS = 8
    SHARE_UNIT = 16
    SHAPES = 8
    LEVELS = 8
    MIDDLE_LEVEL = 3
    LARGEST_INDEX = 32767

cdef struct Blocks:
    int16_t* indices
    int8_t* side
    int rows, columns, planes, size, area

cdef struct Steps:
    const float* sizes  # by level, plane and slot
    const float* detail  # by slot: 0 in the coarse cell, else 1
    float pull
    float ramps[3]


cdef inline Blocks blocks_of(blocks) except *:
    cdef int16_t[:, :, :, :, ::1] indices = blocks.indices
    cdef int8_t[:, :, ::1] side = blocks.side
    return Blocks(&indices[0, 0, 0, 0, 0], &side[0, 0, 0], indices.shape[0], indices.shape[1], indices.shape[2],
                  indices.shape[3], indices.shape[3] * indices.shape[3])


cdef inline Steps steps_of(steps) except *:
    cdef const float[:, :, :, ::1] sizes = steps.sizes
    cdef const float[:, ::1] detail = steps.detail
    cdef Steps s
    s.sizes, s.detail, s.pull = &sizes[0, 0, 0, 0], &detail[0, 0], steps.pull
    s.ramps[0], s.ramps[1], s.ramps[2] = steps.ramps
    return s


cdef inline int16_t* indices_at(const Blocks* b, int row, int column, int plane) noexcept nogil:
    return b.indices + ((<Py_ssize_t>row * b.columns + column) * b.planes + plane) * b.area


cdef inline int8_t* side_at(const Blocks* b, int row, int column) noexcept nogil:
    return b.side + (<Py_ssize_t>row * b.columns + column) * SIDE_FIELDS


cdef inline int predicted_level(const Blocks* b, int row, int column) noexcept nogil:
    if row == 0:
        return side_at(b, 0, column - 1)[LEVEL] if column else MIDDLE_LEVEL
    return (side_at(b, row - 1, column)[LEVEL] + side_at(b, row - (column == 0), max(column - 1, 0))[LEVEL] + 1) >> 1


cdef inline void fetch_ahead(const Blocks* b, const int16_t* indices, int plane) noexcept nogil:
    """Blocks are touched too sparsely for the processor to foresee. Luma reaches far, and chroma seldom does."""
    cdef Py_ssize_t ahead = 4 * b.planes * b.area
    cdef int line
    for line in range(2):
        prefetch(indices, ahead + 64 * line)
    if plane == 0:
        for line in range(2, 8):
            prefetch(indices, ahead + 64 * line)


cdef inline void widen(const Blocks* b, int row, int column, int plane, int reach) noexcept nogil:
    """Raise a plane's reach, with zeros."""
    cdef int8_t* known = side_at(b, row, column) + REACH + plane
    if reach > known[0]:
        memset(indices_at(b, row, column, plane) + known[0] * b.size, 0, 2 * (reach - known[0]) * b.size)
        known[0] = reach


cdef inline int reach_of(const Blocks* b, int diagonal) noexcept nogil:
    return min(2 * diagonal + 2, b.size)


cdef inline float hidden_slope(const int16_t* before, const int16_t* after, float ramp, int index) noexcept nogil:
    """A slope too small for its step would leave a staircase in a gradient, so it is guessed from the neighbours."""
    cdef float guess = ramp * (after[0] - before[0]), one = 1, half = 0.5
    # It fades from half a step to a whole one: such a slope would have been sent, so the rise has another cause.
    return (2 * min(max(guess, -half), half) - min(max(guess, -one), one)) * (index == 0)


cdef inline int dequantise_plane(const Blocks* b, const Steps* steps, int row, int column, int plane, int size,
                                 float* planes) noexcept nogil:
    """Return a reach, and fill that many columns of this plane in `planes`, where luma's have been filled before.

    `size` is passed so that it can be a constant.
    """
    cdef const int8_t* side = side_at(b, row, column)
    cdef const int16_t* indices = indices_at(b, row, column, plane)
    cdef const float* sizes = steps.sizes + (side[LEVEL] * b.planes + plane) * size * size
    cdef float* target = planes + plane * size * size
    cdef int count = side[REACH + plane] * size, luma_count = side[REACH] * size, k
    cdef vec index, pull = vall(-steps.pull)
    cdef float single, share
    fetch_ahead(b, indices, plane)
    for k in range(0, count - 15, 16):
        index = vload_i16(indices + k)
        if steps.pull != 0:
            index = vfma(vmul(vmin(vmax(index, vall(-1)), vall(1)), vload(steps.detail + k)), pull, index)
        vstore(target + k, vmul(index, vload(sizes + k)))
    for k in range(count & ~15, count):
        single = indices[k]
        target[k] = (single - ((single > 0) - (single < 0)) * steps.detail[k] * steps.pull) * sizes[k]
    cdef Py_ssize_t across = b.planes * size * size, down = across * b.columns
    prefetch(indices, 2 * (down + 2 * across))
    target[size] += sizes[size] * hidden_slope(indices - across * (column > 0),
                                               indices + across * (column + 1 < b.columns),
                                               steps.ramps[plane], indices[size])
    target[1] += sizes[1] * hidden_slope(indices - down * (row > 0), indices + down * (row + 1 < b.rows),
                                         steps.ramps[plane], indices[1])
    if plane == 0 or side[LUMA_SHARE + plane] == 0:
        return side[REACH + plane]
    share = side[LUMA_SHARE + plane] * <float>(1.0 / SHARE_UNIT)
    for k in range(count, luma_count):
        target[k] = 0
    for k in range(luma_count):
        target[k] += share * steps.detail[k] * planes[k]
    return max(side[REACH + plane], side[REACH])


cdef inline int dequantise_whole_plane(const Blocks* b, const Steps* steps, int row, int column, int plane, int size,
                                       float* planes) noexcept nogil:
    cdef int reach = dequantise_plane(b, steps, row, column, plane, size, planes)
    memset(planes + (plane * size + reach) * size, 0, 4 * (size - reach) * size)
    return reach
