"""colour.pxd for planes in shorts, and pictures of 8 bits. colour.py says which matrices fit."""

from libc.stdint cimport int16_t, uint8_t

from sbcodec.lossy.colour cimport Pixels, reflected
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport CACHE_LINE, LANES
from sbcodec.support.vectors cimport *

cdef enum:
    ONE = 1 << 15
    SAMPLE_SHIFT = 7  # a sample less 128, shifted so, fills a short

cdef struct ShortMatrix:
    int16_t gains[9][LANES]  # fractions of ONE, in every lane
    int16_t last[LANES]  # writing: from the unit of the sum to whole samples


cdef inline ShortMatrix scaled_matrix(const Pixels* p, float factor) noexcept nogil:
    cdef ShortMatrix m
    cdef int k
    for k in range(9):
        sstore(m.gains[k], sround(vall(p.matrix[k + k // 3] * factor * ONE)))
    sstore(m.last, sall(0))
    return m


cdef inline ShortMatrix reading_matrix(const Pixels* p, int unit) noexcept nogil:
    return scaled_matrix(p, <float>unit / (1 << SAMPLE_SHIFT))


cdef inline ShortMatrix writing_matrix(const Pixels* p, int unit) noexcept nogil:
    """Gains reach 2, so the sum has half the planes' unit."""
    cdef ShortMatrix m = scaled_matrix(p, 0.5)
    sstore(m.last, sround(vall(2.0 * ONE / unit)))
    return m


cdef inline shorts mixed_shorts(const ShortMatrix* m, int row, const shorts* source) noexcept nogil:
    """The filter's samples may be so large that the sum saturates; the result is then beyond a byte in any case."""
    cdef shorts total = sscale(source[0], sload(m.gains[3 * row]))
    total = sadd_capped(total, sscale(source[1], sload(m.gains[3 * row + 1])))
    return sadd_capped(total, sscale(source[2], sload(m.gains[3 * row + 2])))


cdef inline void load_any(const Pixels* p, const uint8_t* row, int x, shorts* colour) noexcept nogil:
    cdef int16_t lanes[LANES]
    cdef int c, k
    colour[1] = colour[2] = sall(0)
    for c in range(p.channels):
        if p.pixel_stride == 1 and x + LANES <= p.width:
            for k in range(LANES):
                lanes[k] = row[x + k + c * p.channel_stride]
        else:
            for k in range(LANES):
                lanes[k] = row[reflected(x + k, p.width) * p.pixel_stride + c * p.channel_stride]
        colour[c] = sleft(ssub(sload(lanes), sall(128)), SAMPLE_SHIFT)


cdef inline void read_short_runs(const Pixels* p, const ShortMatrix* m, const int* lines, int count, int x, int planes,
                                 shorts* target, int plane_stride) noexcept nogil:
    """As `read_runs`, for the first `planes`: a constant, even where a grey picture lacks them."""
    cdef bint is_packed = p.packed_rgb and x + LANES <= p.width
    cdef const uint8_t* start = p.start + 3 * x
    cdef Py_ssize_t row_stride = p.row_stride
    cdef shorts colour[3]
    cdef shorts spare[3]
    cdef int k, c
    for k in range(count if is_packed else 0):
        prefetch(start + lines[k] * row_stride, 2 * CACHE_LINE)
        sload_rgb(start + lines[k] * row_stride, colour)
        for c in range(planes):
            target[k + c * plane_stride] = mixed_shorts(m, c, colour)
    for k in range(0 if is_packed else count):
        load_any(p, p.start + lines[k] * row_stride, x, spare)
        for c in range(planes):
            target[k + c * plane_stride] = mixed_shorts(m, c, spare)


cdef inline void store_any(const Pixels* p, uint8_t* first, int count, shorts centred) noexcept nogil:
    cdef int16_t lanes[LANES]
    cdef Py_ssize_t step = p.pixel_stride
    cdef int k
    sstore(lanes, smin(smax(sadd(centred, sall(128)), sall(0)), sall(255)))
    if step == 1 and count == LANES:
        for k in range(LANES):
            first[k] = <uint8_t>lanes[k]
    else:
        for k in range(count):
            first[k * step] = <uint8_t>lanes[k]


cdef inline void write_short_runs(const Pixels* p, const ShortMatrix* m, int y, int count, int x, const shorts* source,
                                  int plane_stride) noexcept nogil:
    """As `write_runs`. The planes that a grey picture lacks must hold zeros."""
    cdef bint is_packed = p.packed_rgb and x + LANES <= p.width
    cdef uint8_t* row = p.start + y * p.row_stride + x * p.pixel_stride
    cdef Py_ssize_t row_stride = p.row_stride
    cdef shorts planes[3]
    cdef shorts colour[3]
    cdef int k, c
    for k in range(count if is_packed else 0):
        prefetch(row + k * row_stride, 2 * CACHE_LINE)
        for c in range(3):
            planes[c] = source[k + c * plane_stride]
        for c in range(3):
            colour[c] = sscale(mixed_shorts(m, c, planes), sload(m.last))
        sstore_rgb(row + k * row_stride, colour)
    for k in range(0 if is_packed else count):
        for c in range(3):
            planes[c] = source[k + c * plane_stride]
        for c in range(p.channels):
            store_any(p, row + k * row_stride + c * p.channel_stride, min(LANES, p.width - x),
                      sscale(mixed_shorts(m, c, planes), sload(m.last)))
