"""Local variances of a picture, and their means over blocks."""

from libc.stdlib cimport free

from sbcodec.lossy.colour cimport Pixels, pixels_of, read_row
from sbcodec.lossy.constants cimport SQUARE
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef enum:
    SQUARES_PER_RUN = LANES // SQUARE


def visibility(view, float floor, float neutral, float[:, ::1] target):
    """(floor + neutral) / (floor + variance) of the first plane in each square. Rows are whole runs."""
    cdef Pixels pixels = pixels_of(view)
    cdef int runs = target.shape[1] // SQUARES_PER_RUN, y, r, x
    cdef void* memory = allocate(sizeof(float) * SQUARE * LANES * <Py_ssize_t>runs, False)
    cdef float* rows = <float*>aligned(memory)
    cdef float* sums = rows
    cdef float* squares = rows + LANES * runs
    cdef float* line
    cdef vec value, total, energy
    cdef float mean
    with nogil:
        for y in range(target.shape[0]):
            for r in range(SQUARE):
                read_row(&pixels, SQUARE * y + r, runs, 1, rows + LANES * runs * r, LANES, 0)
            for x from 0 <= x < LANES * runs by LANES:
                total = energy = vall(0)
                for r in range(SQUARE):
                    value = vload(rows + LANES * runs * r + x)
                    total = vadd(total, value)
                    energy = vfma(value, value, energy)
                vstore(sums + x, vmul(total, vall(1.0 / (SQUARE * SQUARE))))
                vstore(squares + x, vmul(energy, vall(1.0 / (SQUARE * SQUARE))))
            line = &target[y, 0]
            for x in range(SQUARES_PER_RUN * runs):
                mean = sums[4 * x] + sums[4 * x + 1] + sums[4 * x + 2] + sums[4 * x + 3]
                line[x] = (floor + neutral) / (floor - mean * mean + squares[4 * x] + squares[4 * x + 1]
                                               + squares[4 * x + 2] + squares[4 * x + 3])
    free(memory)


def block_means(const float[:, ::1] squares, int block, float[:, ::1] means):
    """The mean of the squares of each block."""
    cdef int side = block // SQUARE, row, column, y, x
    cdef float total
    with nogil:
        for row in range(means.shape[0]):
            for column in range(means.shape[1]):
                total = 0
                for y in range(row * block // SQUARE, row * block // SQUARE + side):
                    for x in range(column * block // SQUARE, column * block // SQUARE + side):
                        total += squares[y, x]
                means[row, column] = total / (side * side)
