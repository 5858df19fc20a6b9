"""Applies the synthesis filter, fused with colour conversion (spec/synthesis-filter.md, sections 4 to 6).

taps.pxd gives the ranges. A corrected sample wraps only where the spec leaves it unspecified.
"""

from libc.stdint cimport int8_t, int16_t
from libc.stdlib cimport abs, free

from sbcodec.lossy.colour cimport Pixels, pixels_of, write_runs
from sbcodec.lossy.constants cimport MAX_PLANES, PLANE_UNIT
from sbcodec.lossy.short_colour cimport ShortMatrix, write_short_runs, writing_matrix
from sbcodec.lossy.synthesis.constants cimport (
    BAND, CHROMA_TERMS, CLASSES, LUMA_TAPS, LUMA_TERMS, PRODUCT_UNIT, WEIGHT_UNIT,
)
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


cdef struct Weights:
    const float* luma  # NULL if all are 0
    bint has_chroma
    bint are_gentle  # No mixture of luma's reaches 1, so they can be mixed as shorts.
    int16_t lanes[LUMA_TERMS + 2 * CHROMA_TERMS][LANES]


cdef void mix_weights(const Filter* f, const Weights* weights, int x, shorts* mixed) noexcept nogil:
    cdef vec classes[CLASSES]
    cdef shorts shares[CLASSES]
    cdef shorts gentle
    cdef vec total
    cdef int pair, k
    memberships(f, x, classes)
    if weights.are_gentle:
        for k in range(CLASSES):
            shares[k] = smax(sround(vmul(classes[k], vall(PRODUCT_UNIT))), sall(1 - PRODUCT_UNIT))
        for pair in range(LUMA_TAPS):
            gentle = sscale(shares[0], sload(weights.lanes[pair]))
            for k in range(1, CLASSES):
                gentle = sadd(gentle, sscale(shares[k], sload(weights.lanes[k * LUMA_TAPS + pair])))
            mixed[pair] = gentle
        return
    for pair in range(LUMA_TAPS):
        total = vmul(classes[0], vall(weights.luma[pair]))
        for k in range(1, CLASSES):
            total = vfma(classes[k], vall(weights.luma[k * LUMA_TAPS + pair]), total)
        mixed[pair] = sround(total)


cdef inline shorts corrected(shorts sample, const shorts* taps, const int16_t* weights, int count) noexcept nogil:
    cdef int k
    for k in range(count):
        sample = sadd(sample, sscale(taps[k], sload(weights + LANES * k)))
    return sample


cdef void correct_luma(Filter f, const int16_t* here, const shorts* mixed, int rows, shorts* results) noexcept nogil:
    cdef shorts taps[LUMA_TAPS]
    cdef int y
    for y in range(rows):
        luma_taps(&f, here, taps)
        results[y] = corrected(sload(here), taps, <const int16_t*>mixed, LUMA_TAPS)
        here += f.stride


cdef void correct_chroma(Filter f, const int16_t* here, const int16_t* weights, int rows,
                         shorts* results) noexcept nogil:
    cdef shorts taps[2 * CHROMA_TERMS]
    cdef int y, k
    for y in range(rows):
        chroma_taps(&f, here, taps)
        for k in range(2):
            results[BAND * k + y] = corrected(sload(here + (k + 1) * f.plane_stride), taps + CHROMA_TERMS * k,
                                              weights + LANES * CHROMA_TERMS * k, CHROMA_TERMS)
        here += f.stride


cdef void write_floats(const Pixels* pixels, int top, int rows, int x, const shorts* results) noexcept nogil:
    cdef float samples[MAX_PLANES * BAND * LANES]
    cdef int k
    for k in range(MAX_PLANES * BAND):
        vstore(samples + LANES * k, vmul(sfloat(results[k]), vall(1.0 / PLANE_UNIT)))
    write_runs(pixels, top, rows, x, samples, BAND * LANES)


cdef void apply_bands(Filter f, const int16_t* planes, const Weights* weights, const Pixels* pixels,
                      const ShortMatrix* matrix) noexcept nogil:
    cdef shorts mixed[LUMA_TAPS]
    cdef shorts results[MAX_PLANES * BAND]
    cdef const int16_t* here
    cdef int top, rows, y, x, k
    for k in range(MAX_PLANES * BAND):
        results[k] = sall(0)
    for top from 0 <= top < pixels.height by BAND:
        rows = min(BAND, pixels.height - top)
        if weights.luma:
            measure_band(&f, planes + top * f.stride)
        for x from 0 <= x < pixels.width by LANES:
            here = planes + top * f.stride + x
            if weights.luma:
                mix_weights(&f, weights, x, mixed)
                correct_luma(f, here, mixed, rows, results)
            if weights.has_chroma:
                correct_chroma(f, here, weights.lanes[LUMA_TERMS], rows, results + BAND)
            for k in range(weights.luma != NULL, 1 if weights.has_chroma else pixels.channels):
                for y in range(rows):
                    results[BAND * k + y] = sload(here + k * f.plane_stride + y * f.stride)
            if matrix:
                write_short_runs(pixels, matrix, top, rows, x, results, BAND)
            else:
                write_floats(pixels, top, rows, x, results)


def apply(const int16_t[:, :, :] planes, scales, const int8_t[::1] table, view, bint in_shorts):
    """Fill `view` from `planes`, which start at its corner. `in_shorts` is for the conversion of colour."""
    cdef Pixels pixels = pixels_of(view)
    cdef ShortMatrix matrix = writing_matrix(&pixels, PLANE_UNIT)
    cdef Weights weights
    cdef float luma[LUMA_TERMS]
    cdef int sums[LUMA_TAPS]
    cdef int k
    weights.luma, weights.has_chroma, weights.are_gentle = NULL, False, True
    for k in range(table.shape[0]):
        sstore(weights.lanes[k], sall(table[k] * (PRODUCT_UNIT // WEIGHT_UNIT)))
        weights.has_chroma |= k >= LUMA_TERMS and table[k] != 0
    for k in range(LUMA_TERMS):
        luma[k] = weights.lanes[k][0]
        sums[k % LUMA_TAPS] = abs(table[k]) + (sums[k % LUMA_TAPS] if k >= LUMA_TAPS else 0)
        weights.are_gentle &= sums[k % LUMA_TAPS] < WEIGHT_UNIT
        if table[k]:
            weights.luma = luma
    cdef Filter f = filter_of(planes.base.strides, scales, pixels.width)
    with nogil:
        apply_bands(f, &planes[0, 0, 0], &weights, &pixels, &matrix if in_shorts else NULL)
    free(f.tensor)
