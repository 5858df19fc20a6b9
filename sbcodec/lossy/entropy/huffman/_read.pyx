"""Reads the streams of spec/huffman.md by table. Reading past the end gives zeros, and is noticed after each block.

A peek gives at least 57 bits: enough for a code and its signs, an escape of 31, or four times 11 raw bits and the
signs. Magnitudes are checked against LARGEST_INDEX before they enter their 16-bit lanes.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, start_plane
from sbcodec.lossy.constants cimport (
    EXTENT, LARGEST_INDEX, MAX_PLANES, PLACES, SHAPE_ACROSS, SHAPE_DOWN, STEP_LEVEL, STEP_LEVELS,
)
from sbcodec.lossy.entropy.huffman.constants cimport (
    CELL_SYMBOLS, CELL_TABLES, CHOICES, CLASS_ROOM, COARSE_TABLES, ESCAPE, FILLED_GRADES, GAP_BITS, GRADES,
    LARGEST_SUM, LENGTH_BITS, LONGEST_CODE, LONGEST_ESCAPE, LONGEST_RUN, PATTERN_PLANE_BITS, RUN_CLASSES, RUN_OFFSET,
    SHAPE_BITS, SMALL_SYMBOLS, STRIDE_OF_16, SYMBOLS, TABLES, TABLES_PER_POSITION, TABLE_NUMBER_BITS,
)
from sbcodec.lossy.entropy.huffman.contexts cimport (
    EACH_LANE, Cell, Context, begin_block, begin_plane, cell_class, cell_table, coarse_class, context_bytes, context_of,
    end_plane, end_table, grade, lane_of, raw_bits,
)
from sbcodec.lossy.entropy.huffman.gaps cimport gap_order, is_quiet, later_history
from sbcodec.support.bits cimport pick_if_below, rarely, top_bit, word_at
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport aligned, allocate

include "lookup.pxi"

cdef enum:
    MOST_BYTES_PER_CELL = 28  # a gap of 31 bits, 17 of a bad code, four escapes of 31, and 48 raw bits and signs
    MOST_BYTES_PER_TABLE = 200

cdef struct Gaps:
    int left  # the empty items to come and the one that ends them; 0 between gaps
    int history


cdef bytes padded(bytes data, int cells_in_block):
    return data + bytes(MOST_BYTES_PER_CELL * MAX_PLANES * cells_in_block + MOST_BYTES_PER_TABLE)


cdef inline uint64_t take_large_cell(Stream* s, const Unpacked* cell, int shift, int32_t* total) noexcept nogil:
    """Section 3. Read the escapes, raw bits and signs that follow a cell's symbol."""
    cdef uint64_t lanes = cell.magnitudes, window
    cdef int escapes = cell.escapes, filled = cell.filled, count = cell.count, k, zeros, high, low, sum_ = cell.total
    while escapes:
        k = top_bit(escapes)
        escapes ^= 1 << k
        window = peek(s.data, s.position)
        zeros = 15 - top_bit(<uint32_t>(window >> 48) | 1)
        high = <int>(window >> (63 - 2 * zeros)) - 1
        if rarely((high + ESCAPE) << shift > LARGEST_INDEX or zeros > LONGEST_ESCAPE):
            s.failed, high = True, 0
        lanes += <uint64_t>high << lane_of(3 - k)
        sum_ += high
        s.position += 2 * zeros + 1
    window = peek(s.data, s.position)
    if shift:
        lanes <<= shift
        sum_ <<= shift
        filled = count = 0
        for k in range(PLACES):
            low = <int>(window >> (64 - shift))
            window <<= shift
            lanes |= <uint64_t>low << lane_of(k)
            sum_ += low
            low = lanes >> lane_of(k) & 0xFFFF != 0
            filled |= low << k
            count += low
    s.position += PLACES * shift + count
    total[0] = min(sum_, LARGEST_SUM)
    return with_signs(lanes, filled, window)


cdef inline bint in_gap(Stream* s, Gaps* gaps) noexcept nogil:
    """spec/revised.md, section 2: whether a quiet item is empty."""
    cdef int order, zeros, gap
    if gaps.left == 0:
        order = gap_order(gaps.history)
        zeros = 16 - top_bit(<uint32_t>(peek(s.data, s.position) >> 47) | 1)
        if rarely(zeros + order > GAP_BITS):
            s.failed = True
            return True
        gap = take(s, 2 * zeros + order + 1) - (1 << order)
        gaps[0] = Gaps(gap + 1, later_history(gaps.history, gap))
    gaps.left -= 1
    return gaps.left > 0


