"""Applies the synthesis filter, fused with colour conversion (spec/synthesis-filter.md, sections 4 to 6).

taps.pxd gives the ranges. A corrected sample wraps only where the spec leaves it unspecified.
"""

from libc.stdint cimport int16_t
from libc.stdlib cimport free

from sbcodec.lossy.colour cimport Pixels, pixels_of, write_run
from sbcodec.lossy.constants cimport MAX_PLANES, PLANE_UNIT
from sbcodec.lossy.synthesis.constants cimport BAND, CHROMA_TERMS, CLASSES, LUMA_TAPS, LUMA_TERMS
from sbcodec.lossy.synthesis.taps cimport Filter, chroma_taps, filter_of, luma_taps, measure_band, memberships
from sbcodec.support.constants cimport LANES
from sbcodec.support.vectors cimport *


def repeat_ends(int16_t[:, :, :] rows, int start, int stop, int count):
    """Repeat the values at `start` and before `stop` of each row `count` times outwards."""
    cdef int plane, y, k
    with nogil:
        for plane in range(rows.shape[0]):
            for y in range(rows.shape[1]):
                for k in range(count):
                    rows[plane, y, start - 1 - k] = rows[plane, y, start]
                    rows[plane, y, stop + k] = rows[plane, y, stop - 1]


cdef void mix_weights(const Filter* f, const float* weights, int x, shorts* mixed) noexcept nogil:
    cdef vec classes[CLASSES]
    cdef vec total
    cdef int pair, k
    memberships(f, x, classes)
    for pair in range(LUMA_TAPS):
        total = vmul(classes[0], vall(weights[pair]))
        for k in range(1, CLASSES):
            total = vfma(classes[k], vall(weights[k * LUMA_TAPS + pair]), total)
        mixed[pair] = sround(total)


cdef inline shorts corrected(shorts sample, const shorts* taps, const shorts* weights, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        sample = sadd(sample, sscale(taps[k], weights[k]))
    return sample


cdef void apply_bands(Filter f, const int16_t* planes, const float* weights, bint luma, bint chroma,
                      const Pixels* pixels) noexcept nogil:
    cdef shorts mixed[LUMA_TAPS]
    cdef shorts chroma_weights[2 * CHROMA_TERMS]
    cdef shorts taps[LUMA_TAPS]
    cdef shorts results[3]
    cdef float samples[MAX_PLANES * LANES]
    cdef const int16_t* here
    cdef int band, top, y, x, k
    for k in range(2 * CHROMA_TERMS if chroma else 0):
        chroma_weights[k] = sall(<int>weights[LUMA_TERMS + k])
    for band in range((pixels.height + BAND - 1) // BAND):
        top = band * BAND
        if luma:
            measure_band(&f, planes + top * f.stride)
        for x from 0 <= x < pixels.width by LANES:
            if luma:
                mix_weights(&f, weights, x, mixed)
            for y in range(top, min(top + BAND, pixels.height)):
                here = planes + y * f.stride + x
                results[0] = sload(here)
                if luma:
                    luma_taps(&f, here, taps)
                    results[0] = corrected(results[0], taps, mixed, LUMA_TAPS)
                for k in range(1, 3):
                    results[k] = sload(here + k * f.plane_stride) if pixels.channels == 3 else sall(0)
                if chroma:
                    chroma_taps(&f, here, taps)
                    results[1] = corrected(results[1], taps, chroma_weights, CHROMA_TERMS)
                    results[2] = corrected(results[2], taps + CHROMA_TERMS, chroma_weights + CHROMA_TERMS, CHROMA_TERMS)
                for k in range(3):
                    vstore(samples + LANES * k, vmul(sfloat(results[k]), vall(1.0 / PLANE_UNIT)))
                write_run(pixels, y, x, samples, LANES)


def apply(const int16_t[:, :, :] planes, scales, const float[::1] weights, bint luma, bint chroma, view):
    """Fill `view` from `planes`, which start at its corner. `weights`, in PRODUCT_UNIT, starts with luma's."""
    cdef Pixels pixels = pixels_of(view)
    cdef Filter f = filter_of(planes.base.strides, scales, pixels.width)
    with nogil:
        apply_bands(f, &planes[0, 0, 0], &weights[0], luma, chroma, &pixels)
    free(f.tensor)
