"""Block filtering down the columns of a plane: the one inner loop of the generic transform.

Row numbers are checked against the planes before any is used.
"""

from libc.stdlib cimport free, malloc
from libc.string cimport memset

from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *

cdef enum:
    COLUMNS = 2 * LANES  # filtered together: their sums stay in vector registers
    WINDOW_ROWS = 192  # that the window advances between refills, so that it stays in the nearest cache


cdef struct Plane:
    float* first
    Py_ssize_t row_step
    Py_ssize_t column_step


cdef struct Term:
    int offset  # of a row in the window, in floats
    float tap


cdef void load(Plane source, const int* reads, const float* weights, Py_ssize_t rows, Py_ssize_t lanes,
               float* window) noexcept nogil:
    cdef Py_ssize_t row, lane
    cdef const float* line
    cdef float weight
    for row in range(rows):
        line = source.first + reads[row] * source.row_step
        weight = weights[row]
        if source.column_step == 1:
            for lane in range(lanes):
                window[lane] = weight * line[lane]
        else:
            for lane in range(lanes):
                window[lane] = weight * line[lane * source.column_step]
        window += COLUMNS


cdef inline void combine(const float* window, const Term* term, const Term* end, float* line, Py_ssize_t column_step,
                         Py_ssize_t lanes) noexcept nogil:
    cdef float sums[COLUMNS]
    cdef vec first = vall(0), second = first
    cdef Py_ssize_t lane
    while term != end:
        first = vfma(vall(term.tap), vload(window + term.offset), first)
        second = vfma(vall(term.tap), vload(window + term.offset + LANES), second)
        term += 1
    if column_step == 1 and lanes == COLUMNS:
        vstore(line, first)
        vstore(line + LANES, second)
        return
    vstore(sums, first)
    vstore(sums + LANES, second)
    for lane in range(lanes):
        line[lane * column_step] = sums[lane]


cdef bint within(const int[::1] rows, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t index
    cdef bint inside = True
    for index in range(rows.shape[0]):
        inside &= 0 <= rows[index] < count
    return inside


def filter_rows(const float[:, :] source, float[:, :] target, const float[:, ::1] taps, Py_ssize_t stride,
                const int[::1] reads, const float[::1] weights, const int[::1] writes):
    """target[writes[f * P + p]] = sum over n of taps[p, n] * weights[f * stride + n] * source[reads[f * stride + n]].

    P is the number of rows of `taps`, and f counts frames. The planes may have any strides, but must not overlap.
    Every column is summed in the same order, so a result does not depend on where a tile was cut.
    """
    cdef Py_ssize_t outputs = taps.shape[0], length = taps.shape[1], width = source.shape[1]
    if writes.shape[0] == 0 or width == 0:
        return
    if outputs == 0 or stride < 0 or writes.shape[0] % outputs or target.shape[1] != width:
        raise ValueError("the filter does not fit the planes")
    cdef Py_ssize_t frames = writes.shape[0] // outputs
    if not weights.shape[0] == reads.shape[0] >= (frames - 1) * stride + length:
        raise ValueError("the filter has too few rows to read")
    if not (within(reads, source.shape[0]) and within(writes, target.shape[0])):
        raise ValueError("the filter names a row outside the planes")

    cdef Py_ssize_t item = sizeof(float)
    cdef Plane strip = Plane(NULL, source.strides[0] // item, source.strides[1] // item)
    cdef Py_ssize_t column_step = target.strides[1] // item
    cdef Py_ssize_t run = max(1, WINDOW_ROWS // max(1, stride))
    cdef size_t window_bytes = max(1, (run - 1) * stride + length) * COLUMNS * sizeof(float)
    cdef float* window = <float*>malloc(window_bytes)
    cdef Term* terms = <Term*>malloc(max(1, outputs * length) * sizeof(Term))
    cdef Term** bounds = <Term**>malloc((outputs + 1) * sizeof(Term*))
    cdef Term* term = terms
    cdef Py_ssize_t output, n, left, lanes, first, count, frame
    try:
        if window == NULL or terms == NULL or bounds == NULL:
            raise MemoryError()
        with nogil:
            memset(window, 0, window_bytes)  # a narrow strip leaves lanes unloaded
            for output in range(outputs):
                bounds[output] = term
                for n in range(length):
                    if taps[output, n] != 0:
                        term[0] = Term(<int>(n * COLUMNS), taps[output, n])
                        term += 1
            bounds[outputs] = term

            first = 0
            while first < frames:
                count = min(run, frames - first)
                left = 0
                while left < width:
                    lanes = min(<Py_ssize_t>COLUMNS, width - left)
                    strip.first = <float*>&source[0, left]
                    load(strip, &reads[first * stride], &weights[first * stride], (count - 1) * stride + length,
                         lanes, window)
                    for frame in range(count):
                        for output in range(outputs):
                            combine(window + frame * stride * COLUMNS, bounds[output], bounds[output + 1],
                                    &target[writes[(first + frame) * outputs + output], left], column_step, lanes)
                    left += COLUMNS
                first += run
    finally:
        free(window)
        free(terms)
        free(bounds)