def read_coarse(bytes data, bytearray lookups, bint has_gaps, int16_t[:, :, :, ::1] cells):
    """Section 4. Fill `cells`, which hold zeros, and return whether the data was valid."""
    cdef bytes held = padded(data, 1)
    cdef Stream shared = Stream(held, 0, 8 * len(data), False), s
    cdef const Table* built_in = <const Table*><char*>lookups
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2]
    cdef Table* room = <Table*>allocate(TABLES * sizeof(Table) + 4 * <size_t>rows * columns * planes, False)
    cdef int32_t* sums = <int32_t*>(room + TABLES)
    cdef int16_t* cell = &cells[0, 0, 0, 0]
    cdef const Table* tables[TABLES]
    cdef uint64_t lanes
    cdef int row, column, plane, k, expected, beside, symbol
    cdef Gaps gaps[MAX_PLANES]
    with nogil:
        memset(gaps, 0, sizeof(gaps))
        take_tables(&shared, built_in, tables, room)
        s = shared  # A local copy stays in registers.
        for row in range(rows):
            for column in range(columns):
                if rarely(s.position > s.end):
                    break
                for plane in range(planes):
                    expected = coarse_class(sums, row, column, columns, plane, planes, &beside)
                    if has_gaps and is_quiet(beside, expected):
                        expected = 0
                        if in_gap(&s, &gaps[plane]):
                            sums[0] = 0
                            sums += 1
                            cell += PLACES
                            continue
                    symbol = take_symbol(&s, tables[COARSE_TABLES + GRADES * (plane > 0) + grade(expected)])
                    s.failed |= symbol >= CELL_SYMBOLS
                    lanes = take_large_cell(&s, &UNPACKED[symbol & (CELL_SYMBOLS - 1)], raw_bits(expected), sums)
                    for k in range(PLACES):
                        cell[k] = <int16_t>(lanes >> lane_of(k))
                    sums += 1
                    cell += PLACES
    free(room)
    return ends_well(&s)


cdef struct Walk:  # along the cells of a plane
    const Cell* rule
    uint64_t ahead  # the next bits, enough for an entry: a peek would make each cell wait longer for the one before
    bint promised


