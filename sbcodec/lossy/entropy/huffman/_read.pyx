"""Reads the streams of spec/huffman.md by table. Reading past the end gives zeros and is reported afterwards.

A refill leaves at least 56 bits, enough for a code and its signs, or an escape of 31, or four times 11 raw bits and the
signs. Magnitudes are checked against LARGEST_INDEX before they enter their 16-bit lanes.
"""

from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, widen
from sbcodec.lossy.constants cimport LARGEST_INDEX, PLACES, SHAPE_ACROSS, SHAPE_DOWN, STEP_LEVEL, STEP_LEVELS
from sbcodec.lossy.entropy.huffman.constants cimport (
    CELL_SYMBOLS, COARSE_TABLES, ESCAPE, FILLED_GRADES, GRADES, LARGEST_SUM, LENGTH_BITS, LONGEST_CODE, LONGEST_ESCAPE,
    LONGEST_RUN, PATTERN_PLANE_BITS, RUN_CLASSES, RUN_OFFSET, SHAPE_BITS, SMALL_SYMBOLS, SYMBOLS, TABLES,
    TABLE_NUMBER_BITS,
)
from sbcodec.lossy.entropy.huffman.contexts cimport (
    Cell, Context, begin_plane, cell_class, cell_table, coarse_class, context_of, end_table, grade, map_bytes,
    pattern_table, raw_bits, weigh_outside,
)
from sbcodec.support.bits cimport swap_bytes, top_bit
from sbcodec.support.constants cimport PADDING_BYTES
from sbcodec.support.scratch cimport allocate

cdef enum:
    QUICK_BITS = 9
    # An entry holds a symbol, the count of its signs and the length of its code.
    ENTRY_SYMBOL = 7
    ENTRY_SIGNS = 4
    LENGTH_MASK = (1 << ENTRY_SIGNS) - 1
    SIGNS_MASK = (1 << (ENTRY_SYMBOL - ENTRY_SIGNS)) - 1

cdef struct Table:
    uint16_t quick[1 << QUICK_BITS]  # entries, or 0 for a longer code
    uint32_t limits[LONGEST_CODE + 1]  # by length: the first 16-bit pattern beyond its codes
    int32_t offsets[LONGEST_CODE + 1]
    uint16_t symbols[SYMBOLS]

cdef struct Reader:
    const uint8_t* data  # followed by PADDING_BYTES zeros
    size_t size, loaded  # in bytes
    uint64_t window  # the next bit is on top
    int held
    bint failed

cdef struct Unpacked:  # a cell symbol
    uint64_t magnitudes  # four 16-bit lanes, in the order of memory
    uint8_t filled, count, total, escapes

cdef Unpacked UNPACKED[CELL_SYMBOLS]
cdef uint64_t SIGN_MASKS[1 << PLACES][1 << PLACES]  # by the filled lanes and the next four bits


cdef inline int entry_of(int symbol) noexcept nogil:
    return symbol << ENTRY_SYMBOL | (UNPACKED[symbol].count << ENTRY_SIGNS if symbol < CELL_SYMBOLS else 0)


cdef inline int lane_of(int place) noexcept nogil:
    return 16 * (place >> 1 | (place & 1) << 1)


cdef bint build(Table* table, const uint8_t* lengths) noexcept nogil:
    """False if the lengths make no prefix code."""
    cdef uint32_t code = 0, k
    cdef int length, symbol, used = 0
    memset(table.quick, 0, sizeof(table.quick))
    for length in range(1, LONGEST_CODE + 1):
        table.offsets[length] = used - <int>code
        for symbol in range(SYMBOLS):
            if lengths[symbol] == length:
                if code >> length:
                    return False
                if length <= QUICK_BITS:
                    for k in range(code << (QUICK_BITS - length), (code + 1) << (QUICK_BITS - length)):
                        table.quick[k] = entry_of(symbol) | length
                table.symbols[used] = symbol
                used += 1
                code += 1
        table.limits[length] = code << (LONGEST_CODE - length)
        code <<= 1
    return True


def lookups_of(const uint8_t[:, ::1] lengths):
    """A Table for each row of `lengths`, as the readers take them."""
    lookups = bytearray(TABLES * sizeof(Table))
    cdef Table* tables = <Table*><char*>lookups
    cdef int table
    for table in range(TABLES):
        build(tables + table, &lengths[table, 0])
    return lookups


cdef void unpack_symbols() noexcept:
    cdef int symbol, bits, k, size, taken
    cdef Unpacked cell
    for symbol in range(CELL_SYMBOLS):
        memset(&cell, 0, sizeof(cell))
        for k in range(PLACES):
            size = symbol >> (6 - 2 * k) & 3
            cell.magnitudes |= <uint64_t>size << lane_of(k)
            cell.filled |= (size > 0) << k
            cell.count += size > 0
            cell.total += size
            cell.escapes |= (size == ESCAPE) << (3 - k)
        UNPACKED[symbol] = cell
    for symbol in range(1 << PLACES):
        for bits in range(1 << PLACES):
            taken = 0
            for k in range(PLACES):
                if symbol >> k & 1:
                    SIGN_MASKS[symbol][bits] |= <uint64_t>(0xFFFF * (bits >> (3 - taken) & 1)) << lane_of(k)
                    taken += 1


