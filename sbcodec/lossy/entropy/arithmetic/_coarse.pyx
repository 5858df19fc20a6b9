"""The syntax of arithmetic-coded coarse cells (spec/arithmetic.md, section 3), written once for both directions.

Weights and sizes are at most 4095. An expected magnitude sums 22 of their products at most, and so stays below 2^29.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from sbcodec.lossy.constants cimport LARGEST_INDEX, PLACES
from sbcodec.lossy.entropy.arithmetic.constants cimport (
    COARSE_MAGNITUDES, COARSE_SIGNS, COARSE_SIGN_ROW, LARGEST_COARSE_TERM, MAGNITUDE_SET,
)
from sbcodec.lossy.entropy.arithmetic.decisions cimport (
    Coder, Decoder, Encoder, code_bit_if, code_magnitude, decoder_of, encoder_into, quarter_octaves,
)
from sbcodec.support.range_coder cimport ended_well, finish

cdef enum:
    # The terms of an expected magnitude, in the order of their weights.
    LEFT, ABOVE, CORNERS, AROUND, EARLIER, LUMA, BIAS, EARLIER_TOTAL, FIRST_OWN

cdef enum:
    NEIGHBOURS = 6

cdef int16_t NOTHING[PLACES]


cdef inline int sign_of(int value) noexcept nogil:
    return 1 + (value > 0) - (value < 0)


cdef inline int size_of(int value) noexcept nogil:
    return min(abs(value), LARGEST_COARSE_TERM)


cdef inline void code_cell(Coder* coder, const int32_t* weights, int16_t* cell, const int16_t* left,
                           const int16_t* above, const int16_t* above_left, const int16_t* above_right,
                           int plane) noexcept nogil:
    """`weights` is this plane's, by term and place."""
    cdef const int16_t* earlier = cell - PLACES if plane else NOTHING
    cdef const int16_t* luma = cell - 2 * PLACES if plane == 2 else NOTHING
    cdef int16_t sizes[NEIGHBOURS][PLACES]
    cdef int32_t expected[PLACES]
    cdef const int32_t* w
    cdef int turn, k, place, size, contexts, signs, negative, around = 0, earlier_total = 0
    memcpy(sizes[0], left, sizeof(sizes[0]))
    memcpy(sizes[1], above, sizeof(sizes[0]))
    memcpy(sizes[2], above_left, sizeof(sizes[0]))
    memcpy(sizes[3], above_right, sizeof(sizes[0]))
    memcpy(sizes[4], earlier, sizeof(sizes[0]))
    memcpy(sizes[5], luma, sizeof(sizes[0]))
    for k in range(NEIGHBOURS * PLACES):
        (&sizes[0][0])[k] = size_of((&sizes[0][0])[k])
    for k in range(PLACES):
        around += sizes[0][k] + sizes[1][k]
        earlier_total += sizes[4][k]
    for k in range(PLACES):
        w = weights + k
        expected[k] = (w[PLACES * LEFT] * sizes[0][k] + w[PLACES * ABOVE] * sizes[1][k]
                       + w[PLACES * CORNERS] * (sizes[2][k] + sizes[3][k]) + w[PLACES * AROUND] * around
                       + w[PLACES * EARLIER] * sizes[4][k] + w[PLACES * LUMA] * sizes[5][k] + w[PLACES * BIAS]
                       + w[PLACES * EARLIER_TOTAL] * earlier_total)
    for turn in range(1, PLACES + 1):
        place = turn & (PLACES - 1)  # the lowest coefficient comes last
        contexts = COARSE_MAGNITUDES + (2 * (plane > 0) + (place > 0)) * MAGNITUDE_SET
        size = code_magnitude(coder, contexts, quarter_octaves(expected[place] >> 1), abs(cell[place]))
        if size:
            for k in range(PLACES if place else 0):
                expected[k] += weights[PLACES * (FIRST_OWN + place - 1) + k] * min(size, LARGEST_COARSE_TERM)
            contexts = COARSE_SIGNS + COARSE_SIGN_ROW * (PLACES * plane + place)
            signs = 9 * sign_of(earlier[place]) + 3 * sign_of(left[place]) + sign_of(above[place])
            negative = code_bit_if(coder, contexts + signs, cell[place] < 0, True)
            if Coder is Decoder:
                coder.range.failed |= size > LARGEST_INDEX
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
                          above - PLACES * planes if row and column else above,
                          above + PLACES * planes if row and column + 1 < columns else above, plane)
    shared[0] = coder


def write(int16_t[:, :, :, ::1] cells, const int32_t[:, :, ::1] weights, uint16_t[::1] chances,
          uint32_t[:, ::1] counts, uint8_t[::1] target):
    """Return the number of bytes, or -1 if there is no room."""
    cdef Encoder e = encoder_into(target, chances, counts)
    with nogil:
        code_cells(&e, cells, weights)
    cdef Py_ssize_t size = finish(&e.range)
    return -1 if e.range.failed else size


def read(bytes padded, int16_t[:, :, :, ::1] cells, const int32_t[:, :, ::1] weights, uint16_t[::1] chances):
    """Fill in `cells`, which hold zeros, and return whether the data was valid."""
    cdef Decoder d = decoder_of(padded, chances)
    with nogil:
        code_cells(&d, cells, weights)
    return ended_well(&d.range)