cdef inline void take_cell(Stream* s, Walk* w, const Table** choices, const int32_t* outside, const uint8_t* classes,
                           int32_t* own, const Cell* last, int16_t* indices, int size, int stride) noexcept nogil:
    """Section 5.4: a cell, or a run."""
    cdef const Cell* rule = w.rule
    cdef size_t expected = cell_class(rule, own, outside, classes, stride)
    choices += rule.choices + expected
    cdef size_t usual = <size_t>choices[0], if_promised = <size_t>choices[CLASS_ROOM]
    cdef const Table* table = <const Table*>pick_if_below(0, w.promised, if_promised, usual)
    cdef Py_ssize_t entry = table.quick[w.ahead >> (64 - QUICK_BITS)]
    cdef uint64_t lanes, window = peek(s.data, s.position)
    cdef int symbol, length
    if not rarely(entry < 0):
        w.ahead = window << (entry & 63)
        s.position += <uint8_t>entry
        lanes = PLAIN_INDICES[entry >> (NUMBER_SHIFT - PLACES) | window >> (-entry & 63) & ((1 << PLACES) - 1)]
        own[rule.spot] = PLAIN_TOTALS[entry >> NUMBER_SHIFT]
        w.promised = entry >= PROMISING << NUMBER_SHIFT
    else:
        symbol = look_up(table, window, entry, &length)
        s.position += length
        if <unsigned int>symbol >= CELL_SYMBOLS:
            if rarely(symbol < 0 or min(symbol - RUN_OFFSET, LONGEST_RUN) > last - rule):
                s.failed, w.rule = True, last + 1
                return
            w[0] = Walk(rule + min(symbol - RUN_OFFSET, LONGEST_RUN), window << length, symbol < SYMBOLS - 1)
            return
        lanes = take_large_cell(s, &UNPACKED[symbol], raw_bits(expected), own + rule.spot)
        w.ahead, w.promised = peek(s.data, s.position), (lanes | expected // RUN_CLASSES) == 0
    memcpy(indices + rule.slot, &lanes, 4)
    lanes >>= 32
    memcpy(indices + rule.slot + size, &lanes, 4)
    w.rule = rule + 1


cdef inline void take_cells(Stream* shared, const Table** choices, const Context* c, int32_t* own, const Cell* rule,
                            const Cell* last, int16_t* indices, int size, int stride) noexcept nogil:
    cdef Stream s = shared[0]
    cdef Walk w = Walk(rule, peek(s.data, s.position), False)
    cdef const int32_t* outside = c.outside
    cdef const uint8_t* classes = c.classes
    while w.rule < last:
        take_cell(&s, &w, choices, outside, classes, own, last, indices, size, stride)
    if w.rule == last:
        w.promised = True
        take_cell(&s, &w, choices, outside, classes, own, last, indices, size, stride)
    shared[0] = s


cdef void take_cells_of_16(Stream* s, const Table** choices, const Context* c, int32_t* own, const Cell* rule,
                           const Cell* last, int16_t* indices) noexcept nogil:
    take_cells(s, choices, c, own, rule, last, indices, LANES, STRIDE_OF_16)


@cython.final
cdef class DetailReader:
    """Section 5. Fills `blocks` from the top, with the coarse `cells` and the detail."""

    cdef object held, lookups, layout, blocks
    cdef const int16_t[:, :, :, ::1] cells
    cdef Stream s
    cdef Blocks b
    cdef Context c
    cdef bint shaped, has_gaps
    cdef Gaps gaps
    cdef int row
    cdef const Table* tables[TABLES]
    cdef const Table* choices[CHOICES]
    cdef Table* room
    cdef void* memory

    def __init__(self, bytes data, bytearray lookups, bint has_gaps, layout, cells, blocks, bint shaped):
        self.has_gaps = has_gaps
        self.lookups, self.layout, self.cells, self.blocks, self.shaped = lookups, layout, cells, blocks, shaped
        self.b = blocks_of(blocks)
        self.held = padded(data, self.b.area // PLACES)
        self.s = Stream(<bytes>self.held, 0, 8 * len(data), False)
        self.room = <Table*>allocate(TABLES * sizeof(Table), False)
        self.memory = allocate(context_bytes(&self.b, layout), True)
        self.c = context_of(&self.b, layout, aligned(self.memory))
        take_tables(&self.s, <const Table*><char*>lookups, self.tables, self.room)
        cdef int choice
        for choice in range(CHOICES):
            self.choices[choice] = self.tables[cell_table(choice)]

    def __dealloc__(self):
        free(self.room)
        free(self.memory)

    def advance(self, int stop):
        """Read the rows before `stop`, and return whether the data has been valid so far."""
        cdef int column
        with nogil:
            while self.row < stop and not self.s.failed:
                for column in range(self.b.columns):
                    if self.b.size == LANES and self.b.planes == MAX_PLANES:
                        self.take_block(column, LANES, STRIDE_OF_16, MAX_PLANES)
                    else:
                        self.take_block(column, self.b.size, self.c.stride, self.b.planes)
                    if rarely(self.s.position > self.s.end):
                        self.s.failed = True
                        break
                self.row += 1
        return ends_well(&self.s) if stop == self.b.rows else not self.s.failed

    cdef inline void take_block(self, int column, int size, int stride, int planes) noexcept nogil:
        """Sections 5.1 and 5.2. The sizes are passed so that they can be constants."""
        cdef Stream* s = &self.s
        cdef Context* c = &self.c
        cdef const Blocks* b = &self.b
        cdef int8_t* side = side_at(b, self.row, column)
        cdef int16_t* indices = indices_at(b, self.row, column, 0)
        cdef const int16_t* cell = &self.cells[self.row, column, 0, 0]
        cdef const Cell* rules
        cdef int32_t* own
        cdef int plane, end
        if self.shaped:
            side[SHAPE_DOWN] = take(s, SHAPE_BITS)
            side[SHAPE_ACROSS] = take(s, SHAPE_BITS)
        cdef int table = begin_block(c, self.row, column, planes), pattern = 0
        if table or not (self.has_gaps and in_gap(s, &self.gaps)):
            pattern = take_symbol(s, self.tables[table])
        side[STEP_LEVEL] = (
            predicted_step_level(b, self.row, column) + (pattern >> PATTERN_PLANE_BITS)
        ) & (STEP_LEVELS - 1)
        s.failed |= (pattern & ((1 << PATTERN_PLANE_BITS) - 1)) >> planes != 0
        for plane in range(planes):
            rules, end = c.rules + plane * c.cells, 0
            if pattern >> plane & 1:
                end = take_symbol(s, self.tables[end_table(c, plane)])
                if size > LANES:
                    end = end << c.end_shift | take(s, c.end_shift)
                if rarely(not 0 < end < c.cells):
                    s.failed, end = True, 0
            side[EXTENT + plane] = rules[end].extent
            start_plane(indices, cell, size, rules[end].extent)
            if end:
                own = begin_plane(c, b, column, plane, cell, end, stride)
                if size == LANES:
                    take_cells_of_16(s, self.choices, c, own, rules + 1, rules + end, indices)
                else:
                    take_cells(s, self.choices, c, own, rules + 1, rules + end, indices, size, stride)
                end_plane(c, b, column, plane, own, end)
            indices += size * size
            cell += PLACES
