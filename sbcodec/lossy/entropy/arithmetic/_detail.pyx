"""The syntax of arithmetic-coded detail (spec/arithmetic.md, section 4), written once for both directions.

A magnitude read from any bytes stays below 2^28, and is refused above LARGEST_INDEX. contexts.pxd has the other ranges.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport abs, free
from libc.string cimport memset

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, start_plane
from sbcodec.lossy.constants cimport (
    EXTENT, LARGEST_INDEX, LARGEST_SHARE, LUMA_SHARE, MAX_PLANES, SHAPE_ACROSS, SHAPE_DOWN, STEP_LEVEL, STEP_LEVELS,
)
from sbcodec.lossy.entropy.arithmetic.constants cimport (
    BINS, DETAIL_SIGNS, DETAIL_SIGN_ROW, LARGEST_TERM, MAGNITUDE_SET, SHARES, SHARE_ROW, STATES,
)
from sbcodec.lossy.entropy.arithmetic.contexts cimport (
    Context, begin_plane, context_bytes, context_of, end_plane, expected, magnitude_contexts, more_context, next_state,
    prepare_diagonal, spread,
)
from sbcodec.lossy.entropy.arithmetic.decisions cimport (
    Coder, Decoder, Encoder, code_bit, code_bit_if, code_magnitude, code_tree, code_unary, decoder_of, encoder_into,
    quarter_octaves,
)
from sbcodec.lossy.entropy.arithmetic.heading cimport across_tree, down_tree, filled_context, level_tree
from sbcodec.support.bits cimport rarely
from sbcodec.support.constants cimport LANES
from sbcodec.support.range_coder cimport code_split, ended_well, finish
from sbcodec.support.scratch cimport aligned, allocate

cdef struct Guides:  # where the sign of an index may be guessed from; zeros where there is nothing
    const int16_t* left
    const int16_t* above
    const int16_t* luma
    const int16_t* second
    int luma_kind
    int agreed[5]  # by the source of the guess: 0 before the first, then 1 if the last was right and 2 if not

cdef enum:
    FIRST_SHIFTED = 1532  # the least expected magnitude of FIRST_SHIFTED_CLASS
    LARGEST_AREA = 64 * 64

cdef int16_t ZEROS[LARGEST_AREA]
cdef uint8_t CLASS_CONTEXTS[FIRST_SHIFTED]
cdef uint8_t NEXT_STATES[2][STATES]


cdef void fill_tables() noexcept:
    cdef int k
    for k in range(FIRST_SHIFTED):
        CLASS_CONTEXTS[k] = BINS * quarter_octaves(k)
    for k in range(2 * STATES):
        NEXT_STATES[k // STATES][k % STATES] = next_state(k % STATES, k // STATES)


fill_tables()


cdef inline int code_sign(Coder* coder, Guides* guides, int size, int slot, int negative) noexcept nogil:
    """Section 4.5. Most of luma has no guide. Past that, nothing branches: the guide is too hard to predict."""
    if (guides.luma_kind == 0) & (slot >= size) & (<unsigned int>slot % size != 0):
        return code_split(&coder.range, coder.range.width >> 1, negative)
    cdef int on_top = <unsigned int>slot % size == 0, second = guides.second[slot], luma = guides.luma[slot]
    cdef int beside = (guides.left[slot] & -<int>(slot < size)) | (guides.above[slot] & -on_top)
    cdef int inner = -<int>(beside == 0)
    cdef int guide = beside | (inner & (second | (luma & -<int>(second == 0))))
    cdef int kind = inner & (guides.luma_kind + (second != 0))
    cdef int* last = &guides.agreed[kind + (on_top | (inner & 1))]
    cdef int context = DETAIL_SIGNS + DETAIL_SIGN_ROW * kind + 3 * ((abs(guide) > 2) + (abs(guide) > 5)) + last[0]
    cdef int differs = code_bit_if(coder, context, negative ^ (guide < 0), guide != 0)
    last[0] += (1 + differs - last[0]) & -<int>(guide != 0)
    return differs ^ (guide < 0)


cdef inline int code_diagonal(Coder* coder, Context* c, Guides* guides, int16_t* indices, int diagonal, int contexts,
                              int size) noexcept nogil:
    """Return how many of its indices are not zero. `size` is passed so that it can be a constant."""
    cdef const int16_t* scan = c.scan + c.starts[diagonal]
    cdef const int16_t* end = c.scan + c.starts[diagonal + 1]
    cdef const int16_t* weights = c.own_weights
    cdef const int32_t* outside = c.outside
    cdef int16_t* felt = c.felt
    cdef size_t state = c.state, slot
    cdef unsigned int guess
    cdef int total = c.total, count = 0, index, magnitude, negative
    while scan < end:
        slot = <uint16_t>scan[0]
        scan += 1
        index = 0
        if Coder is Encoder:
            index = (abs(indices[slot]) + 1) >> 1
            coder.range.failed |= (index != 0) & (indices[slot] ^ state)
        guess = expected(outside, weights, felt, total, size * size, slot)
        if rarely(guess >= FIRST_SHIFTED):
            index = code_magnitude(coder, contexts + MAGNITUDE_SET * (state & 1), quarter_octaves(guess), index)
        else:
            index = code_unary(coder, contexts + MAGNITUDE_SET * (state & 1) + CLASS_CONTEXTS[guess], index)
        if index:
            magnitude = 2 * index - (state & 1)
            total = min(total + magnitude, LARGEST_TERM)
            spread(c, size, slot, magnitude)
            negative = code_sign(coder, guides, size, slot, indices[slot] < 0)
            if Coder is Decoder:
                if magnitude > LARGEST_INDEX:
                    coder.range.failed = True
                indices[slot] = <int16_t>((magnitude ^ -negative) + negative)
            count += 1
        state = NEXT_STATES[index & 1][state]
    c.total, c.state = total, state
    return count


cdef inline int code_diagonals(Coder* shared, Context* c, Guides* guides, int16_t* indices, int plane, int end,
                               int size) noexcept nogil:
    cdef Coder coder = shared[0]  # A local copy stays in registers.
    cdef int diagonal = 1, recent = 0
    memset(guides.agreed, 0, sizeof(guides.agreed))
    c.state = 0
    while diagonal < size - 1:
        prepare_diagonal(c, diagonal, size)
        if not code_bit(&coder, more_context(c, plane, diagonal, recent, size), diagonal <= end):
            break
        recent = code_diagonal(&coder, c, guides, indices, diagonal, magnitude_contexts(plane, diagonal), size)
        diagonal += 1
    shared[0] = coder
    return diagonal - 1


cdef int code_plane_of_16(Coder* coder, Context* c, Guides* guides, int16_t* indices, int plane,
                          int end) noexcept nogil:
    return code_diagonals(coder, c, guides, indices, plane, end, LANES)


cdef int code_plane(Coder* coder, Context* c, Guides* guides, int16_t* indices, int plane, int end) noexcept nogil:
    """Section 4.4. Code the diagonals up to `end`, which a decoder learns on the way and returns."""
    if c.size == LANES:
        return code_plane_of_16(coder, c, guides, indices, plane, end)
    return code_diagonals(coder, c, guides, indices, plane, end, c.size)


cdef int last_diagonal(const Context* c, const int16_t* indices, int count) noexcept nogil:
    cdef int16_t last = 0, diagonal
    cdef int k
    for k in range(count):
        diagonal = c.diagonal_of[k] & -<int16_t>(indices[k] != 0)
        last = max(last, diagonal)
    return last


cdef int code_share(Coder* coder, int plane, int around, int share) noexcept nogil:
    """Section 4.2. `around` is the sum of the neighbours' shares."""
    cdef int contexts = SHARES + SHARE_ROW * (plane - 1), size = 1, negative
    if not code_bit(coder, contexts + (around != 0), share != 0):
        return 0
    negative = code_bit(coder, contexts + 3 + (around > 0) - (around < 0), share < 0)
    while size < LARGEST_SHARE and code_bit(coder, contexts + 5 + min(size - 1, 2) + 3 * (abs(around) > size),
                                            abs(share) > size):
        size += 1
    return -size if negative else size


