"""The means of square boxes of pixels. Sides are at most 256, so a box's sum of 16-bit samples fits 32 bits."""

from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memset

from sbcodec.support.bits cimport top_bit
from sbcodec.support.scratch cimport allocate

ctypedef fused Sample:
    uint8_t
    uint16_t


def box_means(samples, int side, means):
    """Halves round up. Boxes at the right and bottom edges may be cut short."""
    if samples.itemsize == 1:
        fill_means[uint8_t](samples, side, means)
    else:
        fill_means[uint16_t](samples, side, means)


cdef void fill_means(const Sample[:, :, ::1] samples, int side, Sample[:, :, ::1] means) except *:
    cdef Py_ssize_t height = samples.shape[0], width = samples.shape[1], channels = samples.shape[2], row, column, y, k
    cdef uint32_t* sums = <uint32_t*>allocate(sizeof(uint32_t) * width * channels, False)
    cdef const Sample* line
    cdef uint32_t total, count
    cdef int rows, columns, c, x, shift = 2 * top_bit(side)
    with nogil:
        for row in range(means.shape[0]):
            rows = min(side, height - row * side)
            memset(sums, 0, sizeof(uint32_t) * width * channels)
            for y in range(row * side, row * side + rows):
                line = &samples[y, 0, 0]
                for k in range(width * channels):
                    sums[k] += line[k]
            for column in range(means.shape[1]):
                columns = min(side, width - column * side)
                count = rows * columns
                for c in range(channels):
                    total = count // 2
                    for x in range(columns):
                        total += sums[(column * side + x) * channels + c]
                    means[row, column, c] = total >> shift if count == 1u << shift else total // count
    free(sums)
