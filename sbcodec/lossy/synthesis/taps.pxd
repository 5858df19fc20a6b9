"""The synthesis filter's classes and taps (spec/synthesis-filter.md, sections 3 to 5), for applying and for fitting.

A pixel belongs to every class in some measure, so no decision hangs on a rounding error. Planes are held as 16-bit
numbers in PLANE_UNIT, which doubles the lanes and stays far within the format's tolerance. They lie within ±8160, so a
tap, the sum of two differences, is within ±32640. They have the border of filtering.BorderedPlanes.
"""

from libc.math cimport exp2f
from libc.stdint cimport int16_t, uint8_t

from sbcodec.lossy.constants cimport PLANE_UNIT
from sbcodec.lossy.synthesis.constants cimport (
    BAND, BUSY_CODES_PER_OCTAVE, CHROMA_TERMS, LIMIT_UNIT, LUMA_TAPS, PRODUCT_UNIT,
)
from sbcodec.support.bits cimport top_bit
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport allocate
from sbcodec.support.vectors cimport *

cdef enum:
    LIKENESS_UNIT = PRODUCT_UNIT // 2  # which halves the chroma taps, as section 5 asks

cdef struct Filter:
    Py_ssize_t stride, plane_stride
    int limit, likeness
    float busy
    float* tensor  # three rows of products of gradients
    int tensor_length


cdef inline Filter filter_of(strides, const uint8_t[::1] scales, int width) except *:
    """The caller frees `tensor`. `strides` are the array's own: a buffer's may differ along an axis of length 1."""
    cdef Filter f
    f.plane_stride, f.stride = strides[0] // 2, strides[1] // 2
    f.limit = (scales[0] + 1) * PLANE_UNIT // LIMIT_UNIT
    f.likeness = PLANE_UNIT << scales[1]
    f.busy = PLANE_UNIT * PLANE_UNIT * exp2f(scales[2] / <float>BUSY_CODES_PER_OCTAVE)
    f.tensor_length = (width + 2 * LANES - 1) // LANES * LANES
    f.tensor = <float*>allocate(3 * sizeof(float) * <size_t>f.tensor_length, False)
    return f


cdef inline void measure_band(const Filter* f, const int16_t* top) noexcept nogil:
    """Sum the products of the diagonal gradients down the band, from two columns before its start on."""
    cdef vec falling, rising, first, second, both
    cdef const int16_t* corner
    cdef int x, r
    for x from 0 <= x < f.tensor_length by LANES:
        first = second = both = vall(0)
        for r in range(-1, BAND):
            corner = top + r * f.stride + x - 2
            falling = sfloat(ssub(sload(corner + f.stride + 1), sload(corner)))
            rising = sfloat(ssub(sload(corner + 1), sload(corner + f.stride)))
            first, second = vfma(falling, falling, first), vfma(rising, rising, second)
            both = vfma(falling, rising, both)
        vstore(f.tensor + x, vadd(first, second))
        vstore(f.tensor + f.tensor_length + x, vsub(first, second))
        vstore(f.tensor + 2 * f.tensor_length + x, vadd(both, both))


cdef inline vec sum_of_four(const float* first) noexcept nogil:
    return vadd(vadd(vload(first), vload(first + 1)), vadd(vload(first + 2), vload(first + 3)))


cdef inline void memberships(const Filter* f, int x, vec* classes) noexcept nogil:
    cdef vec energy = sum_of_four(f.tensor + x)
    cdef vec scale = vdiv(vall(1), vadd(energy, vall(f.busy)))
    cdef vec activity = vmul(energy, scale)
    cdef vec slant = vmul(sum_of_four(f.tensor + f.tensor_length + x), scale)
    cdef vec upright = vmul(sum_of_four(f.tensor + 2 * f.tensor_length + x), scale)
    cdef vec calm = vsub(vall(1), activity)
    classes[0] = vmul(calm, calm)
    classes[1] = vmul(vadd(calm, calm), activity)
    classes[2] = vmul(activity, activity)
    classes[3], classes[4] = slant, upright
    classes[5] = vsub(vmul(slant, slant), vmul(upright, upright))
    classes[6] = vmul(vadd(slant, slant), upright)


cdef inline shorts limited_pair(const int16_t* here, Py_ssize_t offset, shorts low, shorts high) noexcept nogil:
    return sadd(smin(smax(sload(here + offset), low), high), smin(smax(sload(here - offset), low), high))


cdef inline void luma_taps(const Filter* f, const int16_t* here, shorts* taps) noexcept nogil:
    """Each is the sum of the differences to two opposite neighbours: eight limited, then four as they are."""
    cdef shorts centre = sload(here), low = ssub(centre, sall(f.limit)), high = sadd(centre, sall(f.limit))
    cdef Py_ssize_t down = f.stride
    cdef int k
    taps[0], taps[1] = limited_pair(here, 1, low, high), limited_pair(here, down, low, high)
    taps[2], taps[3] = limited_pair(here, down + 1, low, high), limited_pair(here, down - 1, low, high)
    taps[4], taps[5] = limited_pair(here, 2, low, high), limited_pair(here, 2 * down, low, high)
    taps[6], taps[7] = limited_pair(here, 2 * down + 2, low, high), limited_pair(here, 2 * down - 2, low, high)
    taps[8], taps[9] = sadd(sload(here + 1), sload(here - 1)), sadd(sload(here + down), sload(here - down))
    taps[10] = sadd(sload(here + down + 1), sload(here - down - 1))
    taps[11] = sadd(sload(here + down - 1), sload(here - down + 1))
    for k in range(LUMA_TAPS):
        taps[k] = ssub(taps[k], sadd(centre, centre))


cdef inline shorts alike(shorts first, shorts second, int likeness) noexcept nogil:
    """In LIKENESS_UNIT."""
    cdef shorts gap = smin(ssub(smax(first, second), smin(first, second)), sall(likeness))
    return smul(ssub(sall(likeness), gap), sall(LIKENESS_UNIT >> top_bit(likeness)))


cdef inline void chroma_pair(const Filter* f, const int16_t* luma, Py_ssize_t offset, shorts* taps) noexcept nogil:
    cdef shorts like_after = alike(sload(luma + offset), sload(luma), f.likeness)
    cdef shorts like_before = alike(sload(luma - offset), sload(luma), f.likeness)
    cdef const int16_t* here
    cdef int plane
    for plane in range(2):
        here = luma + (plane + 1) * f.plane_stride
        taps[plane * CHROMA_TERMS] = sadd(sscale(ssub(sload(here + offset), sload(here)), like_after),
                                          sscale(ssub(sload(here - offset), sload(here)), like_before))


cdef inline void chroma_taps(const Filter* f, const int16_t* luma, shorts* taps) noexcept nogil:
    """For each chroma plane, the mean differences to opposite neighbours, weighted by their likeness in luma."""
    chroma_pair(f, luma, f.stride + 1, taps)
    chroma_pair(f, luma, f.stride - 1, taps + 1)
    chroma_pair(f, luma, 3, taps + 2)
    chroma_pair(f, luma, 3 * f.stride, taps + 3)
