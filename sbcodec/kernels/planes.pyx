"""Single passes over pixels or blocks: the steps that fused kernels also contain, copying, and local means."""

from libc.stdint cimport int8_t, int16_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.pixels cimport *
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.simd cimport *

ctypedef fused Sample:
    uint8_t
    uint16_t


def read(view, float[:, :, ::1] planes):
    """Fill `planes`, whose rows are whole runs of 16."""
    cdef Pixels pixels = pixels_of(view)
    cdef int y
    with nogil:
        for y in range(planes.shape[1]):
            read_row(&pixels, y, planes.shape[2] // 16, planes.shape[0], &planes[0, y, 0], 16,
                     planes.shape[1] * planes.shape[2])


def write(const float[:, :, ::1] planes, int top, int left, view):
    """Fill `view` from (`top`, `left`) on. The rows of `planes` reach to the end of the last run of 16."""
    cdef Pixels pixels = pixels_of(view)
    cdef int y, x
    with nogil:
        for y in range(pixels.height):
            for x in range(0, pixels.width, 16):
                write_run(&pixels, y, x, &planes[0, top + y, left + x], planes.shape[1] * planes.shape[2])


def dequantise(blocks, steps, float[:, :, :, :, ::1] coefficients):
    cdef Blocks b = blocks_of(blocks)
    cdef Steps s = steps_of(steps)
    cdef int row, column, plane
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                for plane in range(b.planes):
                    dequantise_whole_plane(&b, &s, row, column, plane, b.size, &coefficients[row, column, 0, 0, 0])


def copy_indices(const int16_t[:, :, :, :, :] source, const int8_t[:, :, :] side, int16_t[:, :, :, :, :] target):
    """Copy a rectangle of blocks, each plane only as far as its reach."""
    cdef Py_ssize_t row, column, plane, size = source.shape[3]
    with nogil:
        for row in range(source.shape[0]):
            for column in range(source.shape[1]):
                for plane in range(source.shape[2]):
                    prefetch(&source[row, column, plane, 0, 0], 4 * source.strides[1])
                    memcpy(&target[row, column, plane, 0, 0], &source[row, column, plane, 0, 0],
                           2 * size * side[row, column, REACH + plane])


def visibility(view, float floor, float neutral, float[:, ::1] target):
    """(floor + neutral) / (floor + variance) of the first plane in each 4×4 square. Rows are whole runs of 4."""
    cdef Pixels pixels = pixels_of(view)
    cdef int runs = target.shape[1] // 4, y, r, x
    cdef void* memory = allocate(4 * 64 * <Py_ssize_t>runs, False)
    cdef float* rows = <float*>aligned(memory)
    cdef float* sums = rows
    cdef float* squares = rows + 16 * runs
    cdef float* line
    cdef vec value, total, energy
    cdef float mean
    with nogil:
        for y in range(target.shape[0]):
            for r in range(4):
                read_row(&pixels, 4 * y + r, runs, 1, rows + 16 * runs * r, 16, 0)
            for x in range(0, 16 * runs, 16):
                total = energy = vall(0)
                for r in range(4):
                    value = vload(rows + 16 * runs * r + x)
                    total = vadd(total, value)
                    energy = vfma(value, value, energy)
                vstore(sums + x, vmul(total, vall(1.0 / 16)))
                vstore(squares + x, vmul(energy, vall(1.0 / 16)))
            line = &target[y, 0]
            for x in range(4 * runs):
                mean = sums[4 * x] + sums[4 * x + 1] + sums[4 * x + 2] + sums[4 * x + 3]
                line[x] = (floor + neutral) / (floor - mean * mean + squares[4 * x] + squares[4 * x + 1]
                                               + squares[4 * x + 2] + squares[4 * x + 3])
    free(memory)


def block_means(const float[:, ::1] squares, int block, float[:, ::1] means):
    """The mean of the 4×4 squares of each block."""
    cdef int side = block // 4, row, column, y, x
    cdef float total
    with nogil:
        for row in range(means.shape[0]):
            for column in range(means.shape[1]):
                total = 0
                for y in range(row * block // 4, row * block // 4 + side):
                    for x in range(column * block // 4, column * block // 4 + side):
                        total += squares[y, x]
                means[row, column] = total / (side * side)


def box_means(const Sample[:, :, ::1] samples, int side, Sample[:, :, ::1] means):
    """Halves round up. Boxes at the right and bottom edges may be cut short."""
    cdef Py_ssize_t height = samples.shape[0], width = samples.shape[1], channels = samples.shape[2], row, column, y, k
    cdef uint32_t* sums = <uint32_t*>allocate(4 * width * channels, False)
    cdef const Sample* line
    cdef uint32_t total, count
    cdef int rows, columns, c, x, shift = 2 * top_bit(side)
    with nogil:
        for row in range(means.shape[0]):
            rows = min(side, height - row * side)
            memset(sums, 0, 4 * width * channels)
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
