# builds: baseline
"""Starting and copying quantised blocks. Only the columns within a plane's extent are touched."""

from libc.stdint cimport int8_t, int16_t
from libc.string cimport memcpy

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, side_at, start_plane
from sbcodec.lossy.constants cimport EXTENT
from sbcodec.support.bits cimport prefetch

cdef enum:
    CELL_EXTENT = 2


def start(const int16_t[:, :, :, ::1] cells, blocks):
    """Give each plane of `blocks`, whose side information is zero, its coarse cell and the extent of that."""
    cdef Blocks b = blocks_of(blocks)
    cdef int row, column, plane
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                for plane in range(b.planes):
                    side_at(&b, row, column)[EXTENT + plane] = CELL_EXTENT
                    start_plane(indices_at(&b, row, column, plane), &cells[row, column, plane, 0], b.size, CELL_EXTENT)


def copy_indices(const int16_t[:, :, :, :, :] source, const int8_t[:, :, :] side, int16_t[:, :, :, :, :] target):
    """Copy a rectangle of blocks."""
    cdef Py_ssize_t row, column, plane, size = source.shape[3]
    with nogil:
        for row in range(source.shape[0]):
            for column in range(source.shape[1]):
                for plane in range(source.shape[2]):
                    prefetch(&source[row, column, plane, 0, 0], 4 * source.strides[1])
                    memcpy(&target[row, column, plane, 0, 0], &source[row, column, plane, 0, 0],
                           sizeof(int16_t) * size * side[row, column, EXTENT + plane])
