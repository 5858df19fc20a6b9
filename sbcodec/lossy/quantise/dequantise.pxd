"""Indices back to coefficients (spec/lossy.md, section 6), for the transforms to fuse.

Indices have 16 bits and steps are below 2^18, so every coefficient is a finite float.
"""

from libc.math cimport copysignf, fabsf
from libc.stdint cimport int8_t, int16_t, int32_t

from sbcodec.lossy.blocks cimport Blocks, fetch_ahead, indices_at, side_at
from sbcodec.lossy.constants cimport (
    DEQUANTISED_UNIT, EXTENT, LUMA_SHARE, MAX_PLANES, PLACES, SHARE_UNIT, SHORT_STEP_FIELDS, STEP_LEVEL,
)
from sbcodec.lossy.quantise.smoothing cimport Smoothing, smoothing_offsets
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport CACHE_LINE, LANES
from sbcodec.support.vectors cimport *

cdef struct Steps:  # as steps.Steps
    const float* sizes  # by step level, plane and slot
    const float* detail  # by slot: 0 in the coarse cell, else 1
    float pull
    float ramps[MAX_PLANES]
    const Smoothing* smoothing  # or NULL


cdef struct Surroundings:  # of one block of LANES × LANES, each at its first plane
    const int16_t* own
    const int16_t* left
    const int16_t* right
    const int16_t* above
    const int16_t* below
    const float* sizes
    float offsets[LANES]  # what is added to the coarse coefficients: by plane, across and down
    int32_t short_offsets[2 * PLACES]  # the same in DEQUANTISED_UNIT, two to a word

cdef extern from *:
    """
    static const float sbc_unit_lanes[17] = {0, 1};
    static const int16_t sbc_no_indices[256] = {0};
    """
    const float* UNIT_LANES "sbc_unit_lanes"
    const int16_t* NO_INDICES "sbc_no_indices"


cdef inline Steps steps_of(steps) except *:
    cdef const float[:, :, :, ::1] sizes = steps.sizes
    cdef const float[:, ::1] detail = steps.detail
    cdef const float[:, ::1] smoothing = steps.smoothing
    cdef Steps s
    s.smoothing = NULL if smoothing is None else <Smoothing*>&smoothing[0, 0]
    s.sizes, s.detail, s.pull = &sizes[0, 0, 0, 0], &detail[0, 0], steps.pull
    s.ramps[0], s.ramps[1], s.ramps[2] = steps.ramps
    return s


cdef inline float guessed_slope(float guess) noexcept nogil:
    """A slope too small for its step would leave a staircase in a gradient, so it is guessed from the neighbours."""
    cdef float half = 0.5
    # It fades from half a step to a whole one: such a slope would have been sent, so the rise has another cause.
    cdef float size = half - fabsf(fabsf(guess) - half)
    return copysignf(half * (size + fabsf(size)), guess)  # Compilers would turn `min` and `max` into branches.


cdef inline int rise_of(const int16_t* before, const int16_t* after, int index) noexcept nogil:
    return (after[0] - before[0]) & -<int>(index == 0)


cdef inline float hidden_slope(const int16_t* before, const int16_t* after, float ramp, int index) noexcept nogil:
    return guessed_slope(ramp * rise_of(before, after, index))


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
    cdef Py_ssize_t across = b.planes * size * size
    target[size] += sizes[size] * hidden_slope(indices - across * (column > 0),
                                               indices + across * (column + 1 < b.columns),
                                               steps.ramps[plane], indices[size])
    target[1] += sizes[1] * hidden_slope(indices_at(b, max(row - 1, 0), column, plane),
                                         indices_at(b, min(row + 1, b.rows - 1), column, plane),
                                         steps.ramps[plane], indices[1])
    if plane == 0 or side[LUMA_SHARE + plane] == 0:
        return side[EXTENT + plane]
    share = side[LUMA_SHARE + plane] * <float>(1.0 / SHARE_UNIT)
    for k in range(count, luma_count):
        target[k] = 0
    for k in range(luma_count):
        target[k] += share * steps.detail[k] * planes[k]
    return max(side[EXTENT + plane], side[EXTENT])


cdef inline void guess_slopes(Surroundings* s, const Steps* steps, int planes) noexcept nogil:
    cdef int plane, at
    vstore(s.offsets, vall(0))
    for plane in range(planes):
        at = plane * LANES * LANES
        s.offsets[PLACES * plane + 1] = s.sizes[at + 1] * hidden_slope(s.above + at, s.below + at, steps.ramps[plane],
                                                                       s.own[at + 1])
        s.offsets[PLACES * plane + 2] = s.sizes[at + LANES] * hidden_slope(s.left + at, s.right + at,
                                                                           steps.ramps[plane], s.own[at + LANES])


