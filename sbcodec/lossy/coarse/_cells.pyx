"""The coarse layer's quantiser, and the prediction of its lowest coefficients (spec/lossy.md, section 4).

Indices are 16 bits and slopes 8, so a prediction from one side stays below 2^24 and its weight below 2^17. Their
products take 64 bits.
"""

from libc.stdint cimport int16_t, int64_t
from libc.stdlib cimport abs, free
from libc.string cimport memcpy

from sbcodec.lossy.constants cimport LARGEST_INDEX, MAX_PLANES, PLACES, SLOPE_UNIT
from sbcodec.support.bits cimport rarely
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport allocate
from sbcodec.support.vectors cimport *

cdef enum:
    BIAS = 1 << 21  # above any prediction


cdef inline int weighted_mean(int64_t from_left, int64_t from_above, int left_weight, int above_weight) noexcept nogil:
    cdef int64_t divisor = SLOPE_UNIT * (left_weight + above_weight)
    cdef int64_t total = left_weight * from_left + above_weight * from_above + (divisor >> 1)
    # The next cell waits for the total alone. The half keeps the product clear of whole numbers, and the bias above 0.
    cdef double inverse = 1 / <double>divisor
    return <int>(<double>total * inverse + (0.5 * inverse + BIAS)) - BIAS


cdef inline int predicted(const int16_t* here, const int16_t* left, const int16_t* above, int slope, bint has_left,
                          bint has_above) noexcept nogil:
    cdef int from_left = SLOPE_UNIT * left[0] + slope * (left[1] + here[1])
    cdef int from_above = SLOPE_UNIT * above[0] + slope * (above[2] + here[2])
    if has_left and has_above:
        return weighted_mean(from_left, from_above, 2 + abs(above[2]) + abs(here[2]), 2 + abs(left[1]) + abs(here[1]))
    return weighted_mean(from_left, from_above, 2 * has_left, 2 * has_above) if has_left or has_above else 0


cdef inline int prediction_at(const int16_t* here, Py_ssize_t across, Py_ssize_t down, int slope, int row,
                              int column) noexcept nogil:
    if row and column:
        return predicted(here, here - across, here - down, slope, True, True)
    return predicted(here, here - across * (column > 0), here - down * (row > 0), slope, column > 0, row > 0)


cdef inline int16_t residual_of(int16_t* index, int prediction) noexcept nogil:
    """No coder can send -32768, so in that case the index moves by a step."""
    if rarely(<int16_t>(index[0] - prediction) < -LARGEST_INDEX):
        index[0] += 1 if index[0] < 0 else -1
    return <int16_t>(index[0] - prediction)


cdef struct Row:  # of cells, by column, plane and place; each with room to the end of a run
    float* wanted  # in steps
    float* shrinkage  # by which a magnitude is lowered before it is rounded
    int16_t* indices


cdef inline int sum_of(const int16_t* cell) noexcept nogil:
    return abs(cell[0]) + abs(cell[1]) + abs(cell[2]) + abs(cell[3])


cdef inline void round_row(const Row* r, Py_ssize_t count) noexcept nogil:
    cdef vec wanted, shrinkage
    cdef Py_ssize_t k
    for k from 0 <= k < count by LANES:
        wanted = vmin(vmax(vload(r.wanted + k), vall(-LARGEST_INDEX)), vall(LARGEST_INDEX))
        shrinkage = vmin(vload(r.shrinkage + k), vall(0.5))
        vstore(r.wanted + k, wanted)
        vstore(r.shrinkage + k, shrinkage)
        sstore(r.indices + k, sround(vsub(wanted, vmin(vmax(wanted, vsub(vall(0), shrinkage)), shrinkage))))


cdef inline int rounded_about(int prediction, float wanted, float shrinkage) noexcept nogil:
    """Towards the prediction. Both roundings are ready before it is, since the next cell waits for this one."""
    cdef int down = nearest(wanted - shrinkage), up = nearest(wanted + shrinkage)
    return min(max(min(max(prediction, down), up), -LARGEST_INDEX), LARGEST_INDEX)


def quantise(const float[:, :, :, :, :] coefficients, const float[:, :, ::1] steps, tuple slopes,
             const float[:, ::1] prices, const float[::1] step_bits, int16_t[:, :, :, ::1] cells,
             int16_t[:, :, :, ::1] residuals, int start, int stop):
    """A magnitude rounds up later where the cell above is small, since one more costs more bits there."""
    cdef int size = steps.shape[1], columns = cells.shape[1], planes = cells.shape[2], row, column, plane, place
    cdef int[MAX_PLANES] by_plane = (slopes + (0, 0))[:MAX_PLANES]
    cdef Py_ssize_t across = PLACES * planes, down = across * columns, at
    cdef void* memory = allocate((2 * sizeof(float) + sizeof(int16_t)) * (down + LANES), True)
    cdef Row r = Row(<float*>memory, <float*>memory + down + LANES, <int16_t*>(<float*>memory + 2 * (down + LANES)))
    cdef float inverse_steps[MAX_PLANES][PLACES]
    cdef float half_prices[MAX_PLANES][PLACES]
    cdef float own[PLACES]
    cdef float bits
    cdef const float* block
    cdef int16_t* cell
    cdef int16_t* residual
    cdef int prediction, last = step_bits.shape[0] - 1
    for plane in range(planes):
        for place in range(PLACES):
            inverse_steps[plane][place] = 1 / steps[plane, place & 1, place >> 1]
            half_prices[plane][place] = prices[plane, place] / 2
    with nogil:
        for row in range(start, stop):
            cell, residual, at = &cells[row, 0, 0, 0], &residuals[row, 0, 0, 0], 0
            for column in range(columns):
                for plane in range(planes):
                    block = &coefficients[row % <int>coefficients.shape[0], column, plane, 0, 0]
                    bits = step_bits[min(sum_of(residual + at - down), last) if row else last]
                    own[0], own[1], own[2], own[3] = block[0], block[size], block[1], block[size + 1]
                    for place in range(PLACES):
                        r.wanted[at + place] = own[place] * inverse_steps[plane][place]
                    for place in range(PLACES):
                        r.shrinkage[at + place] = bits * half_prices[plane][place]
                    at += PLACES
            round_row(&r, down)
            memcpy(cell, r.indices, sizeof(int16_t) * down)
            memcpy(residual, r.indices, sizeof(int16_t) * down)
            at = 0
            for column in range(columns):
                for plane in range(planes):
                    prediction = prediction_at(cell + at, across, down, by_plane[plane], row, column)
                    cell[at] = rounded_about(prediction, r.wanted[at], r.shrinkage[at])
                    residual[at] = residual_of(cell + at, prediction)
                    at += PLACES
    free(memory)


def add_prediction(int16_t[:, :, :, ::1] cells, tuple slopes, int sign, int16_t[:, :, :, ::1] results):
    """Add the prediction `sign` times. `results` may be `cells` only when adding."""
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2], plane, row, column, prediction
    cdef int[MAX_PLANES] by_plane = (slopes + (0, 0))[:MAX_PLANES]
    cdef Py_ssize_t across = PLACES * planes, down = across * columns
    cdef int16_t* here = &cells[0, 0, 0, 0]
    cdef int16_t* target = &results[0, 0, 0, 0]
    with nogil:
        for row in range(rows):
            for column in range(columns):
                for plane in range(planes):
                    prediction = prediction_at(here, across, down, by_plane[plane], row, column)
                    target[0] = residual_of(here, prediction) if sign < 0 else <int16_t>(here[0] + prediction)
                    here += PLACES
                    target += PLACES
