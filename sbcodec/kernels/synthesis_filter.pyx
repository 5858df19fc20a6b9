"""The synthesis filter: applying it, fused with colour conversion, and the sums from which it is fitted.

A pixel belongs to every class in some measure, so no decision hangs on a rounding error.
"""

from libc.stdlib cimport free

from sbcodec.kernels.pixels cimport *
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.simd cimport *

cdef enum:
    CLASSES = 7
    LUMA_PAIRS = 12
    LUMA_TAPS = LUMA_PAIRS + 2
    LUMA_TERMS = CLASSES * LUMA_TAPS
    CHROMA_PAIRS = 6
    CHROMA_TERMS = 3 * CHROMA_PAIRS
    BATCH = 32  # runs of 16 pixels

# Each (down, across) stands for itself and its opposite.
cdef int[LUMA_PAIRS][2] LUMA_OFFSETS = [[0, 1], [1, 0], [1, 1], [1, -1], [0, 2], [2, 0], [1, 2], [2, 1], [2, -1],
                                        [1, -2], [0, 3], [3, 0]]
cdef int[CHROMA_PAIRS][2] CHROMA_OFFSETS = [[0, 1], [1, 0], [2, 2], [2, -2], [0, 3], [3, 0]]

cdef struct Filter:
    Py_ssize_t stride, plane_stride
    Py_ssize_t luma_offsets[LUMA_PAIRS]
    Py_ssize_t chroma_offsets[CHROMA_PAIRS]
    float luma_limit, chroma_limit, busy, likeness
    float* tensor  # three rows of products of gradients
    int tensor_length


cdef Filter filter_of(const float[:, :, :] planes, scales, int width) except *:
    """The caller frees `tensor`. `planes` has 3 more rows above and below, 3 more columns before and 32 after."""
    cdef Filter f
    cdef int k
    f.plane_stride, f.stride = planes.strides[0] // 4, planes.strides[1] // 4
    for k in range(LUMA_PAIRS):
        f.luma_offsets[k] = LUMA_OFFSETS[k][0] * f.stride + LUMA_OFFSETS[k][1]
    for k in range(CHROMA_PAIRS):
        f.chroma_offsets[k] = CHROMA_OFFSETS[k][0] * f.stride + CHROMA_OFFSETS[k][1]
    f.luma_limit, f.chroma_limit, f.busy, f.likeness = scales[0], scales[1], scales[2] ** 2, 1 / scales[3]
    f.tensor_length = (width + 31) // 16 * 16
    f.tensor = <float*>allocate(12 * <size_t>f.tensor_length, False)
    return f


cdef void measure_row(const Filter* f, const float* row) noexcept nogil:
    """Sum the products of the diagonal gradients down four rows, from two columns before the row's start on."""
    cdef vec falling, rising, first, second, both
    cdef const float* corner
    cdef int x, r
    for x in range(0, f.tensor_length, 16):
        first = second = both = vall(0)
        for r in range(-2, 2):
            corner = row + r * f.stride + x - 2
            falling = vsub(vload(corner + f.stride + 1), vload(corner))
            rising = vsub(vload(corner + 1), vload(corner + f.stride))
            first, second, both = vfma(falling, falling, first), vfma(rising, rising, second), vfma(falling, rising, both)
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


cdef inline vec limited(vec first, vec second, float limit) noexcept nogil:
    return vadd(vmin(vmax(first, vall(-limit)), vall(limit)), vmin(vmax(second, vall(-limit)), vall(limit)))


cdef inline void luma_taps(const Filter* f, const float* here, vec* taps) noexcept nogil:
    cdef vec centre = vload(here), after, before
    cdef int k
    for k in range(LUMA_PAIRS):
        after, before = vsub(vload(here + f.luma_offsets[k]), centre), vsub(vload(here - f.luma_offsets[k]), centre)
        taps[k] = limited(after, before, f.luma_limit)
        if k < 2:
            taps[LUMA_PAIRS + k] = vadd(after, before)


