"""The coarse layer's quantiser, and the prediction of its lowest coefficients (spec/lossy.md, section 4).

Indices are 16 bits and slopes 8, so a prediction from one side stays below 2^24 and its weight below 2^17. Their
products take 64 bits.
"""

from libc.math cimport copysignf
from libc.stdint cimport int16_t, int64_t
from libc.stdlib cimport abs

from sbcodec.lossy.constants cimport LARGEST_INDEX, MAX_PLANES, PLACES, SLOPE_UNIT

cdef enum:
    BIAS = 1 << 21  # above any prediction


def quantise(const float[:, :, :, :, :] coefficients, const float[:, :, ::1] steps, float rounding,
             int16_t[:, :, :, ::1] cells, int start, int stop):
    cdef int size = steps.shape[1], row, column, plane, place
    cdef float[PLACES] roundings = [0.5, rounding, rounding, rounding]
    cdef float own_steps[PLACES]
    cdef float scaled[PLACES]
    cdef const float* block
    cdef int16_t* cell
    with nogil:
        for plane in range(cells.shape[2]):
            for place in range(PLACES):
                own_steps[place] = steps[plane, place & 1, place >> 1]
            for row in range(start, stop):
                for column in range(cells.shape[1]):
                    block = &coefficients[row % <int>coefficients.shape[0], column, plane, 0, 0]
                    cell = &cells[row, column, plane, 0]
                    scaled[0], scaled[1], scaled[2], scaled[3] = block[0], block[size], block[1], block[size + 1]
                    for place in range(PLACES):
                        scaled[place] /= own_steps[place]
                        scaled[place] += copysignf(roundings[place], scaled[place])
                        cell[place] = <int16_t>min(max(scaled[place], -LARGEST_INDEX), LARGEST_INDEX)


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


def add_prediction(int16_t[:, :, :, ::1] cells, tuple slopes, int sign, int16_t[:, :, :, ::1] results):
    """Add the prediction `sign` times. `results` may be `cells` only when adding."""
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2], plane, row, column
    cdef int[MAX_PLANES] by_plane = (slopes + (0, 0))[:MAX_PLANES]
    cdef Py_ssize_t across = PLACES * planes, down = across * columns
    cdef int16_t* here = &cells[0, 0, 0, 0]
    cdef int16_t* target = &results[0, 0, 0, 0]
    cdef int16_t result
    with nogil:
        for row in range(rows):
            for column in range(columns):
                for plane in range(planes):
                    if row and column:
                        result = <int16_t>predicted(here, here - across, here - down, by_plane[plane], True, True)
                    else:
                        result = <int16_t>predicted(here, here - across * (column > 0), here - down * (row > 0),
                                                    by_plane[plane], column > 0, row > 0)
                    result = <int16_t>(here[0] + sign * result)
                    if result < -LARGEST_INDEX and sign < 0:
                        # No coder can send this one residual, so the index moves by a step.
                        result += 1 if here[0] < 0 else -1
                        here[0] += 1 if here[0] < 0 else -1
                    target[0] = result
                    here += PLACES
                    target += PLACES
