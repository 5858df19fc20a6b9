"""The small picture that the coarse cells give (spec/lossy.md, section 10)."""

from libc.stdint cimport int16_t, int32_t
from libc.stdlib cimport free

from sbcodec.lossy.constants cimport MAX_PLANES, PLACES
from sbcodec.support.scratch cimport allocate


def expand(const int16_t[:, :, :, ::1] cells, const float[:, ::1] steps, down, across, float[:, :, ::1] planes):
    """Two rows and columns of `planes` for each block. `down` and `across` are each a preview.Operator."""
    cdef const int32_t[:, ::1] source_rows = down.sources, source_columns = across.sources
    cdef const float[:, :, :, ::1] down_weights = down.weights, across_weights = across.weights
    cdef int rows = cells.shape[0], columns = cells.shape[1], count = cells.shape[2]
    cdef Py_ssize_t pairs = <Py_ssize_t>columns * count, k
    # By column and plane, four lanes: the slot across, then the output row.
    cdef float* line = <float*>allocate(PLACES * sizeof(float) * pairs, False)
    cdef const int16_t* source
    cdef const float* w
    cdef const float* near
    cdef float mix[MAX_PLANES][2 * PLACES]
    cdef float total[PLACES]
    cdef int row, column, plane, tap, lane
    with nogil:
        for row in range(rows):
            for k in range(PLACES * pairs):
                line[k] = 0
            for tap in range(source_rows.shape[1]):
                source = &cells[source_rows[row, tap], 0, 0, 0]
                w = &down_weights[row, tap, 0, 0]
                for plane in range(count):
                    for lane in range(PLACES):
                        mix[plane][lane] = w[lane & 1] * steps[plane, lane >> 1]
                        mix[plane][PLACES + lane] = w[2 + (lane & 1)] * steps[plane, 2 + (lane >> 1)]
                    for column in range(columns):
                        k = PLACES * (<Py_ssize_t>column * count + plane)
                        for lane in range(PLACES):
                            line[k + lane] += (mix[plane][lane] * source[k + (lane >> 1)]
                                               + mix[plane][PLACES + lane] * source[k + 2 + (lane >> 1)])
            for plane in range(count):
                for column in range(columns):
                    for lane in range(PLACES):
                        total[lane] = 0
                    for tap in range(source_columns.shape[1]):
                        near = line + PLACES * (<Py_ssize_t>source_columns[column, tap] * count + plane)
                        w = &across_weights[column, tap, 0, 0]
                        for lane in range(PLACES):
                            total[lane] += w[lane & 1] * near[lane >> 1] + w[2 + (lane & 1)] * near[2 + (lane >> 1)]
                    for lane in range(PLACES):
                        planes[plane, 2 * row + (lane >> 1), 2 * column + (lane & 1)] = total[lane]
    free(line)