cdef inline vec alike(const Filter* f, vec difference) noexcept nogil:
    return vmax(vfma(vmax(difference, vsub(vall(0), difference)), vall(-f.likeness), vall(1)), vall(0))


cdef inline void chroma_taps(const Filter* f, const float* luma, int pair, vec* first, vec* second) noexcept nogil:
    """Three taps for each chroma plane: its limited differences, those weighted by likeness in luma, and luma's."""
    cdef Py_ssize_t offset = f.chroma_offsets[pair]
    cdef vec after = vsub(vload(luma + offset), vload(luma)), before = vsub(vload(luma - offset), vload(luma))
    cdef vec like_after = alike(f, after), like_before = alike(f, before)
    cdef const float* here
    cdef vec* taps
    cdef int plane
    first[2] = second[2] = vadd(after, before)
    for plane in range(1, 3):
        here, taps = luma + plane * f.plane_stride, first if plane == 1 else second
        after, before = vsub(vload(here + offset), vload(here)), vsub(vload(here - offset), vload(here))
        taps[0] = limited(after, before, f.chroma_limit)
        taps[1] = vfma(after, like_after, vmul(before, like_before))


cdef inline vec filtered_luma(const Filter* f, const float* weights, const float* here, int x) noexcept nogil:
    cdef vec classes[CLASSES]
    cdef vec taps[LUMA_TAPS]
    cdef vec sums[CLASSES]
    cdef vec result = vload(here)
    cdef int k, tap
    luma_taps(f, here, taps)
    for k in range(CLASSES):
        sums[k] = vall(0)
    for tap in range(LUMA_TAPS):
        for k in range(CLASSES):
            sums[k] = vfma(vall(weights[k * LUMA_TAPS + tap]), taps[tap], sums[k])
    memberships(f, x, classes)
    for k in range(CLASSES):
        result = vfma(classes[k], sums[k], result)
    return result


cdef inline void filter_chroma(const Filter* f, const float* weights, const float* luma, float* results) noexcept nogil:
    cdef vec first[3]
    cdef vec second[3]
    cdef vec first_sum = vload(luma + f.plane_stride), second_sum = vload(luma + 2 * f.plane_stride)
    cdef int pair, k
    for pair in range(CHROMA_PAIRS):
        chroma_taps(f, luma, pair, first, second)
        for k in range(3):
            first_sum = vfma(vall(weights[3 * pair + k]), first[k], first_sum)
            second_sum = vfma(vall(weights[CHROMA_TERMS + 3 * pair + k]), second[k], second_sum)
    vstore(results, first_sum)
    vstore(results + 16, second_sum)


def apply(const float[:, :, :] planes, scales, const float[::1] weights, bint luma, bint chroma, view):
    """Fill `view` from `planes`, which start at its corner. `weights` holds luma's, then those of each chroma plane."""
    cdef Pixels pixels = pixels_of(view)
    cdef Filter f = filter_of(planes, scales, pixels.width)
    cdef const float* row
    cdef float results[48]
    cdef int y, x, plane
    with nogil:
        for y in range(pixels.height):
            row = &planes[0, y, 0]
            if luma:
                measure_row(&f, row)
            for x in range(0, pixels.width, 16):
                vstore(results, filtered_luma(&f, &weights[0], row + x, x) if luma else vload(row + x))
                if chroma:
                    filter_chroma(&f, &weights[LUMA_TERMS], row + x, results + 16)
                else:
                    for plane in range(1, pixels.channels):
                        vstore(results + 16 * plane, vload(row + plane * f.plane_stride + x))
                write_run(&pixels, y, x, results, 16)
    free(f.tensor)


