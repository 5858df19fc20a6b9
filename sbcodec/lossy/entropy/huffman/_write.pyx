"""Turns quantised blocks into the symbols of spec/huffman.md, as the tokens of constants.py, and tokens into bits.

A token stands for at most 24 bits, so the 64 that are pending never overflow. A tile has fewer than 2^25 tokens.
"""

from libc.math cimport log2f
from libc.stdint cimport int8_t, int16_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free
from libc.string cimport memcpy

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, widen
from sbcodec.lossy.constants cimport EXTENT, MAX_PLANES, PLACES, SHAPE_ACROSS, SHAPE_DOWN, STEP_LEVEL, STEP_LEVELS
from sbcodec.lossy.entropy.huffman.constants cimport (
    COARSE_TABLES, CODE_SHIFT, ESCAPE, GRADES, LARGEST_SUM, LENGTH_BITS, LONGEST_CODE, LONGEST_RUN, PATTERN_PLANE_BITS,
    RUN_CLASSES, RUN_OFFSET, SHAPE_BITS, SMALL_SYMBOLS, SYMBOLS, TABLES, TABLE_NUMBER_BITS, TOKEN_COUNT, TOKEN_RAW,
    TOKEN_TAIL,
)
from sbcodec.lossy.entropy.huffman.contexts cimport (
    Cell, Context, begin_plane, cell_class, cell_table, coarse_class, context_of, end_table, grade, map_bytes,
    pattern_table, raw_bits, weigh_outside,
)
from sbcodec.support.bits cimport swap_bytes, top_bit
from sbcodec.support.scratch cimport allocate

cdef enum:
    SYMBOL_FIELD = (1 << TOKEN_TAIL) - 1
    PAYLOAD_FIELD = (1 << TOKEN_COUNT) - 1
    LENGTH_MASK = (1 << CODE_SHIFT) - 1  # also of a token's count
    LONGEST_JOINED = 8  # more leading zeros than this get a token apart from the rest of their escape
    FEWEST_TO_RECODE = 64  # symbols; fewer cannot pay for a table

cdef float HUFFMAN_LOSS = 0.03  # bits a symbol above the entropy


cdef inline uint32_t symbol_mask(uint32_t token) noexcept nogil:
    """All ones unless the token is raw. Which it is cannot be predicted, so nothing branches on it."""
    return (token >> TOKEN_RAW) - 1


cdef inline uint32_t* put_raw(uint32_t* out, uint32_t bits, int count) noexcept nogil:
    out[0] = 1u << TOKEN_RAW | count << TOKEN_COUNT | bits
    return out + 1


cdef inline uint32_t* put_cell(uint32_t* out, int table, int shift, const int* values) noexcept nogil:
    """Section 3."""
    cdef int symbol = 0, signs = 0, count = 0, largest = 0, k, size, top
    for k in range(PLACES):
        size = abs(values[k])
        largest = max(largest, size)
        symbol = symbol << 2 | min(size >> shift, ESCAPE)
        signs = signs << (size != 0) | (values[k] < 0)
        count += size != 0
    out[0] = table * SYMBOLS + symbol
    if largest < ESCAPE and shift == 0:
        out[0] |= signs << TOKEN_TAIL | count << TOKEN_COUNT
        return out + 1
    out += 1
    for k in range(PLACES):
        size = abs(values[k]) >> shift
        if size >= ESCAPE:
            top = top_bit(size - ESCAPE + 1)
            if top > LONGEST_JOINED:
                out = put_raw(out, 0, top)
            out = put_raw(out, size - ESCAPE + 1, top + 1 + (0 if top > LONGEST_JOINED else top))
    if shift:
        for k in range(PLACES):
            out = put_raw(out, abs(values[k]) & ((1 << shift) - 1), shift)
    return put_raw(out, signs, count)


def coarse_tokens(const int16_t[:, :, :, ::1] cells, uint32_t[::1] tokens):
    """Section 4. Return the number of tokens written."""
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2]
    cdef void* memory = allocate(2 * <size_t>rows * columns * planes, False)
    cdef uint16_t* sums = <uint16_t*>memory
    cdef uint32_t* out = &tokens[0]
    cdef int values[PLACES]
    cdef int row, column, plane, k, total, expected
    with nogil:
        for row in range(rows):
            for column in range(columns):
                for plane in range(planes):
                    total = 0
                    for k in range(PLACES):
                        values[k] = cells[row, column, plane, k]
                        total += abs(values[k])
                    expected = coarse_class(sums, row, column, columns, plane, planes)
                    out = put_cell(out, COARSE_TABLES + GRADES * (plane > 0) + grade(expected), raw_bits(expected),
                                   values)
                    sums[0] = min(total, LARGEST_SUM)
                    sums += 1
    free(memory)
    return out - &tokens[0]


