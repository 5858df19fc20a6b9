"""Dequantising by itself, for the transforms that do not fuse it (spec/lossy.md, section 6)."""

from libc.string cimport memset

from sbcodec.lossy.blocks cimport Blocks, blocks_of
from sbcodec.lossy.quantise.dequantise cimport Steps, dequantise_plane, steps_of


def dequantise(blocks, steps, float[:, :, :, :, ::1] coefficients):
    cdef Blocks b = blocks_of(blocks)
    cdef Steps s = steps_of(steps)
    cdef int row, column, plane, extent
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                for plane in range(b.planes):
                    extent = dequantise_plane(&b, &s, row, column, plane, b.size, &coefficients[row, column, 0, 0, 0])
                    memset(&coefficients[row, column, plane, extent, 0], 0, sizeof(float) * (b.size - extent) * b.size)
