"""Colour conversion by itself, for the transforms that do not fuse it (spec/lossy.md, section 9)."""

from libc.math cimport sqrtf
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memcpy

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


cdef inline void planes_at(const Pixels* p, int y, int x, float* planes) noexcept nogil:
    cdef const uint8_t* sample = p.start + y * p.row_stride + x * p.pixel_stride
    cdef uint16_t value
    cdef int channel, plane
    planes[0] = planes[1] = planes[2] = 0
    for channel in range(3):
        value = sample[0]
        if p.sample_size == 2:
            memcpy(&value, sample, 2)
        for plane in range(3):
            planes[plane] += p.matrix[4 * plane + channel] * value
        sample += p.channel_stride


def change_moments(view, int spacing, int distance, float softness):
    """Of a colour picture's changes over `distance`, down and across, on a grid: the sums of each plane's change times
    luma's, and of the squared lengths. Each change counts by 1 / √(softness + its squared length).
    """
    cdef Pixels pixels = pixels_of(view)
    cdef double[3] with_luma = [0, 0, 0]
    cdef double whole = 0
    cdef float here[3]
    cdef float change[3]
    cdef float length, weight
    cdef int y, x, across, plane
    with nogil:
        for y from 0 <= y < pixels.height - distance by spacing:
            for x from 0 <= x < pixels.width - distance by spacing:
                planes_at(&pixels, y, x, here)
                for across in range(2):
                    planes_at(&pixels, y + distance * (1 - across), x + distance * across, change)
                    length = 0
                    for plane in range(3):
                        change[plane] -= here[plane]
                        length += change[plane] * change[plane]
                    weight = 1 / sqrtf(softness + length)
                    whole += weight * length
                    for plane in range(3):
                        with_luma[plane] += weight * change[0] * change[plane]
    return with_luma, whole
