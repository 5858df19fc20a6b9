"""Indices back to coefficients (spec/lossy.md, section 6), for the transforms to fuse.

Indices have 16 bits and steps are below 2^18, so every coefficient is a finite float.
"""

from libc.stdint cimport int8_t, int16_t

from sbcodec.lossy.blocks cimport Blocks, fetch_ahead, indices_at, side_at
from sbcodec.lossy.constants cimport EXTENT, LUMA_SHARE, MAX_PLANES, SHARE_UNIT, STEP_LEVEL
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *

cdef struct Steps:  # as steps.Steps
    const float* sizes  # by step level, plane and slot
    const float* detail  # by slot: 0 in the coarse cell, else 1
    float pull
    float ramps[MAX_PLANES]


cdef inline Steps steps_of(steps) except *:
    cdef const float[:, :, :, ::1] sizes = steps.sizes
    cdef const float[:, ::1] detail = steps.detail
    cdef Steps s
    s.sizes, s.detail, s.pull = &sizes[0, 0, 0, 0], &detail[0, 0], steps.pull
    s.ramps[0], s.ramps[1], s.ramps[2] = steps.ramps
    return s


cdef inline float hidden_slope(const int16_t* before, const int16_t* after, float ramp, int index) noexcept nogil:
    """A slope too small for its step would leave a staircase in a gradient, so it is guessed from the neighbours."""
    cdef float guess = ramp * (after[0] - before[0]), one = 1, half = 0.5
    # It fades from half a step to a whole one: such a slope would have been sent, so the rise has another cause.
    return (2 * min(max(guess, -half), half) - min(max(guess, -one), one)) * (index == 0)


cdef inline int dequantise_plane(const Blocks* b, const Steps* steps, int row, int column, int plane, int size,
                                 float* planes) noexcept nogil:
    """Return an extent, and fill that many columns of this plane in `planes`, where luma's have been filled before.

    `size` is passed so that it can be a constant.
    """
    cdef const int8_t* side = side_at(b, row, column)
    cdef const int16_t* indices = indices_at(b, row, column, plane)
    cdef const float* sizes = steps.sizes + (side[STEP_LEVEL] * b.planes + plane) * size * size
    cdef float* target = planes + plane * size * size
    cdef int count = side[EXTENT + plane] * size, luma_count = side[EXTENT] * size, run, k
    cdef vec index, pull = vall(-steps.pull)
    cdef float single, share
    fetch_ahead(b, indices, plane)
    for run in range(count // LANES):
        k = LANES * run
        index = vload_i16(indices + k)
        if steps.pull != 0:
            index = vfma(vmul(vmin(vmax(index, vall(-1)), vall(1)), vload(steps.detail + k)), pull, index)
        vstore(target + k, vmul(index, vload(sizes + k)))
    for k in range(count & -LANES, count):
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
        return side[EXTENT + plane]
    share = side[LUMA_SHARE + plane] * <float>(1.0 / SHARE_UNIT)
    for k in range(count, luma_count):
        target[k] = 0
    for k in range(luma_count):
        target[k] += share * steps.detail[k] * planes[k]
    return max(side[EXTENT + plane], side[EXTENT])
