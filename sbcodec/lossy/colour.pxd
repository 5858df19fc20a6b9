"""Reads and writes a run of pixels through a colour matrix, for other kernels to fuse (spec/lossy.md, section 9).

Values are limited to the range of a sample, or to ±PLANE_LIMIT. One beyond 32 bits, which the spec leaves unspecified,
may go to either end.
"""

from libc.stdint cimport int16_t, uint8_t, uint16_t
from libc.string cimport memcpy

from sbcodec.lossy.constants cimport PLANE_LIMIT, PLANE_UNIT
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport CACHE_LINE, LANES
from sbcodec.support.vectors cimport *

cdef struct Pixels:
    uint8_t* start
    Py_ssize_t row_stride, pixel_stride, channel_stride
    int height, width, channels
    int sample_size
    bint packed_rgb
    bint planar  # planes of whole runs, which receive their values unconverted, in PLANE_UNIT
    float peak
    float matrix[12]  # three rows of three gains and an offset


cdef inline Pixels pixels_of(view) except *:
    """`view` is a colour.PixelView; the caller keeps it alive."""
    cdef Pixels p
    cdef const float[:, ::1] matrix = view.matrix
    cdef const uint8_t[:, :, :] narrow
    cdef const uint16_t[:, :, :] wide
    array = view.array
    p.height, p.width, p.channels = array.shape
    p.row_stride, p.pixel_stride, p.channel_stride = array.strides
    p.sample_size = array.itemsize
    if p.sample_size == 1:
        narrow = array
        p.start = <uint8_t*>&narrow[0, 0, 0]
    else:
        wide = array
        p.start = <uint8_t*>&wide[0, 0, 0]
    p.peak = view.peak
    p.planar = p.peak == 0
    p.packed_rgb = p.channels == 3 and p.pixel_stride == 3 and p.channel_stride == 1 and p.peak == 255
    memcpy(p.matrix, &matrix[0, 0], sizeof(p.matrix))
    return p


cdef inline vec mixed(const float* row, const vec* source) noexcept nogil:
    cdef vec total = vfma(vall(row[0]), source[0], vall(row[3]))
    return vfma(vall(row[2]), source[2], vfma(vall(row[1]), source[1], total))


cdef inline int reflected(int position, int length) noexcept nogil:
    """Repeating the last pixel would cost a little less, but its errors would grow with each generation."""
    return min(position, max(2 * length - 1 - position, 0))


cdef inline void read_any(const Pixels* p, const uint8_t* row, int x, vec* colour) noexcept nogil:
    cdef float lanes[LANES]
    cdef const uint8_t* sample
    cdef uint16_t wide
    cdef int c, k
    colour[1] = colour[2] = vall(0)
    for c in range(p.channels):
        for k in range(LANES):
            sample = row + reflected(x + k, p.width) * p.pixel_stride + c * p.channel_stride
            if p.sample_size == 1:
                lanes[k] = sample[0]
            else:
                memcpy(&wide, sample, 2)
                lanes[k] = wide
        colour[c] = vload(lanes)


