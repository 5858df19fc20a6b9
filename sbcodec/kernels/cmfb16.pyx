"""The even-stacked CMFB with 16 channels and 48 taps, fused with colour conversion and dequantisation.

Frame t is centred on sample 8t: a sine frame for even t, a cosine frame for odd t. Each routine works on sixteen
signals at once, one per lane, so the same code runs down the picture and, after a transposition, across it.
"""

from libc.math cimport M_PI, cos, sin, sqrt
from libc.stdlib cimport free

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.pixels cimport *
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.simd cimport *

cdef enum:
    GROUP = 128  # floats in eight samples, or in one folded frame
    RING = 8 * GROUP + 16  # the last eight groups of one column of blocks; the spare row keeps cache sets apart

cdef struct Tables:
    float window[2][48]  # by the parity of the frame, with the signs of the fold
    # Half of each basis function; the other half follows by symmetry.
    float cosine_even[16]
    float cosine_odd[16]
    float sine_odd[16]
    float sine_even[16]

cdef float ROOT_TWO = sqrt(2)


cdef Tables tables_of(const double[::1] prototype) noexcept:
    cdef Tables t
    cdef int n, k, i
    for n in range(48):
        t.window[1][n] = prototype[n]
        t.window[0][n] = prototype[n] if (n + 12) % 16 < 8 else -prototype[n]
    for k in range(4):
        for i in range(4):
            t.cosine_even[4 * k + i] = cos(M_PI * 2 * k * (i + 0.5) / 8) * (sqrt(2) if k else 1)
            t.cosine_odd[4 * k + i] = cos(M_PI * (2 * k + 1) * (i + 0.5) / 8) * sqrt(2)
            t.sine_odd[4 * k + i] = sin(M_PI * (2 * k + 1) * (i + 0.5) / 8) * sqrt(2)
            t.sine_even[4 * k + i] = sin(M_PI * (2 * k + 2) * (i + 0.5) / 8) * (sqrt(2) if k < 3 else 1)
    return t


cdef inline vec dot4(const float* weights, int stride, const vec* values) noexcept nogil:
    cdef vec total = vmul(vall(weights[0]), values[0])
    cdef int k
    for k in range(1, 4):
        total = vfma(vall(weights[k * stride]), values[k], total)
    return total


cdef inline int cosine_slot(int k) noexcept nogil:
    return 16 * max(2 * k - 1, 0)


cdef inline int sine_slot(int k) noexcept nogil:
    return 16 * min(2 * k, 15)


cdef inline int mirrored(int position, int length) noexcept nogil:
    position = (position + 4 * length) % (2 * length)
    return position if position < length else 2 * length - 1 - position


cdef inline vec folded(const float* window, float** groups, int first, int r) noexcept nogil:
    """The six taps that fold onto one value: samples r and 7 - r of every second group."""
    cdef vec total = vall(0)
    cdef int m
    for m in range(first, 6, 2):
        total = vfma(vall(window[8 * m + r]), vload(groups[m] + 16 * r), total)
        total = vfma(vall(window[8 * m + 7 - r]), vload(groups[m] + 16 * (7 - r)), total)
    return total


cdef inline void fold_frame(const float* window, float** groups, vec* sums, vec* differences) noexcept nogil:
    cdef vec low, high
    cdef int i
    for i in range(4):
        low = folded(window, groups, 0, 3 - i)
        high = folded(window, groups, 1, 3 - i)
        sums[i] = vadd(low, high)
        differences[i] = vsub(low, high)


cdef void analyse_first(const Tables* t, float** groups, float* block) noexcept nogil:
    """Sine frame 0, from groups -3 to 2."""
    cdef vec sums[4]
    cdef vec differences[4]
    cdef int k
    fold_frame(t.window[0], groups, sums, differences)
    for k in range(4):
        vstore(block + sine_slot(2 * k + 1), vdiv(dot4(t.sine_odd + 4 * k, 1, sums), vall(ROOT_TWO)))


cdef void analyse_block(const Tables* t, float** groups, float* block, float* following) noexcept nogil:
    """Frames 2b + 1 and 2b + 2, from groups 2b - 2 to 2b + 4. `following` is block b + 1, or NULL at the end."""
    cdef vec sums[4]
    cdef vec differences[4]
    cdef int k
    fold_frame(t.window[1], groups, sums, differences)
    for k in range(4):
        vstore(block + cosine_slot(2 * k), dot4(t.cosine_even + 4 * k, 1, sums))
        vstore(block + cosine_slot(2 * k + 1), dot4(t.cosine_odd + 4 * k, 1, differences))
    fold_frame(t.window[0], groups + 1, sums, differences)
    if following == NULL:
        for k in range(4):
            vstore(block + sine_slot(2 * k + 2), vdiv(dot4(t.sine_odd + 4 * k, 1, sums), vall(ROOT_TWO)))
        return
    for k in range(4):
        vstore(following + sine_slot(2 * k + 1), dot4(t.sine_odd + 4 * k, 1, sums))
        vstore(block + sine_slot(2 * k + 2), dot4(t.sine_even + 4 * k, 1, differences))


