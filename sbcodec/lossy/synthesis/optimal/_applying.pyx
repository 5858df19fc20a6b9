"""A linear filter with taps for each phase, fused with colour conversion (spec/optimal-synthesis.md, section 3).

The planes are in PLANE_UNIT and have the border of filtering.BorderedPlanes. The sums are floats.
"""

from libc.stdint cimport int16_t, int32_t

from sbcodec.lossy.colour cimport Pixels, pixels_of, write_run
from sbcodec.lossy.constants cimport MAX_PLANES, PLANE_LIMIT, PLANE_UNIT
from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *


cdef inline vec filtered(const int16_t* here, const Py_ssize_t* offsets, const float* weights, int stride,
                         int count) noexcept nogil:
    cdef vec total = vmul(vload_i16(here), vload(weights))
    cdef int tap
    for tap in range(1, count):
        total = vfma(vload_i16(here + offsets[tap]), vload(weights + tap * stride), total)
    return vmin(vmax(vmul(total, vall(1.0 / PLANE_UNIT)), vall(-PLANE_LIMIT)), vall(PLANE_LIMIT))


def apply(const int16_t[:, :, :] planes, const float[:, :, :, ::1] weights, const int32_t[::1] counts,
          const Py_ssize_t[::1] offsets, view):
    """Fill `view`. `weights` is by plane, phase down, tap and column; only the first `counts` taps are read."""
    cdef Pixels pixels = pixels_of(view)
    cdef float samples[MAX_PLANES * LANES]
    cdef int period = weights.shape[1], y, x, plane
    with nogil:
        for y in range(pixels.height):
            for x from 0 <= x < pixels.width by LANES:
                for plane in range(pixels.channels):
                    vstore(samples + LANES * plane,
                           filtered(&planes[plane, y, x], &offsets[0], &weights[plane, y % period, 0, x % period],
                                    weights.shape[3], counts[plane]))
                write_run(&pixels, y, x, samples, LANES)