cdef inline bint is_empty(const int16_t* first, int size) noexcept nogil:
    cdef uint32_t left, right
    memcpy(&left, first, 4)
    memcpy(&right, first + size, 4)
    return (left | right) == 0


cdef inline int last_filled_cell(const int16_t* indices, const int16_t* ranks, int area) noexcept nogil:
    cdef int16_t end = 0, rank
    cdef int k
    for k in range(area):
        rank = ranks[k] & -<int16_t>(indices[k] != 0)
        end = max(end, rank)
    return end


cdef uint32_t* put_plane(uint32_t* out, Context* c, const int16_t* indices, int size, int plane,
                         int end) noexcept nogil:
    """Sections 5.2 and 5.4."""
    cdef const Cell* rules = c.rules + plane * c.cells
    cdef const int16_t* first
    cdef int values[PLACES]
    cdef int cell = 1, expected, table, run
    cdef bint filled = False
    c.own[0] = end
    weigh_outside(c, plane, rules[end].extent)
    out[0] = end_table(c, plane) * SYMBOLS + (end >> c.end_shift)
    out[0] |= (end & ((1 << c.end_shift) - 1)) << TOKEN_TAIL | c.end_shift << TOKEN_COUNT
    out += 1
    while cell <= end:
        expected = cell_class(c, rules + cell)
        table = cell_table(rules + cell, expected, filled or cell == end)
        first = indices + rules[cell].slot
        if expected < RUN_CLASSES and is_empty(first, size):
            run = 1
            while run <= LONGEST_RUN and is_empty(indices + rules[cell + run].slot, size):
                run += 1
            out[0] = table * SYMBOLS + (RUN_OFFSET + run if run > 1 else 0)
            out += 1
            filled = run <= LONGEST_RUN
            cell += min(run, LONGEST_RUN)
            continue
        values[0], values[1], values[2], values[3] = first[0], first[size], first[1], first[size + 1]
        out = put_cell(out, table, raw_bits(expected), values)
        c.own[rules[cell].spot] = min(abs(values[0]) + abs(values[1]) + abs(values[2]) + abs(values[3]), LARGEST_SUM)
        filled = False
        cell += 1
    return out


def detail_tokens(blocks, const uint16_t[:, :, ::1] rules, const int16_t[:, ::1] ranks, bint shaped,
                  uint32_t[::1] tokens):
    """Section 5.1. Return the number of tokens written."""
    cdef Blocks b = blocks_of(blocks)
    cdef void* memory = allocate(map_bytes(&b), True)
    cdef Context c = context_of(&b, &rules[0, 0, 0], memory)
    cdef uint32_t* out = &tokens[0]
    cdef const int8_t* side
    cdef int ends[MAX_PLANES]
    cdef int row, column, plane, pattern, change
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                side = side_at(&b, row, column)
                if shaped:
                    out = put_raw(out, side[SHAPE_DOWN] << SHAPE_BITS | side[SHAPE_ACROSS], 2 * SHAPE_BITS)
                change = (side[STEP_LEVEL] - predicted_step_level(&b, row, column)) & (STEP_LEVELS - 1)
                pattern = change << PATTERN_PLANE_BITS
                for plane in range(b.planes):
                    ends[plane] = last_filled_cell(indices_at(&b, row, column, plane), &ranks[0, 0],
                                                   side[EXTENT + plane] * b.size)
                    pattern |= (ends[plane] > 0) << plane
                out[0] = pattern_table(&c, &b, row, column) * SYMBOLS + pattern
                out += 1
                for plane in range(b.planes):
                    begin_plane(&c, &b, row, column, plane)
                    if ends[plane]:
                        widen(&b, row, column, plane, c.rules[ends[plane]].extent)
                        out = put_plane(out, &c, indices_at(&b, row, column, plane), b.size, plane, ends[plane])
    free(memory)
    return out - &tokens[0]


