"""The synthesis filter: applying it, fused with colour conversion, and the sums from which it is fitted.

A pixel belongs to every class in some measure, so no decision hangs on a rounding error. Planes are held as 16-bit
numbers of 1/32 of a level, which doubles the lanes and stays far within the format's tolerance. They have the
border of synthesis.filtering.BorderedPlanes.
"""

from libc.stdint cimport int16_t, uint8_t
from libc.stdlib cimport free

from sbcodec.kernels.pixels cimport *
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.simd cimport *

cdef enum:
    CLASSES = 7
    LUMA_TAPS = 12
    LUMA_TERMS = CLASSES * LUMA_TAPS
    CHROMA_TERMS = 4
    BAND = 4  # rows that share their classes
    BATCH = 32  # runs of 16 pixels
    LINE = 16 * (BATCH + 1)  # from one term to the next; the spare run keeps cache sets apart

cdef struct Filter:
    Py_ssize_t stride, plane_stride
    int limit, likeness
    float busy
    float* tensor  # three rows of products of gradients
    int tensor_length


def repeat_ends(int16_t[:, :, ::1] rows, int start, int stop, int count):
    """Repeat the values at `start` and before `stop` of each row `count` times outwards."""
    cdef int plane, y, k
    with nogil:
        for plane in range(rows.shape[0]):
            for y in range(rows.shape[1]):
                for k in range(count):
                    rows[plane, y, start - 1 - k] = rows[plane, y, start]
                    rows[plane, y, stop + k] = rows[plane, y, stop - 1]


cdef Filter filter_of(strides, const uint8_t[::1] scales, int width) except *:
    """The caller frees `tensor`. `strides` are the array's own: a buffer's may differ along an axis of length 1."""
    cdef Filter f
    f.plane_stride, f.stride = strides[0] // 2, strides[1] // 2
    f.limit = (scales[0] + 1) * PLANE_UNIT // 4
    f.likeness = PLANE_UNIT << scales[1]
    f.busy = PLANE_UNIT * PLANE_UNIT * 2.0 ** (scales[2] / 8.0)
    f.tensor_length = (width + 31) // 16 * 16
    f.tensor = <float*>allocate(12 * <size_t>f.tensor_length, False)
    return f