cdef inline void read_row(const Pixels* p, int y, int runs, int planes, float* target, Py_ssize_t run_stride,
                          Py_ssize_t plane_stride) noexcept nogil:
    """Convert `runs` runs of pixels. Past the edges, the picture is mirrored once."""
    cdef const uint8_t* row = p.start + reflected(y, p.height) * p.row_stride
    cdef vec colour[3]
    cdef vec spare[3]
    cdef int run, c
    cdef int whole = min(runs, p.width // LANES) if p.packed_rgb else 0
    for run in range(whole):
        vload_rgb(row + 3 * LANES * run, colour)
        for c in range(3):
            if c < planes:
                vstore(target + run * run_stride + c * plane_stride, mixed(p.matrix + 4 * c, colour))
    for run in range(whole, runs):
        read_any(p, row, LANES * run, spare)
        for c in range(planes):
            vstore(target + run * run_stride + c * plane_stride, mixed(p.matrix + 4 * c, spare))


cdef inline void write_any(const Pixels* p, uint8_t* row, int count, const float* source,
                           Py_ssize_t plane_stride) noexcept nogil:
    cdef float lanes[LANES]
    cdef vec planes[3]
    cdef uint8_t* sample
    cdef uint16_t wide
    cdef int c, k
    cdef Py_ssize_t step = p.pixel_stride
    for c in range(3):
        planes[c] = vload(source + c * plane_stride) if c < p.channels else vall(0)
    for c in range(p.channels):
        vstore(lanes, vmin(vmax(mixed(p.matrix + 4 * c, planes), vall(0)), vall(p.peak)))
        sample = row + c * p.channel_stride
        if p.sample_size == 1:
            for k in range(count):
                sample[k * step] = <uint8_t>nearest(lanes[k])
        else:
            for k in range(count):
                wide = <uint16_t>nearest(lanes[k])
                memcpy(sample + k * step, &wide, 2)


cdef inline shorts in_plane_unit(vec values) noexcept nogil:
    cdef int limit = PLANE_LIMIT * PLANE_UNIT
    return smin(smax(sround(vmul(values, vall(PLANE_UNIT))), sall(-limit)), sall(limit))


cdef inline void write_run(const Pixels* p, int y, int x, const float* source, Py_ssize_t plane_stride) noexcept nogil:
    """Write the run of pixels from (y, x) on, or as many as the row still holds."""
    cdef uint8_t* row = p.start + y * p.row_stride + x * p.pixel_stride
    cdef vec planes[3]
    cdef vec colour[3]
    cdef int c
    if p.packed_rgb and x + LANES <= p.width:
        prefetch(row, 2 * CACHE_LINE)
        for c in range(3):
            planes[c] = vload(source + c * plane_stride)
        for c in range(3):
            colour[c] = mixed(p.matrix + 4 * c, planes)
        vstore_rgb(row, colour)
    elif p.planar:
        for c in range(p.channels):
            prefetch(row, c * p.channel_stride + 2 * CACHE_LINE)
            sstore(<int16_t*>(row + c * p.channel_stride), in_plane_unit(vload(source + c * plane_stride)))
    else:
        write_any(p, row, min(LANES, p.width - x), source, plane_stride)


cdef inline void read_runs(const Pixels* p, const int* lines, int count, int x, float* target,
                           Py_ssize_t plane_stride) noexcept nogil:
    """Convert the run from column x on in each of `count` lines. Past its right edge, the picture is mirrored once."""
    cdef const uint8_t* row
    cdef vec colour[3]
    cdef float matrix[12]  # A local copy is safe from the stores.
    cdef int k, c
    memcpy(matrix, p.matrix, sizeof(matrix))
    if p.packed_rgb and x + LANES <= p.width:
        for k in range(count):
            row = p.start + lines[k] * p.row_stride + 3 * x
            prefetch(row, 2 * CACHE_LINE)
            vload_rgb(row, colour)
            for c in range(3):
                vstore(target + LANES * k + c * plane_stride, mixed(matrix + 4 * c, colour))
    else:
        for k in range(count):
            read_any(p, p.start + lines[k] * p.row_stride, x, colour)
            for c in range(p.channels):
                vstore(target + LANES * k + c * plane_stride, mixed(matrix + 4 * c, colour))


cdef inline void write_runs(const Pixels* p, int y, int count, int x, const float* source,
                            Py_ssize_t plane_stride) noexcept nogil:
    """`write_run` for `count` rows, whose runs follow each other in `source`."""
    cdef uint8_t* row = p.start + y * p.row_stride + 3 * x
    cdef Py_ssize_t row_stride = p.row_stride
    cdef vec planes[3]
    cdef vec colour[3]
    cdef float matrix[12]  # A local copy is safe from the stores.
    cdef int k, c
    if p.planar:
        for c in range(p.channels):
            row = p.start + y * row_stride + sizeof(int16_t) * x + c * p.channel_stride
            for k in range(count):
                prefetch(row + k * row_stride, 2 * CACHE_LINE)
                sstore(<int16_t*>(row + k * row_stride), in_plane_unit(vload(source + LANES * k + c * plane_stride)))
        return
    if not (p.packed_rgb and x + LANES <= p.width):
        for k in range(count):
            write_run(p, y + k, x, source + LANES * k, plane_stride)
        return
    memcpy(matrix, p.matrix, sizeof(matrix))
    for k in range(count):
        prefetch(row, 2 * CACHE_LINE)
        for c in range(3):
            planes[c] = vload(source + LANES * k + c * plane_stride)
        for c in range(3):
            colour[c] = mixed(matrix + 4 * c, planes)
        vstore_rgb(row, colour)
        row += row_stride