def count_symbols(const uint32_t[::1] tokens, uint32_t[:, ::1] counts):
    cdef uint32_t* flat = &counts[0, 0]
    cdef uint32_t is_symbol
    cdef Py_ssize_t k
    with nogil:
        for k in range(tokens.shape[0]):
            is_symbol = symbol_mask(tokens[k])
            flat[tokens[k] & SYMBOL_FIELD & is_symbol] += is_symbol & 1


def tables_worth_trying(const uint32_t[:, ::1] counts, const uint8_t[:, ::1] lengths):
    """The tables whose built-in code is further from the entropy than a new table is long."""
    cdef int table, symbol
    cdef uint32_t count, total
    cdef float gain, ideal
    found = []
    for table in range(TABLES):
        total = 0
        for symbol in range(SYMBOLS):
            total += counts[table, symbol]
        if total < FEWEST_TO_RECODE:
            continue
        gain = -TABLE_NUMBER_BITS - (SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS)
        for symbol in range(SYMBOLS):
            count = counts[table, symbol]
            if count:
                ideal = max(log2f(<float>total / count), 1)
                gain += count * (lengths[table, symbol] - ideal - HUFFMAN_LOSS) - LENGTH_BITS
        if gain > 0:
            found.append(table)
    return found


def code_lengths(const uint32_t[::1] counts, const Py_ssize_t[::1] rising, uint8_t[::1] lengths):
    """Optimal lengths of at most 16 bits, by package-merge. `rising` lists the symbols in use, rarest first."""
    cdef uint64_t weights[2][2 * SYMBOLS]
    cdef uint8_t is_leaf[LONGEST_CODE][2 * SYMBOLS]
    cdef int leaves = rising.shape[0], size = 0, depth, leaf, package, k, taken
    cdef uint64_t pair
    with nogil:
        for depth in range(LONGEST_CODE):
            leaf = package = 0
            while leaf < leaves or 2 * package + 1 < size:
                pair = <uint64_t>-1
                if 2 * package + 1 < size:
                    pair = weights[~depth & 1][2 * package] + weights[~depth & 1][2 * package + 1]
                k = leaf + package
                is_leaf[depth][k] = leaf < leaves and counts[rising[leaf]] <= pair
                weights[depth & 1][k] = counts[rising[leaf]] if is_leaf[depth][k] else pair
                leaf += is_leaf[depth][k]
                package += not is_leaf[depth][k]
            size = leaf + package
        taken = max(2 * leaves - 2, 1)
        for depth in range(LONGEST_CODE - 1, -1, -1):
            leaf = 0
            for k in range(taken):
                leaf += is_leaf[depth][k]
            for k in range(leaf):
                lengths[rising[k]] += 1
            taken = 2 * (taken - leaf)


def assign_codes(const uint8_t[::1] lengths, uint32_t[::1] codes):
    """The canonical code of each symbol (section 2), above its length."""
    cdef uint32_t code = 0
    cdef int length, symbol
    for length in range(1, LONGEST_CODE + 1):
        for symbol in range(SYMBOLS):
            if lengths[symbol] == length:
                codes[symbol] = code << CODE_SHIFT | length
                code += 1
        code <<= 1


def write_bits(const uint32_t[::1] tokens, const uint32_t[:, ::1] codes, uint8_t[::1] target):
    """Section 1. Return the number of bytes written. `target` has room for 3 bytes a token and 8 more."""
    cdef const uint32_t* flat = &codes[0, 0]
    cdef uint8_t* out = &target[0]
    cdef int held = 0, count
    cdef uint64_t pending = 0, word
    cdef uint32_t token, code, is_symbol
    cdef Py_ssize_t k
    with nogil:
        for k in range(tokens.shape[0]):
            token = tokens[k]
            count = token >> TOKEN_COUNT & LENGTH_MASK
            is_symbol = symbol_mask(token)
            code = flat[token & SYMBOL_FIELD & is_symbol] & is_symbol
            pending = pending << (code & LENGTH_MASK) | code >> CODE_SHIFT
            pending = pending << count | (token & PAYLOAD_FIELD) >> (TOKEN_TAIL & is_symbol)
            held += count + (code & LENGTH_MASK)
            word = swap_bytes(pending << 1 << (63 - held))
            memcpy(out, &word, 8)
            out += held >> 3
            held &= 7
    return out - &target[0] + (held > 0)
