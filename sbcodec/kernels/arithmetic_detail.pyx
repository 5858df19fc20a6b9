"""The syntax of arithmetic-coded detail, written once for both directions."""

from libc.stdint cimport int8_t, int16_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.range_coder cimport *
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.slot_context cimport *

CONTEXT_COUNT = CONTEXTS

cdef struct Guides:  # where the sign of an index may be guessed from; each may be NULL
    const int16_t* left
    const int16_t* above
    const int16_t* luma
    const int16_t* second


cdef inline int code_sign(Coder* coder, const Guides* guides, int size, int slot, int* agreed,
                          int negative) noexcept nogil:
    cdef int guide = 0, kind = 0, differs
    cdef bint on_top = (slot & 15 if size == 16 else slot % size) == 0
    if slot < size and guides.left != NULL:
        guide = guides.left[slot]
    elif on_top and guides.above != NULL:
        guide = guides.above[slot]
    if guides.luma != NULL and guide == 0:
        if guides.second != NULL and guides.second[slot]:
            guide, kind = guides.second[slot], 3
        else:
            guide, kind = guides.luma[slot], 1 + (guides.second != NULL)
    if guide == 0:
        return code_raw(coder, 1, negative)
    cdef int* last = &agreed[1 + kind if kind else <int>on_top]
    differs = code_bit(coder, DETAIL_SIGNS + 9 * kind + 3 * min(abs(guide) // 3, 2) + last[0], negative ^ (guide < 0))
    last[0] = 1 + differs
    return differs ^ (guide < 0)


cdef int code_plane(Coder* shared, Context* context, const Guides* guides, int16_t* indices, int plane,
                    int end) noexcept nogil:
    """Code the diagonals up to `end`, which a decoder learns on the way and returns."""
    # Local copies stay in registers.
    cdef Coder coder = shared[0]
    cdef Context c = context[0]
    cdef int agreed[5]
    cdef int diagonal = 1, state = 0, recent = 0, contexts, k, slot, index, magnitude, negative
    agreed[0] = agreed[1] = agreed[2] = agreed[3] = agreed[4] = 0
    while diagonal < c.diagonals:
        prepare_diagonal(&c, diagonal)
        if not code_bit(&coder, more_context(&c, plane, diagonal, recent), diagonal <= end):
            break
        contexts = magnitude_contexts(plane, diagonal)
        recent = 0
        for k in range(c.starts[diagonal], c.starts[diagonal + 1]):
            slot = c.scan[k]
            index = 0
            if Coder is Encoder:
                index = (abs(indices[slot]) + 1) >> 1
                coder.failed |= (index != 0) & (indices[slot] ^ state)
            index = code_magnitude(&coder, contexts + (state & 1) * MAGNITUDE_SET,
                                   quarter_octaves(expected_at(&c, slot)), index)
            if index:
                magnitude = 2 * index - (state & 1)
                negative = code_sign(&coder, guides, c.size, slot, agreed, indices[slot] < 0)
                if Coder is Decoder:
                    coder.failed |= magnitude > LARGEST_INDEX
                    indices[slot] = <int16_t>((magnitude ^ -negative) + negative)
                feel(&c, slot, magnitude)
                recent += 1
            state = next_state(state, index)
        diagonal += 1
    shared[0] = coder
    context.total = c.total
    return diagonal - 1


cdef int last_diagonal(const Context* c, const int16_t* indices, int count) noexcept nogil:
    cdef int16_t last = 0, diagonal
    cdef int k
    for k in range(count):
        diagonal = c.diagonal_of[k] & -<int16_t>(indices[k] != 0)
        last = max(last, diagonal)
    return last


cdef int code_share(Coder* coder, int plane, int around, int share) noexcept nogil:
    """`around` is the sum of the neighbours' shares."""
    cdef int contexts = SHARES + 12 * (plane - 1), size = 1, negative
    if not code_bit(coder, contexts + (around != 0), share != 0):
        return 0
    negative = code_bit(coder, contexts + 3 + (around > 0) - (around < 0), share < 0)
    while size < 2 * SHARE_UNIT and code_bit(coder, contexts + 5 + min(size - 1, 2) + 3 * (abs(around) > size),
                                             abs(share) > size):
        size += 1
    return -size if negative else size


cdef int has_detail(const Context* c, const Blocks* b, int row, int column) noexcept nogil:
    cdef int plane, ends = 0
    if row < 0 or column < 0:
        return 0
    for plane in range(b.planes):
        ends += summary_at(c, b, row, column, plane).end
    return ends > 0


cdef bint code_heading(Coder* coder, const Context* c, const Blocks* b, int row, int column, bint shaped,
                       bint filled) noexcept nogil:
    """Whether the block has detail, its shapes and its level."""
    cdef int8_t* side = side_at(b, row, column)
    cdef const int16_t* luma = indices_at(b, row, column, 0)
    cdef int down = abs(luma[1]), across = abs(luma[b.size]), slope = down + across + abs(luma[b.size + 1])
    cdef int around = has_detail(c, b, row, column - 1) + has_detail(c, b, row - 1, column)
    cdef int predicted = predicted_level(b, row, column), gap = 0, mood
    filled = code_bit(coder, FILLED_FLAGS + 4 * around + (slope > 0) + (slope > 2) + (slope > 6), filled)
    if shaped:
        mood = 1 + (down > 2) + (down > 10) if filled else 0
        side[SHAPE_DOWN] = code_tree(
            coder, SHAPE_TREES + 7 * (8 * mood + (side_at(b, row, column - 1)[SHAPE_DOWN] if column else 0)),
            side[SHAPE_DOWN])
        mood = 4 + (across > 4) + 2 * (side[SHAPE_DOWN] > 0) if filled else 0
        side[SHAPE_ACROSS] = code_tree(
            coder, SHAPE_TREES + 7 * (8 * mood + (side_at(b, row - 1, column)[SHAPE_ACROSS] if row else 0)),
            side[SHAPE_ACROSS])
    if not filled:
        side[LEVEL] = predicted
        return False
    if row and column:
        gap = min(abs(side_at(b, row, column - 1)[LEVEL] - side_at(b, row - 1, column)[LEVEL]), 3)
    side[LEVEL] = (predicted + code_tree(coder, LEVEL_TREES + 7 * gap, (side[LEVEL] - predicted) & 7)) & 7
    return True


cdef void code_block(Coder* coder, Context* c, const Blocks* b, int row, int column, bint shaped) noexcept nogil:
    cdef int8_t* side = side_at(b, row, column)
    cdef const int8_t* left = side_at(b, row, column - 1) if column else NULL
    cdef const int8_t* above = side_at(b, row - 1, column) if row else NULL
    cdef Guides guides = Guides(NULL, NULL, NULL, NULL)
    cdef int16_t* indices
    cdef int ends[3]
    cdef int plane, field
    ends[0] = ends[1] = ends[2] = 0
    if Coder is Encoder:
        for plane in range(b.planes):
            ends[plane] = last_diagonal(c, indices_at(b, row, column, plane), side[REACH + plane] * b.size)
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
            guides.luma = indices - plane * b.area if plane else NULL
            guides.second = indices - b.area if plane == 2 else NULL
            ends[plane] = code_plane(coder, c, &guides, indices, plane, ends[plane])
        end_plane(c, b, row, column, plane, ends[plane])


cdef void code_blocks(Coder* coder, blocks, layout, bint shaped):
    cdef Blocks b = blocks_of(blocks)
    cdef void* memory = allocate(context_bytes(&b), True)
    cdef Context c = context_of(&b, layout, aligned(memory))
    cdef int row, column
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                if not coder.failed:
                    code_block(coder, &c, &b, row, column, shaped)
    free(memory)


def write(blocks, layout, bint shaped, uint16_t[::1] chances, uint32_t[:, ::1] counts, uint8_t[::1] target):
    """Return the number of bytes, or -1 if there is no room or the indices do not follow the trellis."""
    cdef Encoder e = Encoder(0, <uint64_t>-1, &target[0], target.shape[0], 0, &chances[0], NULL, False)
    if counts is not None:
        e.counts = &counts[0, 0]
    code_blocks(&e, blocks, layout, shaped)
    cdef Py_ssize_t size = finish(&e)
    return -1 if e.failed else size


def read(bytes data, blocks, layout, bint shaped, uint16_t[::1] chances):
    """Fill in `blocks`, which hold the coarse cells, and return whether the data was valid."""
    cdef Decoder d = Decoder(0, <uint64_t>-1, data, len(data), 0, &chances[0], False)
    pull_word(&d)
    pull_word(&d)
    d.failed = d.offset == d.width
    code_blocks(&d, blocks, layout, shaped)
    return not d.failed and d.position >= d.size