cdef void analyse_across(const Tables* t, float* line, int columns, float* blocks, Py_ssize_t stride) noexcept nogil:
    """`line` has room for 24 samples before its start and after its end."""
    cdef float* groups[7]
    cdef int length = 16 * columns, k, column
    for k in range(24):
        vstore(line - 16 * (k + 1), vload(line + 16 * mirrored(-1 - k, length)))
        vstore(line + 16 * (length + k), vload(line + 16 * mirrored(length + k, length)))
    for k in range(6):
        groups[k] = line + (k - 3) * GROUP
    analyse_first(t, groups, blocks)
    for column in range(columns):
        for k in range(7):
            groups[k] = line + (2 * column - 2 + k) * GROUP
        analyse_block(t, groups, blocks + column * stride,
                      blocks + (column + 1) * stride if column + 1 < columns else NULL)


def analyse(const double[::1] prototype, view, float[:, :, :, :, ::1] coefficients):
    """Fill `coefficients` (row, column, plane, across, down) from the pixels of `view`."""
    cdef Tables t = tables_of(prototype)
    cdef Pixels pixels = pixels_of(view)
    cdef int rows = coefficients.shape[0], columns = coefficients.shape[1], planes = coefficients.shape[2]
    cdef Py_ssize_t strips = <Py_ssize_t>columns * planes
    cdef void* memory = allocate(4 * (strips * (RING + 512) + 256 * <Py_ssize_t>columns + 6 * GROUP), False)
    cdef float* rings = <float*>aligned(memory)
    cdef float* pending = rings + strips * RING  # two blocks for each strip, used in turn
    cdef float* line = pending + strips * 512 + 3 * GROUP
    cdef float* groups[7]
    cdef float* block
    cdef Py_ssize_t strip
    cdef int row, column, plane, k, y = -24
    with nogil:
        for row in range(rows):
            while y < 16 * row + 40:
                read_row(&pixels, mirrored(y, 16 * rows), columns, planes, rings + 16 * (y & 63), RING,
                         <Py_ssize_t>columns * RING)
                y += 1
            for plane in range(planes):
                for column in range(columns):
                    strip = <Py_ssize_t>plane * columns + column
                    block = pending + 512 * strip + 256 * (row & 1)
                    if row == 0:
                        for k in range(6):
                            groups[k] = rings + strip * RING + ((k - 3) & 7) * GROUP
                        analyse_first(&t, groups, block)
                    for k in range(7):
                        groups[k] = rings + strip * RING + ((2 * row - 2 + k) & 7) * GROUP
                    analyse_block(&t, groups, block,
                                  pending + 512 * strip + 256 * (~row & 1) if row + 1 < rows else NULL)
                    transpose16(block, line + 256 * column)
                analyse_across(&t, line, columns, &coefficients[row, 0, plane, 0, 0], 256 * planes)
    free(memory)


cdef inline void spread(const float* basis, const vec* values, float* frame, bint symmetric) noexcept nogil:
    """Start a frame with its antisymmetric channels, or add the symmetric ones to it."""
    cdef vec part, begun
    cdef int i
    for i in range(4):
        part = dot4(basis + i, 4, values)
        if symmetric:
            begun = vload(frame + 16 * i)
            vstore(frame + 16 * i, vadd(part, begun))
            vstore(frame + 16 * (7 - i), vsub(part, begun))
        else:
            vstore(frame + 16 * i, part)


cdef inline void reverse_frame(const float* source, float* target) noexcept nogil:
    cdef int i
    for i in range(8):
        vstore(target + 16 * i, vload(source + 16 * (7 - i)))


cdef inline void edge_frame(const Tables* t, const float* block, int first_channel, float* frame) noexcept nogil:
    cdef vec values[4]
    cdef int k
    for k in range(4):
        values[k] = vmul(vload(block + sine_slot(2 * k + first_channel)), vall(ROOT_TWO))
        vstore(frame + 16 * k, vall(0))
    spread(t.sine_odd, values, frame, True)


cdef void receive_block(const Tables* t, const float* block, int b, int count, float* ring) noexcept nogil:
    """Block b of `count` completes frames 2b and 2b + 1 and begins the next; at the ends, frames are mirrored."""
    cdef vec values[4]
    cdef float* sine = ring + ((2 * b) & 7) * GROUP
    cdef float* cosine = sine + GROUP
    cdef int k
    if b == count:
        reverse_frame(ring + ((2 * b - 1) & 7) * GROUP, cosine)
        reverse_frame(ring + ((2 * b - 2) & 7) * GROUP, ring + ((2 * b + 2) & 7) * GROUP)
    else:
        if b == 0:
            edge_frame(t, block, 1, sine)
        else:
            for k in range(4):
                values[k] = vload(block + sine_slot(2 * k + 1))
            spread(t.sine_odd, values, sine, True)
        for k in range(4):
            values[k] = vload(block + cosine_slot(2 * k + 1))
        spread(t.cosine_odd, values, cosine, False)
        for k in range(4):
            values[k] = vload(block + cosine_slot(2 * k))
        spread(t.cosine_even, values, cosine, True)
        if b + 1 == count:
            edge_frame(t, block, 2, ring + ((2 * b + 2) & 7) * GROUP)
        else:
            for k in range(4):
                values[k] = vload(block + sine_slot(2 * k + 2))
            spread(t.sine_even, values, ring + ((2 * b + 2) & 7) * GROUP, False)
    if b == 1:
        reverse_frame(ring + GROUP, ring + 7 * GROUP)
        reverse_frame(ring + 2 * GROUP, ring + 6 * GROUP)


