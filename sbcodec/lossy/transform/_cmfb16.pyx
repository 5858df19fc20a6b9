"""The even-stacked CMFB with 16 channels and 48 taps, fused with colour conversion and dequantisation.

spec/banks.md, section 4, defines the result. All arithmetic is on floats; offsets across a picture are Py_ssize_t.

Frame t is centred on sample 8t: a sine frame for even t, a cosine frame for odd t. Each routine works on sixteen
signals at once, one per lane, so the same code runs down the picture and, after a transposition, across it.
"""

from libc.math cimport M_PI, cos, sin, sqrt
from libc.stdlib cimport free

from sbcodec.lossy.blocks cimport Blocks, blocks_of
from sbcodec.lossy.colour cimport Pixels, pixels_of, read_row, write_run
from sbcodec.lossy.constants cimport MAX_PLANES
from sbcodec.lossy.quantise.dequantise cimport Steps, dequantise_plane, steps_of
from sbcodec.lossy.transform.constants cimport AREA, CMFB_TAPS, SIDE
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

cdef enum:
    OVERHANG = CMFB_TAPS // 2  # the samples that a block's frames reach beyond it
    HOP = SIDE // 2  # the samples from one frame to the next: a group
    GROUP = HOP * LANES  # floats in a group, or in one folded frame
    WINDOW_GROUPS = CMFB_TAPS // HOP
    RING_GROUPS = 8  # the latest groups of one column of blocks: a power of two above WINDOW_GROUPS
    RING = RING_GROUPS * GROUP + LANES  # floats; a spare row keeps cache sets apart
    LAG = 2  # a block's samples are whole once this many more blocks have come in
    FLUSH = 5  # this many blocks after a tall one, the upper lanes of a ring are all zero again

cdef struct Tables:
    float window[2][CMFB_TAPS]  # by the parity of the frame, with the signs of the fold
    # Four basis functions each, of which the first four values are held; the others follow by symmetry.
    float cosine_even[16]
    float cosine_odd[16]
    float sine_odd[16]
    float sine_even[16]

cdef float ROOT_TWO = sqrt(2)


