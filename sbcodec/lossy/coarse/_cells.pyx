# builds: baseline
"""The coarse layer's quantiser, and the prediction of its lowest coefficients (spec/lossy.md, section 4).

Indices are 16 bits and slopes 8, so a prediction from one side stays below 2^24 and its weight below 2^17. Their
products take 64 bits.
"""

from libc.math cimport copysignf
from libc.stdint cimport int16_t, int64_t
from libc.stdlib cimport abs

from sbcodec.lossy.constants cimport LARGEST_INDEX, PLACES, SLOPE_UNIT


def quantise(const float[:, :, :, :, :] coefficients, const float[:, :, ::1] steps, float rounding,
             int16_t[:, :, :, ::1] cells):
    cdef int row, column, plane, place
    cdef float scaled
    with nogil:
        for row in range(cells.shape[0]):
            for column in range(cells.shape[1]):
                for plane in range(cells.shape[2]):
                    for place in range(PLACES):
                        scaled = coefficients[row, column, plane, place & 1, place >> 1]
                        scaled /= steps[plane, place & 1, place >> 1]
                        scaled += copysignf(rounding if place else <float>0.5, scaled)
                        cells[row, column, plane, place] = <int16_t>min(max(scaled, -LARGEST_INDEX), LARGEST_INDEX)


cdef inline int predicted(const int16_t* here, const int16_t* left, const int16_t* above, int slope) noexcept nogil:
    cdef int64_t from_left = 0, from_above = 0, left_weight = 0, above_weight = 0, bias = 1 << 30
    if left != NULL:
        from_left = SLOPE_UNIT * left[0] + slope * (left[1] + here[1])
        left_weight = 2 + (abs(above[2]) + abs(here[2]) if above != NULL else 0)
    if above != NULL:
        from_above = SLOPE_UNIT * above[0] + slope * (above[2] + here[2])
        above_weight = 2 + (abs(left[1]) + abs(here[1]) if left != NULL else 0)
    cdef int64_t divisor = SLOPE_UNIT * (left_weight + above_weight)
    if divisor == 0:
        return 0
    # The bias makes C's division round down.
    return <int>((left_weight * from_left + above_weight * from_above + (divisor >> 1) + bias * divisor) // divisor
                 - bias)


def add_prediction(int16_t[:, :, :, ::1] cells, tuple slopes, int sign, int16_t[:, :, :, ::1] results):
    """Add the prediction `sign` times. `results` may be `cells` only when adding."""
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2]
    cdef int16_t* here
    cdef const int16_t* left
    cdef const int16_t* above
    cdef int plane, row, column, slope
    cdef int16_t result
    for plane in range(planes):
        slope = slopes[plane]
        with nogil:
            for row in range(rows):
                for column in range(columns):
                    here = &cells[row, column, plane, 0]
                    left = here - PLACES * planes if column else NULL
                    above = here - PLACES * planes * columns if row else NULL
                    result = <int16_t>(here[0] + sign * predicted(here, left, above, slope))
                    if sign < 0 and result < -LARGEST_INDEX:
                        # No coder can send this one residual, so the index moves by a step.
                        result += 1 if here[0] < 0 else -1
                        here[0] += 1 if here[0] < 0 else -1
                    results[row, column, plane, 0] = result
