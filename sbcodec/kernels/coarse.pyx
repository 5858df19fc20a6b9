"""The coarse layer: its quantiser, the prediction of its lowest coefficients, and the small picture that it gives."""

from libc.math cimport copysignf
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.stdlib cimport abs, free

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.scratch cimport *


def quantise(const float[:, :, :, :, :] coefficients, const float[:, :, ::1] steps, float rounding,
             int16_t[:, :, :, ::1] cells):
    cdef int row, column, plane, place
    cdef float scaled
    with nogil:
        for row in range(cells.shape[0]):
            for column in range(cells.shape[1]):
                for plane in range(cells.shape[2]):
                    for place in range(4):
                        scaled = coefficients[row, column, plane, place & 1, place >> 1]
                        scaled /= steps[plane, place & 1, place >> 1]
                        scaled += copysignf(rounding if place else <float>0.5, scaled)
                        cells[row, column, plane, place] = <int16_t>min(max(scaled, -LARGEST_INDEX), LARGEST_INDEX)


def start_blocks(const int16_t[:, :, :, ::1] cells, blocks):
    """Give each plane of `blocks`, whose side information is zero, its coarse cell and a reach of 2."""
    cdef Blocks b = blocks_of(blocks)
    cdef int16_t* indices
    cdef int row, column, plane, place
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                for plane in range(b.planes):
                    indices = indices_at(&b, row, column, plane)
                    prefetch(indices, 32 * b.area)
                    widen(&b, row, column, plane, 2)
                    for place in range(4):
                        indices[(place & 1) * b.size + (place >> 1)] = cells[row, column, plane, place]


cdef inline int predicted(const int16_t* here, const int16_t* left, const int16_t* above, int slope) noexcept nogil:
    cdef int64_t from_left = 0, from_above = 0, left_weight = 0, above_weight = 0, bias = 1 << 30
    if left != NULL:
        from_left = 16 * left[0] + slope * (left[1] + here[1])
        left_weight = 2 + (abs(above[2]) + abs(here[2]) if above != NULL else 0)
    if above != NULL:
        from_above = 16 * above[0] + slope * (above[2] + here[2])
        above_weight = 2 + (abs(left[1]) + abs(here[1]) if left != NULL else 0)
    if left_weight + above_weight == 0:
        return 0
    # The bias makes C's division round down.
    return <int>((left_weight * from_left + above_weight * from_above + (8 + 16 * bias) * (left_weight + above_weight))
                 // (16 * (left_weight + above_weight)) - bias)


cdef void add_prediction(int16_t[:, :, :, ::1] cells, tuple slopes, int sign, int16_t[:, :, :, ::1] results):
    """`results` may be `cells` only when adding."""
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2]
    cdef int16_t* here
    cdef int plane, row, column, slope
    cdef int16_t result
    for plane in range(planes):
        slope = slopes[plane]
        with nogil:
            for row in range(rows):
                for column in range(columns):
                    here = &cells[row, column, plane, 0]
                    result = <int16_t>(here[0] + sign * predicted(here, here - 4 * planes if column else NULL,
                                                                  here - 4 * planes * columns if row else NULL, slope))
                    if sign < 0 and result < -LARGEST_INDEX:
                        # No coder can send this one residual, so the index moves by a step.
                        result += 1 if here[0] < 0 else -1
                        here[0] += 1 if here[0] < 0 else -1
                    results[row, column, plane, 0] = result


def subtract_prediction(cells, tuple slopes):
    residuals = cells.copy()
    add_prediction(cells, slopes, -1, residuals)
    cells[...] = residuals


def restore_prediction(cells, tuple slopes):
    add_prediction(cells, slopes, 1, cells)


def expand(const int16_t[:, :, :, ::1] cells, const float[:, ::1] steps, down, across, float[:, :, ::1] planes):
    """Two rows and columns of `planes` for each block. `down` and `across` are lossy.preview.Operator."""
    cdef const int32_t[:, ::1] source_rows = down.sources, source_columns = across.sources
    cdef const float[:, :, :, ::1] down_weights = down.weights, across_weights = across.weights
    cdef int rows = cells.shape[0], columns = cells.shape[1], count = cells.shape[2]
    cdef Py_ssize_t pairs = <Py_ssize_t>columns * count, k
    cdef float* line = <float*>allocate(16 * pairs, False)  # by column and plane: slot across, then output row
    cdef const int16_t* source
    cdef const float* w
    cdef const float* near
    cdef float mix[3][8]
    cdef float total[4]
    cdef int row, column, plane, tap, lane
    with nogil:
        for row in range(rows):
            for k in range(4 * pairs):
                line[k] = 0
            for tap in range(source_rows.shape[1]):
                source = &cells[source_rows[row, tap], 0, 0, 0]
                w = &down_weights[row, tap, 0, 0]
                for plane in range(count):
                    for lane in range(4):
                        mix[plane][lane] = w[lane & 1] * steps[plane, lane >> 1]
                        mix[plane][4 + lane] = w[2 + (lane & 1)] * steps[plane, 2 + (lane >> 1)]
                    for column in range(columns):
                        k = 4 * (<Py_ssize_t>column * count + plane)
                        for lane in range(4):
                            line[k + lane] += (mix[plane][lane] * source[k + (lane >> 1)]
                                               + mix[plane][4 + lane] * source[k + 2 + (lane >> 1)])
            for plane in range(count):
                for column in range(columns):
                    for lane in range(4):
                        total[lane] = 0
                    for tap in range(source_columns.shape[1]):
                        near = line + 4 * (<Py_ssize_t>source_columns[column, tap] * count + plane)
                        w = &across_weights[column, tap, 0, 0]
                        for lane in range(4):
                            total[lane] += w[lane & 1] * near[lane >> 1] + w[2 + (lane & 1)] * near[2 + (lane >> 1)]
                    for lane in range(4):
                        planes[plane, 2 * row + (lane >> 1), 2 * column + (lane & 1)] = total[lane]
    free(line)