cdef bint code_heading(Coder* coder, const Context* c, const Blocks* b, int row, int column, bint shaped,
                       bint filled) noexcept nogil:
    """Section 4.1. Whether the block has detail, its shapes and its step level."""
    cdef int8_t* side = side_at(b, row, column)
    cdef int predicted = predicted_step_level(b, row, column)
    filled = code_bit(coder, filled_context(c, b, row, column), filled)
    if shaped:
        side[SHAPE_DOWN] = code_tree(coder, down_tree(b, row, column, filled), side[SHAPE_DOWN])
        side[SHAPE_ACROSS] = code_tree(coder, across_tree(b, row, column, filled), side[SHAPE_ACROSS])
    if not filled:
        side[STEP_LEVEL] = predicted
        return False
    cdef int change = code_tree(coder, level_tree(b, row, column), (side[STEP_LEVEL] - predicted) & (STEP_LEVELS - 1))
    side[STEP_LEVEL] = (predicted + change) & (STEP_LEVELS - 1)
    return True


cdef void code_block(Coder* coder, Context* c, const Blocks* b, int row, int column, bint shaped) noexcept nogil:
    cdef int8_t* side = side_at(b, row, column)
    cdef const int8_t* left = side_at(b, row, column - 1) if column else NULL
    cdef const int8_t* above = side_at(b, row - 1, column) if row else NULL
    cdef Guides guides
    guides.left = guides.above = guides.luma = guides.second = ZEROS
    cdef int16_t* indices
    cdef int ends[MAX_PLANES]
    cdef int plane, field
    ends[0] = ends[1] = ends[2] = 0
    if Coder is Encoder:
        for plane in range(b.planes):
            ends[plane] = last_diagonal(c, indices_at(b, row, column, plane), side[EXTENT + plane] * b.size)
    cdef bint filled = code_heading(coder, c, b, row, column, shaped, ends[0] + ends[1] + ends[2] > 0)
    for plane in range(b.planes):
        indices = indices_at(b, row, column, plane)
        begin_plane(c, b, row, column, plane)
        if plane and ends[0]:
            field = LUMA_SHARE + plane
            side[field] = code_share(coder, plane, (left[field] if column else 0) + (above[field] if row else 0),
                                     side[field])
        if filled:
            if column and left[SHAPE_DOWN] == side[SHAPE_DOWN]:
                guides.left = indices_at(b, row, column - 1, plane)
            if row and above[SHAPE_ACROSS] == side[SHAPE_ACROSS]:
                guides.above = indices_at(b, row - 1, column, plane)
            guides.luma_kind = plane
            if plane:
                guides.luma = indices - plane * b.area
            if plane == 2:
                guides.second = indices - b.area
            ends[plane] = code_plane(coder, c, &guides, indices, plane, ends[plane])
        end_plane(c, b, row, column, plane, ends[plane])