cdef void measure_band(const Filter* f, const int16_t* top) noexcept nogil:
    """Sum the products of the diagonal gradients down the band, from two columns before its start on."""
    cdef vec falling, rising, first, second, both
    cdef const int16_t* corner
    cdef int x, r
    for x in range(0, f.tensor_length, 16):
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
    cdef vec level = vmul(sum_of_four(f.tensor + 2 * f.tensor_length + x), scale)
    cdef vec calm = vsub(vall(1), activity)
    classes[0] = vmul(calm, calm)
    classes[1] = vmul(vadd(calm, calm), activity)
    classes[2] = vmul(activity, activity)
    classes[3], classes[4] = slant, level
    classes[5] = vsub(vmul(slant, slant), vmul(level, level))
    classes[6] = vmul(vadd(slant, slant), level)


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
    """In units of 2^-14."""
    cdef shorts gap = smin(ssub(smax(first, second), smin(first, second)), sall(likeness))
    return smul(ssub(sall(likeness), gap), sall(16384 >> top_bit(likeness)))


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
    cdef float samples[48]
    cdef const int16_t* here
    cdef int band, top, y, x, k
    for k in range(2 * CHROMA_TERMS if chroma else 0):
        chroma_weights[k] = sall(<int>weights[LUMA_TERMS + k])
    for band in range((pixels.height + BAND - 1) // BAND):
        top = band * BAND
        if luma:
            measure_band(&f, planes + top * f.stride)
        for x in range(0, pixels.width, 16):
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
                    vstore(samples + 16 * k, vmul(sfloat(results[k]), vall(1.0 / PLANE_UNIT)))
                write_run(pixels, y, x, samples, 16)


def apply(const int16_t[:, :, :] planes, scales, const float[::1] weights, bint luma, bint chroma, view):
    """Fill `view` from `planes`, which start at its corner. `weights`, in units of 2^-15, starts with luma's."""
    cdef Pixels pixels = pixels_of(view)
    cdef Filter f = filter_of(planes.base.strides, scales, pixels.width)
    with nogil:
        apply_bands(f, &planes[0, 0, 0], &weights[0], luma, chroma, &pixels)
    free(f.tensor)


cdef void add_products(const float* terms, int count, int runs, double* sums) noexcept nogil:
    """Add to the lower triangle of `sums` (count × count). `terms` is by term and run, with a spare term."""
    cdef vec totals[2][2]
    cdef const float* first
    cdef const float* second
    cdef int row, column, run, r, c
    for row in range(0, count, 2):
        for column in range(0, row + 2, 2):
            first, second = terms + row * LINE, terms + column * LINE
            totals[0][0] = totals[0][1] = totals[1][0] = totals[1][1] = vall(0)
            for run in range(runs):
                for r in range(2):
                    for c in range(2):
                        totals[r][c] = vfma(vload(first + r * LINE + 16 * run), vload(second + c * LINE + 16 * run),
                                            totals[r][c])
            for r in range(2):
                for c in range(2):
                    if column + c <= row + r < count:
                        sums[(row + r) * count + column + c] += vsum(totals[r][c])


cdef void list_terms(const Filter* f, const int16_t* here, int x, const float* truth, const float* emphasis, int planes,
                     float* terms) noexcept nogil:
    """For each plane in turn, its terms and then its error."""
    cdef vec classes[CLASSES]
    cdef shorts taps[LUMA_TAPS]
    cdef float lanes[16]
    cdef vec weight, tap
    cdef int pair, k
    for k in range(16):
        lanes[k] = emphasis[k // 4]
    weight = vload(lanes)
    memberships(f, x, classes)
    luma_taps(f, here, taps)
    for pair in range(LUMA_TAPS):
        tap = vmul(sfloat(taps[pair]), weight)
        for k in range(CLASSES):
            vstore(terms + (k * LUMA_TAPS + pair) * LINE, vmul(classes[k], tap))
    if planes == 3:
        chroma_taps(f, here, taps)
        for k in range(2 * CHROMA_TERMS):
            vstore(terms + (LUMA_TERMS + 1 + k + k // CHROMA_TERMS) * LINE, vmul(sfloat(taps[k]), weight))
    for k in range(planes):
        vstore(terms + (LUMA_TERMS + k * (CHROMA_TERMS + 1)) * LINE,
               vmul(vsub(vmul(vload(truth + 16 * k), vall(PLANE_UNIT)), vload_i16(here + k * f.plane_stride)), weight))


def correlate(const int16_t[:, :, :] planes, scales, original, const float[:, ::1] emphasis, int row_step,
              double[:, ::1] luma_sums, double[:, :, ::1] chroma_sums):
    """Add the products of the terms and, as a last term, the error, over every `row_step`-th row of `original`.

    `emphasis` multiplies them all, and holds one value for each 4×4 square.
    """
    cdef Pixels pixels = pixels_of(original)
    cdef Filter f = filter_of(planes.base.strides, scales, pixels.width)
    cdef int runs = pixels.width // 16, y = row_step // 2, run, held = 0, plane
    cdef int room = (LUMA_TERMS + 2 * CHROMA_TERMS + 4) * LINE
    cdef void* memory = allocate(4 * (room + 48 * <size_t>runs), True)
    cdef float* terms = <float*>aligned(memory)
    with nogil:
        while y < pixels.height:
            measure_band(&f, &planes[0, y - y % BAND, 0])
            read_row(&pixels, y, runs, pixels.channels, terms + room, 48, 16)
            for run in range(runs):
                list_terms(&f, &planes[0, y, 16 * run], 16 * run, terms + room + 48 * run, &emphasis[y // 4, 4 * run],
                           pixels.channels, terms + 16 * held)
                held += 1
                if held == BATCH or (run + 1 == runs and y + row_step >= pixels.height):
                    add_products(terms, LUMA_TERMS + 1, held, &luma_sums[0, 0])
                    for plane in range(pixels.channels - 1):
                        add_products(terms + (LUMA_TERMS + 1 + plane * (CHROMA_TERMS + 1)) * LINE, CHROMA_TERMS + 1,
                                     held, &chroma_sums[plane, 0, 0])
                    held = 0
            y += row_step
    free(memory)
    free(f.tensor)