cdef void add_products(const float* terms, int count, int runs, double* sums) noexcept nogil:
    """Add to the lower triangle of `sums` (count × count). `terms` is by term and run, with a spare term."""
    cdef vec totals[2][2]
    cdef const float* first
    cdef const float* second
    cdef int row, column, run, r, c, line = 16 * (BATCH + 1)
    for row in range(0, count, 2):
        for column in range(0, row + 2, 2):
            first, second = terms + row * line, terms + column * line
            totals[0][0] = totals[0][1] = totals[1][0] = totals[1][1] = vall(0)
            for run in range(runs):
                for r in range(2):
                    for c in range(2):
                        totals[r][c] = vfma(vload(first + r * line + 16 * run), vload(second + c * line + 16 * run),
                                            totals[r][c])
            for r in range(2):
                for c in range(2):
                    if column + c <= row + r < count:
                        sums[(row + r) * count + column + c] += vsum(totals[r][c])


def correlate(const float[:, :, :] planes, scales, original, const float[:, ::1] emphasis, int row_step,
              double[:, ::1] luma_sums, double[:, :, ::1] chroma_sums):
    """Add the products of the terms and, as a last term, the error, over every `row_step`-th row of `original`.

    `emphasis` multiplies them all, and holds one value for each 4×4 square.
    """
    cdef Pixels pixels = pixels_of(original)
    cdef Filter f = filter_of(planes, scales, pixels.width)
    cdef int runs = pixels.width // 16, line = 16 * (BATCH + 1), y, run, held = 0, k, tap, plane
    cdef int all_terms = LUMA_TERMS + 2 * CHROMA_TERMS + 5
    cdef void* memory = allocate(4 * (all_terms * line + 48 * <size_t>runs), True)
    cdef float* terms = <float*>aligned(memory)
    cdef float* chroma_terms = terms + (LUMA_TERMS + 1) * line
    cdef float* truth = terms + all_terms * line
    cdef const float* here
    cdef float lanes[16]
    cdef vec classes[CLASSES]
    cdef vec taps[LUMA_TAPS]
    cdef vec weight
    with nogil:
        y = row_step // 2
        while y < pixels.height:
            measure_row(&f, &planes[0, y, 0])
            read_row(&pixels, y, runs, pixels.channels, truth, 48, 16)
            for run in range(runs):
                here = &planes[0, y, 16 * run]
                for k in range(16):
                    lanes[k] = emphasis[y // 4, 4 * run + k // 4]
                weight = vload(lanes)
                luma_taps(&f, here, taps)
                memberships(&f, 16 * run, classes)
                for k in range(CLASSES):
                    for tap in range(LUMA_TAPS):
                        vstore(terms + (k * LUMA_TAPS + tap) * line + 16 * held, vmul(vmul(classes[k], weight), taps[tap]))
                vstore(terms + LUMA_TERMS * line + 16 * held, vmul(vsub(vload(truth + 48 * run), vload(here)), weight))
                for tap in range(CHROMA_PAIRS if pixels.channels == 3 else 0):
                    chroma_taps(&f, here, tap, taps, taps + 3)
                    for k in range(6):
                        vstore(chroma_terms + (k // 3 * (CHROMA_TERMS + 1) + 3 * tap + k % 3) * line + 16 * held,
                               vmul(taps[k], weight))
                for plane in range(1, pixels.channels):
                    vstore(chroma_terms + (plane * (CHROMA_TERMS + 1) - 1) * line + 16 * held,
                           vmul(vsub(vload(truth + 48 * run + 16 * plane), vload(here + plane * f.plane_stride)), weight))
                held += 1
                if held == BATCH or (run + 1 == runs and y + row_step >= pixels.height):
                    add_products(terms, LUMA_TERMS + 1, held, &luma_sums[0, 0])
                    for plane in range(pixels.channels - 1):
                        add_products(chroma_terms + plane * (CHROMA_TERMS + 1) * line, CHROMA_TERMS + 1, held,
                                     &chroma_sums[plane, 0, 0])
                    held = 0
            y += row_step
    free(memory)
    free(f.tensor)