def write(blocks, layout, bint shaped, uint16_t[::1] chances, uint32_t[:, ::1] counts, uint8_t[::1] target):
    """Return the number of bytes, or -1 if there is no room or the indices do not follow the trellis."""
    cdef Encoder e = encoder_into(target, chances, counts)
    cdef Blocks b = blocks_of(blocks)
    cdef void* memory = allocate(context_bytes(&b), True)
    cdef Context c = context_of(&b, layout, aligned(memory))
    cdef int row, column, plane, filled
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                for plane in range(b.planes):
                    filled = side_at(&b, row, column)[EXTENT + plane] * b.size
                    memset(indices_at(&b, row, column, plane) + filled, 0, sizeof(int16_t) * (b.area - filled))
                if not e.range.failed:
                    code_block(&e, &c, &b, row, column, shaped)
    free(memory)
    cdef Py_ssize_t size = finish(&e.range)
    return -1 if e.range.failed else size


@cython.final
cdef class Reader:
    """Fills `blocks` from the top, with the coarse `cells` and the detail."""

    cdef object held
    cdef const int16_t[:, :, :, ::1] cells
    cdef Decoder d
    cdef Blocks b
    cdef Context c
    cdef bint shaped
    cdef int row
    cdef void* memory

    def __init__(self, bytes padded, cells, blocks, layout, bint shaped, chances):
        self.held, self.cells, self.shaped = (padded, blocks, layout, chances), cells, shaped
        self.d, self.b = decoder_of(padded, chances), blocks_of(blocks)
        self.memory = allocate(context_bytes(&self.b), True)
        self.c = context_of(&self.b, layout, aligned(self.memory))

    def __dealloc__(self):
        free(self.memory)

    def advance(self, int stop):
        """Read the rows before `stop`, and return whether the data has been valid so far."""
        cdef const Blocks* b = &self.b
        cdef int column, plane
        with nogil:
            while self.row < stop:
                for column in range(b.columns):
                    for plane in range(b.planes):
                        start_plane(indices_at(b, self.row, column, plane), &self.cells[self.row, column, plane, 0],
                                    b.size, b.size)
                    if not self.d.range.failed:
                        code_block(&self.d, &self.c, b, self.row, column, self.shaped)
                self.row += 1
        return ended_well(&self.d.range) if stop == b.rows else not self.d.range.failed