unpack_symbols()


cdef inline void refill(Reader* r) noexcept nogil:
    """Hold at least 56 bits."""
    cdef uint64_t word
    memcpy(&word, r.data + min(r.loaded, r.size), 8)
    r.window |= swap_bytes(word) >> r.held
    r.loaded += (63 - r.held) >> 3
    r.held |= 56


cdef inline void drop(Reader* r, int count) noexcept nogil:
    r.window <<= count
    r.held -= count


cdef inline int take(Reader* r, int count) noexcept nogil:
    refill(r)
    cdef int bits = <int>(r.window >> 1 >> (63 - count))
    drop(r, count)
    return bits


cdef inline int look_up(Reader* r, const Table* table) noexcept nogil:
    """An entry as in `quick`. Of a longer code, one bit has been dropped, so that the rest fits its field."""
    refill(r)
    cdef int entry = table.quick[r.window >> (64 - QUICK_BITS)], length = QUICK_BITS + 1, k
    if entry:
        return entry
    for k in range(QUICK_BITS + 1, LONGEST_CODE + 1):
        length += r.window >> (64 - LONGEST_CODE) >= table.limits[k]
    if length > LONGEST_CODE:
        r.failed = True
        return 0
    entry = entry_of(table.symbols[table.offsets[length] + <int>(r.window >> (64 - length))]) | (length - 1)
    drop(r, 1)
    return entry


cdef inline int take_symbol(Reader* r, const Table* table) noexcept nogil:
    cdef int entry = look_up(r, table)
    drop(r, entry & LENGTH_MASK)
    return entry >> ENTRY_SYMBOL


cdef inline uint64_t with_signs(uint64_t magnitudes, int filled, uint64_t window) noexcept nogil:
    cdef uint64_t mask = SIGN_MASKS[filled][window >> 60]
    return (magnitudes ^ mask) + (mask & 0x0001000100010001ULL)


cdef inline uint64_t take_large_cell(Reader* r, const Unpacked* cell, int shift, uint16_t* total) noexcept nogil:
    """Section 3. Read the escapes, raw bits and signs that follow a cell's symbol."""
    cdef uint64_t lanes = cell.magnitudes
    cdef int escapes = cell.escapes, filled = cell.filled, count = cell.count, k, zeros, high, low, sum_ = cell.total
    while escapes:
        k = top_bit(escapes)
        escapes ^= 1 << k
        refill(r)
        zeros = 15 - top_bit(<uint32_t>(r.window >> 48) | 1)
        high = <int>(r.window >> (63 - 2 * zeros)) - 1
        if (high + ESCAPE) << shift > LARGEST_INDEX or zeros > LONGEST_ESCAPE:
            r.failed, high = True, 0
        lanes += <uint64_t>high << lane_of(3 - k)
        sum_ += high
        drop(r, 2 * zeros + 1)
    refill(r)
    if shift:
        lanes <<= shift
        sum_ <<= shift
        filled = count = 0
        for k in range(PLACES):
            low = <int>(r.window >> (64 - shift))
            drop(r, shift)
            lanes |= <uint64_t>low << lane_of(k)
            sum_ += low
            low = lanes >> lane_of(k) & 0xFFFF != 0
            filled |= low << k
            count += low
    lanes = with_signs(lanes, filled, r.window)
    drop(r, count)
    total[0] = min(sum_, LARGEST_SUM)
    return lanes


cdef void take_tables(Reader* r, const Table* built_in, const Table** tables, Table* room) noexcept nogil:
    """Section 2."""
    cdef uint8_t lengths[SYMBOLS]
    cdef int table, symbol, previous = -1
    for table in range(TABLES):
        tables[table] = built_in + table
    while take(r, 1):
        table = take(r, TABLE_NUMBER_BITS)
        if not previous < table < TABLES:
            r.failed = True
            return
        memset(lengths, 0, SYMBOLS)
        for symbol in range(SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS):
            if take(r, 1):
                lengths[symbol] = take(r, LENGTH_BITS) + 1
        if not build(room, lengths):
            r.failed = True
            return
        tables[table] = room
        room += 1
        previous = table


cdef inline bint ends_well(Reader* r) noexcept nogil:
    """Section 1."""
    refill(r)
    return not r.failed and r.loaded - (r.held >> 3) == r.size and r.window == 0