cdef Tables tables_of(const double[::1] prototype) noexcept:
    cdef Tables t
    cdef int n, k, i
    for n in range(CMFB_TAPS):
        t.window[1][n] = prototype[n]
        t.window[0][n] = prototype[n] if (n + HOP + HOP // 2) % SIDE < HOP else -prototype[n]
    for k in range(4):
        for i in range(4):
            t.cosine_even[4 * k + i] = cos(M_PI * 2 * k * (i + 0.5) / HOP) * (sqrt(2) if k else 1)
            t.cosine_odd[4 * k + i] = cos(M_PI * (2 * k + 1) * (i + 0.5) / HOP) * sqrt(2)
            t.sine_odd[4 * k + i] = sin(M_PI * (2 * k + 1) * (i + 0.5) / HOP) * sqrt(2)
            t.sine_even[4 * k + i] = sin(M_PI * (2 * k + 2) * (i + 0.5) / HOP) * (sqrt(2) if k < 3 else 1)
    return t


cdef inline int in_ring(int group) noexcept nogil:
    return (group & (RING_GROUPS - 1)) * GROUP


cdef inline vec dot4(const float* weights, int stride, const vec* values) noexcept nogil:
    cdef vec total = vmul(vall(weights[0]), values[0])
    cdef int k
    for k in range(1, 4):
        total = vfma(vall(weights[k * stride]), values[k], total)
    return total


cdef inline int cosine_slot(int k) noexcept nogil:
    return LANES * max(2 * k - 1, 0)


cdef inline int sine_slot(int k) noexcept nogil:
    return LANES * min(2 * k, SIDE - 1)


cdef inline int mirrored(int position, int length) noexcept nogil:
    position = (position + 4 * length) % (2 * length)
    return position if position < length else 2 * length - 1 - position


cdef inline vec folded(const float* window, float** groups, int first, int r) noexcept nogil:
    """The six taps that fold onto one value: samples r and 7 - r of every second group."""
    cdef vec total = vall(0)
    cdef int m
    for m in range(first, WINDOW_GROUPS, 2):
        total = vfma(vall(window[HOP * m + r]), vload(groups[m] + LANES * r), total)
        total = vfma(vall(window[HOP * m + HOP - 1 - r]), vload(groups[m] + LANES * (HOP - 1 - r)), total)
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
    """`line` has room for OVERHANG samples before its start and after its end."""
    cdef float* groups[WINDOW_GROUPS + 1]
    cdef int length = SIDE * columns, k, column
    for k in range(OVERHANG):
        vstore(line - LANES * (k + 1), vload(line + LANES * mirrored(-1 - k, length)))
        vstore(line + LANES * (length + k), vload(line + LANES * mirrored(length + k, length)))
    for k in range(WINDOW_GROUPS):
        groups[k] = line + (k - 3) * GROUP
    analyse_first(t, groups, blocks)
    for column in range(columns):
        for k in range(WINDOW_GROUPS + 1):
            groups[k] = line + (2 * column - 2 + k) * GROUP
        analyse_block(t, groups, blocks + column * stride,
                      blocks + (column + 1) * stride if column + 1 < columns else NULL)


def analyse(const double[::1] prototype, view, float[:, :, :, :, ::1] coefficients):
    """Fill `coefficients` (row, column, plane, across, down) from the pixels of `view`."""
    cdef Tables t = tables_of(prototype)
    cdef Pixels pixels = pixels_of(view)
    cdef int rows = coefficients.shape[0], columns = coefficients.shape[1], planes = coefficients.shape[2]
    cdef Py_ssize_t strips = <Py_ssize_t>columns * planes
    cdef Py_ssize_t line_floats = AREA * <Py_ssize_t>columns + 2 * OVERHANG * LANES
    cdef void* memory = allocate(sizeof(float) * (strips * (RING + 2 * AREA) + line_floats), False)
    cdef float* rings = <float*>aligned(memory)
    cdef float* pending = rings + strips * RING  # two blocks for each strip, used in turn
    cdef float* line = pending + strips * 2 * AREA + OVERHANG * LANES
    cdef float* groups[WINDOW_GROUPS + 1]
    cdef float* block
    cdef Py_ssize_t strip
    cdef int row, column, plane, k, y = -OVERHANG
    with nogil:
        for row in range(rows):
            while y < SIDE * (row + 1) + OVERHANG:
                read_row(&pixels, mirrored(y, SIDE * rows), columns, planes,
                         rings + LANES * (y & (RING_GROUPS * HOP - 1)), RING, <Py_ssize_t>columns * RING)
                y += 1
            for plane in range(planes):
                for column in range(columns):
                    strip = <Py_ssize_t>plane * columns + column
                    block = pending + 2 * AREA * strip + AREA * (row & 1)
                    if row == 0:
                        for k in range(WINDOW_GROUPS):
                            groups[k] = rings + strip * RING + in_ring(k - 3)
                        analyse_first(&t, groups, block)
                    for k in range(WINDOW_GROUPS + 1):
                        groups[k] = rings + strip * RING + in_ring(2 * row - 2 + k)
                    analyse_block(&t, groups, block,
                                  pending + 2 * AREA * strip + AREA * (~row & 1) if row + 1 < rows else NULL)
                    transpose16(block, line + AREA * column, SIDE)
                analyse_across(&t, line, columns, &coefficients[row, 0, plane, 0, 0], AREA * planes)
    free(memory)


cdef inline void put(float* target, vec value, bint low_lanes) noexcept nogil:
    if low_lanes:
        vstore_low(target, value)
    else:
        vstore(target, value)


cdef inline vec combined(const float* basis, const float* block, bint sine, int first, int slots) noexcept nogil:
    """Channels `first`, `first` + 2 and so on, as far as they lie in the first `slots` slots."""
    cdef vec total = vmul(vall(basis[0]), vload(block + (sine_slot(first) if sine else cosine_slot(first))))
    cdef int k, at
    for k in range(1, 4):
        at = sine_slot(first + 2 * k) if sine else cosine_slot(first + 2 * k)
        if at < LANES * slots:
            total = vfma(vall(basis[4 * k]), vload(block + at), total)
    return total


cdef inline void put_halves(float* frame, int i, vec symmetric, vec antisymmetric, bint low_lanes) noexcept nogil:
    put(frame + LANES * i, vadd(symmetric, antisymmetric), low_lanes)
    put(frame + LANES * (HOP - 1 - i), vsub(symmetric, antisymmetric), low_lanes)


cdef inline void unfold_block(const Tables* t, const float* block, int b, float* ring, int slots,
                              bint low_lanes) noexcept nogil:
    """Complete frames 2b and 2b + 1, and leave the antisymmetric part of the next in its first half."""
    cdef float* sine = ring + in_ring(2 * b)
    cdef float* following = ring + in_ring(2 * b + 2)
    cdef int i
    for i in range(4):
        put_halves(sine, i, combined(t.sine_odd + i, block, True, 1, slots), vload(sine + LANES * i), low_lanes)
        put_halves(sine + GROUP, i, combined(t.cosine_even + i, block, False, 0, slots),
                   combined(t.cosine_odd + i, block, False, 1, slots), low_lanes)
        put(following + LANES * i, combined(t.sine_even + i, block, True, 2, slots), low_lanes)


cdef inline void reverse_frame(const float* source, float* target) noexcept nogil:
    cdef int i
    for i in range(HOP):
        vstore(target + LANES * i, vload(source + LANES * (HOP - 1 - i)))


cdef void edge_frame(const Tables* t, const float* block, int first, float* frame) noexcept nogil:
    cdef int i
    for i in range(4):
        put_halves(frame, i, vmul(combined(t.sine_odd + i, block, True, first, SIDE), vall(ROOT_TWO)), vall(0), False)


cdef void receive_block(const Tables* t, const float* block, int b, int count, float* ring) noexcept nogil:
    """`unfold_block` for any block b up to `count`. Frames beyond the ends are mirrored."""
    if b == count:
        reverse_frame(ring + in_ring(2 * b - 1), ring + in_ring(2 * b + 1))
        reverse_frame(ring + in_ring(2 * b - 2), ring + in_ring(2 * b + 2))
    else:
        unfold_block(t, block, b, ring, SIDE, False)
        if b == 0:
            edge_frame(t, block, 1, ring)
        if b + 1 == count:
            edge_frame(t, block, 2, ring + in_ring(2 * b + 2))
    if b == 1:
        reverse_frame(ring + in_ring(1), ring + in_ring(-1))
        reverse_frame(ring + in_ring(2), ring + in_ring(-2))


cdef inline bint near_end(int b, int count) noexcept nogil:
    return b < 2 or b + 2 > count


cdef inline void emit_group(const Tables* t, const float* ring, int group, int odd, float* samples,
                            bint low_lanes) noexcept nogil:
    """Overlap frames group - 2 to group + 3. `odd` is the group's parity, passed so that it can be a constant."""
    cdef const float* frames[WINDOW_GROUPS]
    cdef vec value, early, late, tap
    cdef int m, r
    for m in range(WINDOW_GROUPS):
        frames[m] = ring + in_ring(group + 3 - m)
    for r in range(4):
        early = late = vall(0)
        for m in range(WINDOW_GROUPS):
            # The prototype is symmetric, so six taps serve both samples. A sine frame changes their signs.
            value = vload(frames[m] + LANES * (4 + r if m & 1 else 3 - r))
            tap = vall(t.window[1][HOP * m + r])
            early = vsub(early, vmul(tap, value)) if odd and m & 1 == 0 else vfma(tap, value, early)
            tap = vall(t.window[1][HOP * (WINDOW_GROUPS - 1 - m) + r])
            late = vsub(late, vmul(tap, value)) if not odd and m & 1 else vfma(tap, value, late)
        put(samples + LANES * r, early, low_lanes)
        put(samples + LANES * (HOP - 1 - r), late, low_lanes)


cdef struct Synthesis:
    Tables t
    Blocks blocks
    Steps steps
    Pixels pixels
    int top, left, columns  # the output's place and width, in blocks
    # By plane:
    float* across  # a ring
    float* coefficients
    float* halfway  # a block that has been through the pass across
    float* samples  # a block
    int last_tall[MAX_PLANES]  # the last column whose block had coefficients below its eighth row
    float* rings  # by column and plane


cdef void pass_down(Synthesis* s, int row, int column, int plane, bint low) noexcept nogil:
    """Take in `halfway`, and make groups 2 row - 3 and 2 row - 2. If `low`, its last eight rows are zero."""
    cdef float* ring = s.rings + (<Py_ssize_t>column * s.blocks.planes + plane) * RING
    cdef float* block = s.samples + AREA * plane
    if low and not near_end(row, s.blocks.rows):
        transpose16(s.halfway + AREA * plane, block, HOP)
        unfold_block(&s.t, block, row, ring, HOP, False)
    elif row <= s.blocks.rows:
        transpose16(s.halfway + AREA * plane, block, SIDE)
        receive_block(&s.t, block, row, s.blocks.rows, ring)
    if row > s.top:
        emit_group(&s.t, ring, 2 * row - 3, 1, block, False)
        emit_group(&s.t, ring, 2 * row - 2, 0, block + GROUP, False)


cdef void pass_across(Synthesis* s, int row, int column, int plane) noexcept nogil:
    """Take in one block, and pass the block LAG columns back, which is then whole, down."""
    cdef float* block = s.coefficients + AREA * plane
    cdef float* ring = s.across + plane * RING
    cdef float* halfway = s.halfway + AREA * plane
    cdef int extent = 0, k
    if column < s.blocks.columns:
        extent = dequantise_plane(&s.blocks, &s.steps, row, column, plane, SIDE, s.coefficients)
    if extent > HOP:
        s.last_tall[plane] = column
    cdef bint low = column > s.last_tall[plane] + FLUSH and not near_end(column, s.blocks.columns)
    if low:
        for k in range(2, HOP):
            if k >= extent:
                vstore_low(block + LANES * k, vall(0))
        unfold_block(&s.t, block, column, ring, HOP, True)
        emit_group(&s.t, ring, 2 * column - 3, 1, halfway + GROUP, True)
    else:
        for k in range(extent, SIDE):
            vstore(block + LANES * k, vall(0))
        if column <= s.blocks.columns:
            receive_block(&s.t, block, column, s.blocks.columns, ring)
        emit_group(&s.t, ring, 2 * column - 3, 1, halfway + GROUP, False)
    if 0 <= column - LAG - s.left < s.columns:
        pass_down(s, row, column - LAG - s.left, plane, low)
    if low:
        emit_group(&s.t, ring, 2 * column - 2, 0, halfway, True)
    else:
        emit_group(&s.t, ring, 2 * column - 2, 0, halfway, False)


cdef void synthesise_row(Synthesis* s, int row) noexcept nogil:
    cdef int y = SIDE * (row - s.top) - OVERHANG, x, column, plane, r
    # Local copies, which no store of a pixel can change.
    cdef Pixels pixels = s.pixels
    cdef const float* samples = s.samples
    for plane in range(MAX_PLANES):
        s.last_tall[plane] = -2
    for column in range(s.left + s.columns + LAG):
        for plane in range(s.blocks.planes):
            if row < s.blocks.rows:
                pass_across(s, row, column, plane)
            elif column >= s.left + LAG:
                pass_down(s, row, column - LAG - s.left, plane, False)
        if column >= s.left + LAG:
            x = SIDE * (column - LAG - s.left)
            for r in range(max(0, -y), min(SIDE, pixels.height - y)):
                write_run(&pixels, y + r, x, samples + LANES * r, AREA)


def synthesise(const double[::1] prototype, blocks, steps, int top, int left, view):
    """Fill the pixels of `view`, whose corner is that of block (`top`, `left`)."""
    cdef Synthesis s
    s.t = tables_of(prototype)
    s.blocks = blocks_of(blocks)
    s.steps = steps_of(steps)
    s.pixels = pixels_of(view)
    s.top, s.left, s.columns = top, left, (s.pixels.width + SIDE - 1) // SIDE
    cdef int block_floats = MAX_PLANES * AREA
    cdef Py_ssize_t ring_floats = (<Py_ssize_t>s.columns + 1) * s.blocks.planes * RING
    cdef void* memory = allocate(sizeof(float) * (3 * block_floats + ring_floats), True)
    cdef int row
    s.coefficients = <float*>aligned(memory)
    s.halfway = s.coefficients + block_floats
    s.samples = s.halfway + block_floats
    s.across = s.samples + block_floats
    s.rings = s.across + s.blocks.planes * RING
    with nogil:
        for row in range(top + (s.pixels.height + SIDE - 1) // SIDE + LAG):
            synthesise_row(&s, row)
    free(memory)
