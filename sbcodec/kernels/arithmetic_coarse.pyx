"""The syntax of arithmetic-coded coarse cells, written once for both directions."""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from sbcodec.kernels.blocks cimport LARGEST_INDEX
from sbcodec.kernels.range_coder cimport *
from sbcodec.kernels.slot_context cimport COARSE_MAGNITUDES, COARSE_SIGNS, MAGNITUDE_SET

cdef int16_t NOTHING[12]


cdef inline int sign_of(int value) noexcept nogil:
    return 1 + (value > 0) - (value < 0)


cdef inline int size_of(int value) noexcept nogil:
    return min(abs(value), 4095)


cdef inline void code_cell(Coder* coder, const int32_t* weights, int16_t* cell, const int16_t* left,
                           const int16_t* above, const int16_t* above_left, const int16_t* above_right,
                           int plane) noexcept nogil:
    """`weights` is this plane's, by term and place. They are below 4096, so no sum reaches 2^30."""
    cdef const int16_t* earlier = cell - 4 if plane else NOTHING
    cdef const int16_t* luma = cell - 8 if plane == 2 else NOTHING
    cdef int16_t terms[6][4]
    cdef int32_t expected[4]
    cdef int turn, k, place, size, contexts, negative, around = 0, earlier_total = 0
    memcpy(terms[0], left, 8)
    memcpy(terms[1], above, 8)
    memcpy(terms[2], above_left, 8)
    memcpy(terms[3], above_right, 8)
    memcpy(terms[4], earlier, 8)
    memcpy(terms[5], luma, 8)
    for k in range(24):
        (&terms[0][0])[k] = size_of((&terms[0][0])[k])
    for k in range(4):
        around += terms[0][k] + terms[1][k]
        earlier_total += terms[4][k]
    for k in range(4):
        expected[k] = (weights[k] * terms[0][k] + weights[4 + k] * terms[1][k]
                       + weights[8 + k] * (terms[2][k] + terms[3][k]) + weights[12 + k] * around
                       + weights[16 + k] * terms[4][k] + weights[20 + k] * terms[5][k] + weights[24 + k]
                       + weights[28 + k] * earlier_total)
    for turn in range(1, 5):
        place = turn & 3  # the lowest coefficient comes last
        contexts = COARSE_MAGNITUDES + (2 * (plane > 0) + (place > 0)) * MAGNITUDE_SET
        size = code_magnitude(coder, contexts, quarter_octaves(expected[place] >> 1), abs(cell[place]))
        if size:
            for k in range(4 if place else 0):
                expected[k] += weights[28 + 4 * place + k] * min(size, 4095)
            negative = code_bit_if(coder, COARSE_SIGNS + 27 * (4 * plane + place) + 9 * sign_of(earlier[place])
                                   + 3 * sign_of(left[place]) + sign_of(above[place]), cell[place] < 0, True)
            if Coder is Decoder:
                coder.failed |= size > LARGEST_INDEX
                cell[place] = <int16_t>((size ^ -negative) + negative)


cdef void code_cells(Coder* shared, int16_t[:, :, :, ::1] cells, const int32_t[:, :, ::1] weights) noexcept nogil:
    cdef Coder coder = shared[0]
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2], row, column, plane
    cdef int16_t* above
    for row in range(rows):
        for column in range(columns):
            for plane in range(planes):
                above = NOTHING
                if row or column:
                    above = &cells[row - 1, column, plane, 0] if row else &cells[0, column - 1, plane, 0]
                code_cell(&coder, &weights[plane, 0, 0], &cells[row, column, plane, 0],
                          &cells[row, column - 1, plane, 0] if column else above, above,
                          above - 4 * planes if row and column else above,
                          above + 4 * planes if row and column + 1 < columns else above, plane)
    shared[0] = coder


def write(int16_t[:, :, :, ::1] cells, const int32_t[:, :, ::1] weights, uint16_t[::1] chances,
          uint32_t[:, ::1] counts, uint8_t[::1] target):
    """Return the number of bytes, or -1 if there is no room."""
    cdef Encoder e = Encoder(0, <uint64_t>-1, &target[0], target.shape[0], 0, &chances[0], NULL, False)
    if counts is not None:
        e.counts = &counts[0, 0]
    with nogil:
        code_cells(&e, cells, weights)
    cdef Py_ssize_t size = finish(&e)
    return -1 if e.failed else size


def read(bytes padded, int16_t[:, :, :, ::1] cells, const int32_t[:, :, ::1] weights, uint16_t[::1] chances):
    """Fill in `cells`, which hold zeros, and return whether the data was valid."""
    cdef Decoder d = Decoder(0, <uint64_t>-1, padded, len(padded) - 8, 0, &chances[0], False)
    pull_word(&d)
    pull_word(&d)
    d.failed = d.offset == d.width
    with nogil:
        code_cells(&d, cells, weights)
    return not d.failed and d.position >= d.size