def read_coarse(bytes padded, bytearray lookups, int16_t[:, :, :, ::1] cells):
    """Section 4. Fill `cells` and return whether the data was valid."""
    cdef Reader r = Reader(padded, len(padded) - PADDING_BYTES, 0, 0, 0, False)
    cdef const Table* built_in = <const Table*><char*>lookups
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2]
    cdef Table* room = <Table*>allocate(TABLES * sizeof(Table) + 2 * <size_t>rows * columns * planes, False)
    cdef uint16_t* sums = <uint16_t*>(room + TABLES)
    cdef const Table* tables[TABLES]
    cdef uint64_t lanes
    cdef int row, column, plane, k, expected, symbol
    with nogil:
        take_tables(&r, built_in, tables, room)
        for row in range(rows):
            for column in range(columns):
                for plane in range(planes):
                    expected = coarse_class(sums, row, column, columns, plane, planes)
                    symbol = take_symbol(&r, tables[COARSE_TABLES + GRADES * (plane > 0) + grade(expected)])
                    r.failed |= symbol >= CELL_SYMBOLS
                    lanes = take_large_cell(&r, &UNPACKED[symbol & (CELL_SYMBOLS - 1)], raw_bits(expected), sums)
                    sums += 1
                    for k in range(PLACES):
                        cells[row, column, plane, k] = <int16_t>(lanes >> lane_of(k))
    free(room)
    return ends_well(&r)


cdef void take_cells(Reader* shared, const Table** tables, const Context* context, const Cell* rule, const Cell* last,
                     int16_t* indices, int size) noexcept nogil:
    """Section 5.4."""
    # Local copies stay in registers.
    cdef Reader r = shared[0]
    cdef Context c = context[0]
    cdef const Unpacked* cell
    cdef uint64_t lanes
    cdef int expected, entry, symbol
    cdef bint filled = False
    while rule <= last:
        expected = cell_class(&c, rule)
        entry = look_up(&r, tables[cell_table(rule, expected, filled | (rule == last))])
        symbol = entry >> ENTRY_SYMBOL
        if symbol >= CELL_SYMBOLS:
            drop(&r, entry & LENGTH_MASK)
            filled = symbol < SYMBOLS - 1
            if min(symbol - RUN_OFFSET, LONGEST_RUN) > last - rule:
                r.failed = True
                break
            rule += min(symbol - RUN_OFFSET, LONGEST_RUN)
            continue
        cell = &UNPACKED[symbol]
        if cell.escapes | (expected >= FILLED_GRADES):
            drop(&r, entry & LENGTH_MASK)
            lanes = take_large_cell(&r, cell, raw_bits(expected), c.own + rule.spot)
        else:
            lanes = with_signs(cell.magnitudes, cell.filled, r.window << (entry & LENGTH_MASK))
            drop(&r, (entry & LENGTH_MASK) + (entry >> ENTRY_SIGNS & SIGNS_MASK))
            c.own[rule.spot] = cell.total
        memcpy(indices + rule.slot, &lanes, 4)
        lanes >>= 32
        memcpy(indices + rule.slot + size, &lanes, 4)
        filled = (symbol == 0) & (expected < RUN_CLASSES)
        rule += 1
    shared[0] = r


cdef inline void take_plane(Reader* r, const Table** tables, Context* c, const Blocks* b, int row, int column,
                            int plane) noexcept nogil:
    """Section 5.2, then the cells."""
    cdef const Cell* rules = c.rules + plane * c.cells
    cdef int end = take_symbol(r, tables[end_table(c, plane)]) << c.end_shift
    end |= take(r, c.end_shift)
    if not 0 < end < c.cells:
        r.failed = True
        return
    c.own[0] = end
    widen(b, row, column, plane, rules[end].extent)
    weigh_outside(c, plane, rules[end].extent)
    take_cells(r, tables, c, rules + 1, rules + end, indices_at(b, row, column, plane), b.size)


def read_detail(bytes padded, bytearray lookups, blocks, const uint16_t[:, :, ::1] rules, bint shaped):
    """Section 5.1. Fill in `blocks`, which hold the coarse cells, and return whether the data was valid."""
    cdef Reader r = Reader(padded, len(padded) - PADDING_BYTES, 0, 0, 0, False)
    cdef const Table* built_in = <const Table*><char*>lookups
    cdef Blocks b = blocks_of(blocks)
    cdef Table* room = <Table*>allocate(TABLES * sizeof(Table) + map_bytes(&b), False)
    cdef Context c = context_of(&b, &rules[0, 0, 0], memset(room + TABLES, 0, map_bytes(&b)))
    cdef const Table* tables[TABLES]
    cdef int8_t* side
    cdef int row, column, plane, pattern, change
    with nogil:
        take_tables(&r, built_in, tables, room)
        for row in range(b.rows):
            for column in range(b.columns):
                if r.failed:
                    break
                side = side_at(&b, row, column)
                if shaped:
                    side[SHAPE_DOWN] = take(&r, SHAPE_BITS)
                    side[SHAPE_ACROSS] = take(&r, SHAPE_BITS)
                pattern = take_symbol(&r, tables[pattern_table(&c, &b, row, column)])
                change = pattern >> PATTERN_PLANE_BITS
                side[STEP_LEVEL] = (predicted_step_level(&b, row, column) + change) & (STEP_LEVELS - 1)
                r.failed |= (pattern & ((1 << PATTERN_PLANE_BITS) - 1)) >> b.planes != 0
                for plane in range(b.planes):
                    begin_plane(&c, &b, row, column, plane)
                    if pattern >> plane & 1:
                        take_plane(&r, tables, &c, &b, row, column, plane)
    free(room)
    return ends_well(&r)