cdef void emit_group(const Tables* t, const float* ring, int group, float* samples) noexcept nogil:
    """Overlap frames group - 2 to group + 3."""
    cdef const float* frames[6]
    cdef const float* windows[2]
    cdef vec value, early, late
    cdef int m, r
    windows[0] = t.window[~group & 1]
    windows[1] = t.window[group & 1]
    for m in range(6):
        frames[m] = ring + ((group + 3 - m) & 7) * GROUP
    for r in range(4):
        early = late = vall(0)
        for m in range(6):
            value = vload(frames[m] + 16 * (4 + r if m & 1 else 3 - r))
            early = vfma(vall(windows[m & 1][8 * m + r]), value, early)
            late = vfma(vall(windows[m & 1][8 * m + 7 - r]), value, late)
        vstore(samples + 16 * r, early)
        vstore(samples + 16 * (7 - r), late)


cdef struct Synthesis:
    Tables t
    Blocks blocks
    Steps steps
    Pixels pixels
    int top, left, columns  # the output's place and width, in blocks
    float* across  # one ring for each plane
    float* rings  # one for each column and plane
    float* work  # three blocks each of coefficients, of half-made samples and of finished ones


cdef void emit_rows(Synthesis* s, int row, int column) noexcept nogil:
    """Write the two groups that block row `row` has made complete: 2 row - 3 and 2 row - 2, and at the end all."""
    cdef float* samples = s.work + 1536
    cdef int group, plane, y, r
    for group in range(2 * row - 3, 2 * row - (row < s.blocks.rows)):
        y = 8 * group - 16 * s.top
        if 0 <= y < s.pixels.height:
            for plane in range(s.blocks.planes):
                emit_group(&s.t, s.rings + (<Py_ssize_t>column * s.blocks.planes + plane) * RING, group,
                           samples + GROUP * plane)
            for r in range(min(8, s.pixels.height - y)):
                write_run(&s.pixels, y + r, 16 * column, samples + 16 * r, GROUP)


cdef void descend(Synthesis* s, int row, int column) noexcept nogil:
    """Pass one finished block of the pass across to the pass down."""
    cdef int plane
    if not 0 <= column < s.columns:
        return
    for plane in range(s.blocks.planes):
        if row < s.blocks.rows:
            transpose16(s.work + 768 + 256 * plane, s.work + 1536)
        receive_block(&s.t, s.work + 1536, row, s.blocks.rows,
                      s.rings + (<Py_ssize_t>column * s.blocks.planes + plane) * RING)
    emit_rows(s, row, column)


cdef void synthesise_row(Synthesis* s, int row) noexcept nogil:
    cdef int count = s.blocks.columns, column, plane, group
    for column in range(count + 1):
        if column < count:
            dequantise_block(&s.blocks, &s.steps, row, column, 256, s.work)
        for plane in range(s.blocks.planes):
            receive_block(&s.t, s.work + 256 * plane, column, count, s.across + plane * RING)
        for group in range(max(2 * column - 3, 0), 2 * column - (column < count)):
            for plane in range(s.blocks.planes):
                emit_group(&s.t, s.across + plane * RING, group, s.work + 768 + 256 * plane + GROUP * (group & 1))
            if group & 1:
                descend(s, row, group // 2 - s.left)


def synthesise(const double[::1] prototype, blocks, steps, int top, int left, view):
    """Fill the pixels of `view`, whose corner is that of block (`top`, `left`)."""
    cdef Synthesis s
    s.t = tables_of(prototype)
    s.blocks = blocks_of(blocks)
    s.steps = steps_of(steps)
    s.pixels = pixels_of(view)
    s.top, s.left, s.columns = top, left, (s.pixels.width + 15) // 16
    cdef void* memory = allocate(4 * (2304 + (<Py_ssize_t>s.columns + 1) * s.blocks.planes * RING), False)
    cdef int row, column
    s.work = <float*>aligned(memory)
    s.across = s.work + 2304
    s.rings = s.across + s.blocks.planes * RING
    with nogil:
        for row in range(s.blocks.rows):
            synthesise_row(&s, row)
        for column in range(s.columns):
            descend(&s, s.blocks.rows, column)
    free(memory)
