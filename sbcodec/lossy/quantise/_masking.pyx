"""Local variances of a picture, and their means over blocks."""

from libc.stdint cimport int32_t
from libc.stdlib cimport free

from sbcodec.lossy.colour cimport Pixels, pixels_of, read_row, reflected
from sbcodec.lossy.constants cimport SQUARE
from sbcodec.lossy.short_colour cimport ShortMatrix, read_short_runs, reading_matrix
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef enum:
    SQUARES_PER_RUN = LANES // SQUARE
    PAIRS_PER_RUN = LANES // 2
    UNIT = 32  # of a plane in shorts, of which four values must fit one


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


def visibility_of_bytes(view, float floor, float neutral, float[:, ::1] target):
    """The same for 8-bit samples and a first plane within ±255, in shorts."""
    cdef Pixels pixels = pixels_of(view)
    cdef ShortMatrix matrix = reading_matrix(&pixels, UNIT)
    cdef int runs = target.shape[1] // SQUARES_PER_RUN, y, r, x
    cdef void* memory = allocate(2 * sizeof(int32_t) * PAIRS_PER_RUN * <Py_ssize_t>runs, False)
    cdef int32_t* sums = <int32_t*>aligned(memory)  # of each pair of columns
    cdef int32_t* squares = sums + PAIRS_PER_RUN * runs
    cdef int lines[SQUARE]
    cdef shorts rows[SQUARE]
    cdef shorts total
    cdef ints energy
    cdef float* line
    cdef float mean
    with nogil:
        for y in range(target.shape[0]):
            for r in range(SQUARE):
                lines[r] = reflected(SQUARE * y + r, pixels.height)
            for x in range(runs):
                read_short_runs(&pixels, &matrix, lines, SQUARE, LANES * x, 1, rows, 0)
                total, energy = rows[0], pair_products(rows[0], rows[0])
                for r in range(1, SQUARE):
                    total, energy = sadd(total, rows[r]), iadd(energy, pair_products(rows[r], rows[r]))
                istore(sums + PAIRS_PER_RUN * x, pair_products(total, sall(1)))
                istore(squares + PAIRS_PER_RUN * x, energy)
            line = &target[y, 0]
            for x in range(SQUARES_PER_RUN * runs):
                mean = (sums[2 * x] + sums[2 * x + 1]) * <float>(1.0 / (UNIT * SQUARE * SQUARE))
                line[x] = (floor + neutral) / (floor - mean * mean + (squares[2 * x] + squares[2 * x + 1])
                                               * <float>(1.0 / (UNIT * UNIT * SQUARE * SQUARE)))
    free(memory)


def block_means(const float[:, ::1] squares, int block, float[:, ::1] means):
    """The mean of the squares of each block."""
    cdef int side = block // SQUARE, row, column, y, x
    cdef Py_ssize_t down = squares.shape[1]
    cdef float total
    cdef const float* first
    with nogil:
        for row in range(means.shape[0]):
            for column in range(means.shape[1] if block == LANES else 0):
                total = 0
                for x in range(SQUARES_PER_RUN):
                    first = &squares[SQUARES_PER_RUN * row, SQUARES_PER_RUN * column + x]
                    total += (first[0] + first[down]) + (first[2 * down] + first[3 * down])
                means[row, column] = total / (side * side)
            for column in range(0 if block == LANES else means.shape[1]):
                total = 0
                for y in range(row * block // SQUARE, row * block // SQUARE + side):
                    for x in range(column * block // SQUARE, column * block // SQUARE + side):
                        total += squares[y, x]
                means[row, column] = total / (side * side)
