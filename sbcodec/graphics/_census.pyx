# builds: baseline
"""Looks at some cells or pixels of a picture, for the encoder's choice between graphics and the filter bank.

A pixel has at most four samples of 16 bits, so it is its own 64-bit key. All transparent pixels count as one colour.
"""

from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libc.stdlib cimport abs

from sbcodec.graphics.constants cimport CELL

ctypedef fused Sample:
    uint8_t
    uint16_t

cdef enum:
    SIDE = CELL + 1  # with the row above and the column to the left
    MOST_COUNTED = 64

cdef struct Cell:
    uint64_t keys[SIDE][SIDE]
    int shades[SIDE][SIDE]  # from 0 to 255


cdef inline uint64_t key_of(const Sample* pixel, Py_ssize_t channels, Py_ssize_t step) noexcept nogil:
    cdef uint64_t key = pixel[0]
    if channels >= 3:
        key = key << 32 | <uint64_t>pixel[step] << 16 | pixel[2 * step]
    if channels & 1:
        return key
    return key << 16 | pixel[(channels - 1) * step] if pixel[(channels - 1) * step] else 0


cdef inline int shade_of(const Sample* pixel, Py_ssize_t channels, Py_ssize_t step) noexcept nogil:
    """Four times the brightness, or times its mean with alpha."""
    cdef int shade = pixel[0] + 2 * pixel[step] + pixel[2 * step] if channels >= 3 else 4 * pixel[0]
    if channels & 1:
        return shade
    return (shade >> 1) + 2 * pixel[(channels - 1) * step] if pixel[(channels - 1) * step] else 0


def describe(pixels, int depth, rows, columns, features):
    """For the cell at each row and column, the fields of `census.Cells`."""
    if pixels.itemsize == 1:
        describe_cells[uint8_t](pixels, depth, rows, columns, features)
    else:
        describe_cells[uint16_t](pixels, depth, rows, columns, features)


cdef void describe_cells(
    const Sample[:, :, :] pixels, int depth, const Py_ssize_t[::1] rows, const Py_ssize_t[::1] columns,
    uint8_t[:, ::1] features
) except *:
    cdef Py_ssize_t i, y, x, height = pixels.shape[0], width = pixels.shape[1], channels = pixels.shape[2]
    cdef Py_ssize_t step = pixels.strides[2] // <Py_ssize_t>sizeof(Sample)
    cdef Py_ssize_t across[SIDE]
    cdef const Sample* row
    cdef const Sample* pixel
    cdef Cell cell
    with nogil:
        for i in range(rows.shape[0]):
            for x in range(SIDE):
                across[x] = &pixels[0, min(max(CELL * columns[i] + x - 1, 0), width - 1), 0] - &pixels[0, 0, 0]
            for y in range(SIDE):
                row = &pixels[min(max(CELL * rows[i] + y - 1, 0), height - 1), 0, 0]
                for x in range(SIDE):
                    pixel = row + across[x]
                    cell.keys[y][x] = key_of(pixel, channels, step)
                    cell.shades[y][x] = shade_of(pixel, channels, step) << 6 >> depth
            measure(&cell, &features[0, i], &features[1, i], &features[2, i])


cdef inline void measure(const Cell* cell, uint8_t* flat, uint8_t* fresh, uint8_t* step) noexcept nogil:
    cdef int y, x, shade, both = 0, either = 0, largest = 0
    cdef bint as_west, as_north
    for y in range(1, SIDE):
        for x in range(1, SIDE):
            as_west, as_north = cell.keys[y][x] == cell.keys[y][x - 1], cell.keys[y][x] == cell.keys[y - 1][x]
            both += as_west & as_north
            either += as_west | as_north
            shade = cell.shades[y][x]
            largest = max(largest, abs(shade - cell.shades[y][x - 1]), abs(shade - cell.shades[y - 1][x]))
    flat[0], fresh[0], step[0] = both, CELL * CELL - either, largest


def count_colours(pixels, rows, columns, int most):
    """The colours of the pixel at each row and column, counted no further than `most`, or 64."""
    if pixels.itemsize == 1:
        return count_keys[uint8_t](pixels, rows, columns, most)
    return count_keys[uint16_t](pixels, rows, columns, most)


cdef int count_keys(
    const Sample[:, :, :] pixels, const Py_ssize_t[::1] rows, const Py_ssize_t[::1] columns, int most
) except *:
    cdef uint64_t keys[MOST_COUNTED]
    cdef Py_ssize_t i, step = pixels.strides[2] // <Py_ssize_t>sizeof(Sample)
    cdef int k, count = 0
    for i in range(rows.shape[0]):
        keys[count], k = key_of(&pixels[rows[i], columns[i], 0], pixels.shape[2], step), 0
        while keys[k] != keys[count]:
            k += 1
        count += k == count
        if count >= min(most, <int>MOST_COUNTED):
            break
    return count