cdef inline void look_around(Surroundings* s, const Blocks* b, const Steps* steps, int row, int column) noexcept nogil:
    cdef Py_ssize_t across = b.planes * LANES * LANES
    s.own = indices_at(b, row, column, 0)
    s.left, s.right = s.own - across * (column > 0), s.own + across * (column + 1 < b.columns)
    s.above, s.below = indices_at(b, max(row - 1, 0), column, 0), indices_at(b, min(row + 1, b.rows - 1), column, 0)
    s.sizes = steps.sizes + side_at(b, row, column)[STEP_LEVEL] * across
    if steps.smoothing != NULL:
        vstore(s.offsets, smoothing_offsets(steps.smoothing, s.own, s.left, s.right, s.above, s.below,
                                            LANES * LANES * (b.planes > 1)))
    else:
        guess_slopes(s, steps, b.planes)
    sstore(<int16_t*>s.short_offsets, sround(vmul(vload(s.offsets), vall(DEQUANTISED_UNIT))))


cdef inline void fetch_next(const Surroundings* s, int plane) noexcept nogil:
    cdef Py_ssize_t ahead = sizeof(int16_t) * (2 * MAX_PLANES + plane) * LANES * LANES
    cdef int line
    prefetch(s.below, ahead)
    for line in range(1, 8 if plane == 0 else 2):
        prefetch(s.own, ahead + CACHE_LINE * line)


cdef inline void dequantise_to_shorts(const Surroundings* s, int plane, int extent, int columns, shorts* target,
                                      const int16_t* steps) noexcept nogil:
    """The first `columns`, a constant, without a branch, a pull or a share. `steps` is from short_form.short_steps."""
    cdef int at = plane * LANES * LANES, pair, k
    cdef const int16_t* own = s.own + at
    cdef const int16_t* source
    cdef const int16_t* fields
    cdef shorts index, value
    fetch_next(s, plane)
    for pair in range(0, columns, 2):
        source = own if pair == 0 or pair < extent else NO_INDICES
        for k in range(pair, pair + 2):
            fields = steps + SHORT_STEP_FIELDS * LANES * k
            index = smin(smax(sload(source + LANES * k), sload(fields + 2 * LANES)), sload(fields + 3 * LANES))
            value = sadd(smul(index, sload(fields)), sscale(index, sload(fields + LANES)))
            if pair == 0:
                value = sadd(value, sand(spairs(&s.short_offsets[2 * plane + k]),
                                         sgreater(sall(2), sload(LANE_NUMBERS))))
            target[k] = value


cdef inline int dequantise_in_fours(const Surroundings* s, const Steps* steps, const int8_t* side, int plane,
                                    float* planes) noexcept nogil:
    """`dequantise_plane` for a block of LANES × LANES, with an extent that is a multiple of four."""
    cdef int at = plane * LANES * LANES, extent = side[EXTENT + plane], share = side[LUMA_SHARE + plane] * (plane > 0)
    cdef int shared = side[EXTENT] if share else 0, filled = (max(extent, shared) + 3) & -4, pair, k
    cdef const int16_t* own = s.own + at
    cdef const int16_t* source
    cdef float* target = planes + at
    cdef vec index, pull = vall(steps.pull)
    cdef const float* offsets = s.offsets + PLACES * plane
    fetch_next(s, plane)
    for k in range(2):
        index = vload_i16(own + LANES * k)
        index = vfnma(vmul(vmin(vmax(index, vall(-1)), vall(1)), vload(steps.detail)), pull, index)
        index = vfma(vall(offsets[2 * k]), vload(UNIT_LANES + 1), vmul(index, vload(s.sizes + at + LANES * k)))
        vstore(target + LANES * k, vfma(vall(offsets[2 * k + 1]), vload(UNIT_LANES), index))
    for pair from 2 <= pair < filled by 2:
        source = own if pair < extent else NO_INDICES
        for k in range(2):
            index = vload_i16(source + LANES * (pair + k))
            index = vfnma(vmin(vmax(index, vall(-1)), vall(1)), pull, index)
            vstore(target + LANES * (pair + k), vmul(index, vload(s.sizes + at + LANES * (pair + k))))
    for k from 0 <= k < LANES * shared by LANES:
        index = vmul(vload(planes + k), vload(steps.detail + k))
        vstore(target + k, vfma(index, vall(share * <float>(1.0 / SHARE_UNIT)), vload(target + k)))
    return filled
