"""Colour conversion by itself, for the transforms that do not fuse it (spec/lossy.md, section 9)."""

from sbcodec.lossy.colour cimport Pixels, pixels_of, read_row, write_run
from sbcodec.support.constants cimport LANES


def read(view, float[:, :, ::1] planes):
    """Fill `planes`, whose rows are whole runs."""
    cdef Pixels pixels = pixels_of(view)
    cdef int y
    with nogil:
        for y in range(planes.shape[1]):
            read_row(&pixels, y, planes.shape[2] // LANES, planes.shape[0], &planes[0, y, 0], LANES,
                     planes.shape[1] * planes.shape[2])


def write(const float[:, :, ::1] planes, int top, int left, view):
    """Fill `view` from (`top`, `left`) on. The rows of `planes` go on to the end of the last run."""
    cdef Pixels pixels = pixels_of(view)
    cdef int y, x
    with nogil:
        for y in range(pixels.height):
            for x from 0 <= x < pixels.width by LANES:
                write_run(&pixels, y, x, &planes[0, top + y, left + x], planes.shape[1] * planes.shape[2])
