"""The sums of products from which the synthesis filter is fitted: floats within a batch, and doubles across them."""

from libc.stdint cimport int16_t
from libc.stdlib cimport free

from sbcodec.lossy.colour cimport Pixels, pixels_of, read_row
from sbcodec.lossy.constants cimport MAX_PLANES, PLANE_UNIT, SQUARE
from sbcodec.lossy.synthesis.constants cimport BAND, CHROMA_TERMS, CLASSES, LUMA_TAPS, LUMA_TERMS
from sbcodec.lossy.synthesis.taps cimport Filter, chroma_taps, filter_of, luma_taps, measure_band, memberships
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef enum:
    BATCH = 32  # runs
    LINE = LANES * (BATCH + 1)  # from one term to the next; the spare run keeps cache sets apart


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
                        totals[r][c] = vfma(vload(first + r * LINE + LANES * run),
                                            vload(second + c * LINE + LANES * run), totals[r][c])
            for r in range(2):
                for c in range(2):
                    if column + c <= row + r < count:
                        sums[(row + r) * count + column + c] += vsum(totals[r][c])


cdef void list_terms(const Filter* f, const int16_t* here, int x, const float* truth, const float* emphasis, int planes,
                     float* terms) noexcept nogil:
    """For each plane in turn, its terms and then its error."""
    cdef vec classes[CLASSES]
    cdef shorts taps[LUMA_TAPS]
    cdef float lanes[LANES]
    cdef vec weight, tap, error
    cdef int pair, k
    for k in range(LANES):
        lanes[k] = emphasis[k // SQUARE]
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
        error = vsub(vmul(vload(truth + LANES * k), vall(PLANE_UNIT)), vload_i16(here + k * f.plane_stride))
        vstore(terms + (LUMA_TERMS + k * (CHROMA_TERMS + 1)) * LINE, vmul(error, weight))


def correlate(const int16_t[:, :, :] planes, scales, original, const float[:, ::1] emphasis, int row_step,
              double[:, ::1] luma_sums, double[:, :, ::1] chroma_sums):
    """Add the products of the terms and, as a last term, the error, over every `row_step`-th row of `original`.

    `emphasis` multiplies them all, and holds one value for each square.
    """
    cdef Pixels pixels = pixels_of(original)
    cdef Filter f = filter_of(planes.base.strides, scales, pixels.width)
    cdef int runs = pixels.width // LANES, y = row_step // 2, run, held = 0, plane
    cdef int room = (LUMA_TERMS + 2 * CHROMA_TERMS + 4) * LINE
    cdef void* memory = allocate(sizeof(float) * (room + MAX_PLANES * LANES * <size_t>runs), True)
    cdef float* terms = <float*>aligned(memory)
    cdef float* truth = terms + room  # one row of the original, by run and plane
    with nogil:
        while y < pixels.height:
            measure_band(&f, &planes[0, y - y % BAND, 0])
            read_row(&pixels, y, runs, pixels.channels, truth, MAX_PLANES * LANES, LANES)
            for run in range(runs):
                list_terms(&f, &planes[0, y, LANES * run], LANES * run, truth + MAX_PLANES * LANES * run,
                           &emphasis[y // SQUARE, LANES // SQUARE * run], pixels.channels, terms + LANES * held)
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
