"""Turns coefficients or blocks into the symbols of spec/huffman.md, as the tokens of constants.py, and those into bits.

A token stands for at most 56 bits, so the 64 that are pending never overflow.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free
from libc.string cimport memcpy, memset

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, start_plane
from sbcodec.lossy.constants cimport (
    EXTENT, LARGEST_INDEX, MAX_PLANES, PLACES, SHAPE_ACROSS, SHAPE_DOWN, STEP_LEVEL, STEP_LEVELS,
)
from sbcodec.lossy.entropy.huffman.constants cimport (
    BIT_UNIT, CELLS_IN_VECTOR, CELL_SYMBOLS, CHOICES, CLASS_ROOM, COARSE_TABLES, CODE_SHIFT, ESCAPE, FILLED_GRADES,
    GRADES, LARGEST_SUM, LENGTH_BITS, LONGEST_CODE, LONGEST_GAP, LONGEST_RUN, LONGEST_TAIL, MAP_MARGIN, NO_SYMBOL,
    PATTERN_PLANE_BITS, RUN_CLASSES, RUN_OFFSET, SHAPE_BITS, SMALL_SYMBOLS, STRIDE_OF_16, SYMBOLS, TABLES,
    TABLE_NUMBER_BITS, TOKEN_COUNT, TOKEN_TAIL,
)
from sbcodec.lossy.entropy.huffman.contexts cimport (
    EACH_LANE, Cell, Context, begin_block, begin_plane, cell_class, cell_table, coarse_class, context_bytes, context_of,
    end_plane, end_table, grade, lane_of, map_size_of, raw_bits,
)
from sbcodec.lossy.entropy.huffman.gaps cimport gap_order, is_quiet, later_history
from sbcodec.lossy.quantise.step_levels cimport chosen_step_level, price_factor
from sbcodec.support.bits cimport float_bits, pick_if_less, put_word, rarely, top_bit
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate
from sbcodec.support.vectors cimport *

include "tokens.pxi"
include "quantiser.pxi"
include "codes.pxi"


def coarse_tokens(const int16_t[:, :, :, ::1] cells, bint has_gaps, uint64_t[::1] tokens, uint32_t[::1] counts):
    """Section 4. Return the number of tokens written."""
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2]
    cdef void* memory = allocate(sizeof(int32_t) * <size_t>rows * columns * planes, False)
    cdef int32_t* sums = <int32_t*>memory
    cdef const uint16_t* cell = <const uint16_t*>&cells[0, 0, 0, 0]
    cdef Tokens t = Tokens(&tokens[0], &counts[0])
    cdef uint64_t lanes
    cdef int row, column, plane, k, expected, beside, table
    cdef Gaps gaps[MAX_PLANES]
    with nogil:
        memset(gaps, 0, sizeof(gaps))
        for row in range(rows):
            for column in range(columns):
                for plane in range(planes):
                    lanes = 0
                    for k in range(PLACES):
                        lanes |= <uint64_t>cell[k] << lane_of(k)
                    expected = coarse_class(sums, row, column, columns, plane, planes, &beside)
                    sums += 1
                    cell += PLACES
                    if has_gaps and is_quiet(beside, expected):
                        expected = (sums - 1)[0] = 0
                        open_gap(&t, &gaps[plane])
                        if joins_gap(&gaps[plane], lanes == 0):
                            continue
                    table = COARSE_TABLES + GRADES * (plane > 0) + grade(expected)
                    (sums - 1)[0] = min(put_large_cell(&t, table * SYMBOLS, raw_bits(expected), lanes), LARGEST_SUM)
        for plane in range(planes):
            close_gap(&gaps[plane])
    free(memory)
    return t.next - &tokens[0]


cdef bint put_given_plane(Tokens* t, Context* c, const Blocks* b, int row, int column, int plane, int32_t* halves,
                          Coded* coded) noexcept nogil:
    cdef const int16_t* indices = indices_at(b, row, column, plane)
    cdef const Cell* rules = c.rules + plane * c.cells
    cdef int16_t[PLACES] coarse = [indices[0], indices[b.size], indices[1], indices[b.size + 1]]
    cdef int sizes[PLACES]
    cdef int filled = side_at(b, row, column)[EXTENT + plane] * b.size, cell, end = 0, k
    for cell in range(1, c.cells):
        for k in range(2):
            halves[rules[cell].spot + k * c.map_size] = 0
            if rules[cell].slot < filled:
                memcpy(halves + rules[cell].spot + k * c.map_size, indices + rules[cell].slot + k * b.size, 4)
        end = cell if cell_at(halves + rules[cell].spot, c.map_size) else end
    if end == 0:
        return False
    cdef int32_t* own = begin_plane(c, b, column, plane, coarse, end, c.stride)
    for cell in range(1, end + 1):
        coded[cell] = Coded(symbol_of(cell_at(halves + rules[cell].spot, c.map_size), 0, sizes),
                            cell_class(rules + cell, own, c.outside, c.classes, c.stride))
        own[rules[cell].spot] = min(sizes[0] + sizes[1] + sizes[2] + sizes[3], LARGEST_SUM)
    put_plane(t, c, plane, coded, halves, end)
    end_plane(c, b, column, plane, own, end)
    return True


def detail_tokens(blocks, layout, bint has_gaps, bint shaped, uint64_t[::1] tokens, uint32_t[::1] counts):
    """Section 5, for blocks that are quantised already. Return the number of tokens written."""
    cdef Blocks b = blocks_of(blocks)
    cdef size_t room = context_bytes(&b, layout), map_size = layout.weights.shape[2]
    cdef char* memory = <char*>allocate(room + 2 * sizeof(int32_t) * map_size + sizeof(Coded) * b.area, True)
    cdef Context c = context_of(&b, layout, memory)
    cdef int32_t* halves = <int32_t*>(memory + room)
    cdef Tokens t = Tokens(&tokens[0], &counts[0])
    cdef const int8_t* side
    cdef uint64_t* heading
    cdef Gaps gaps = Gaps(NULL, 0, 0)
    cdef Gaps* quiet
    cdef int row, column, plane, table, pattern
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                side, pattern = side_at(&b, row, column), 0
                table = begin_block(&c, row, column, b.planes)
                quiet = &gaps if has_gaps and table == 0 else NULL
                heading = leave_heading(&t, side, shaped, quiet)
                for plane in range(b.planes):
                    pattern |= put_given_plane(&t, &c, &b, row, column, plane, halves,
                                               <Coded*>(halves + 2 * map_size)) << plane
                put_pattern(&t, heading, table, pattern, side[STEP_LEVEL] - predicted_step_level(&b, row, column),
                            quiet)
        close_gap(&gaps)
    free(memory)
    return t.next - &tokens[0]
