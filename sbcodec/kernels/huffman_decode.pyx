"""Reads Huffman-coded blocks by table. Reading past the end gives zeros and is reported afterwards."""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.cell_context cimport *
from sbcodec.kernels.scratch cimport *
from sbcodec.kernels.simd cimport swap_bytes, top_bit

cdef enum:
    QUICK_BITS = 9

cdef struct Table:
    uint16_t quick[1 << QUICK_BITS]  # symbol × 32 + length, or 0 for a longer code
    uint32_t limits[17]  # by length: the first 16-bit pattern beyond its codes
    int32_t offsets[17]
    uint16_t symbols[SYMBOLS]

cdef struct Reader:
    const uint8_t* data  # followed by eight zero bytes
    size_t size, position  # in bytes; in bits
    bint failed

cdef struct Unpacked:  # a cell symbol without escapes
    uint64_t magnitudes  # four 16-bit lanes, in the order of memory
    uint8_t filled, count, total, escapes

cdef Table BUILT_IN[TABLES]
cdef Unpacked UNPACKED[256]
cdef uint64_t SIGN_MASKS[16][16]  # by the filled lanes and the next four bits


cdef bint build(Table* table, const uint8_t* lengths) noexcept nogil:
    """False if the lengths make no prefix code."""
    cdef uint32_t code = 0, k
    cdef int length, symbol, used = 0
    memset(table.quick, 0, sizeof(table.quick))
    for length in range(1, 17):
        table.offsets[length] = used - <int>code
        for symbol in range(SYMBOLS):
            if lengths[symbol] == length:
                if code >> length:
                    return False
                if length <= QUICK_BITS:
                    for k in range(code << (QUICK_BITS - length), (code + 1) << (QUICK_BITS - length)):
                        table.quick[k] = symbol << 5 | length
                table.symbols[used] = symbol
                used += 1
                code += 1
        table.limits[length] = code << (16 - length)
        code <<= 1
    return True


def install(const uint8_t[:, ::1] lengths):
    """Set the built-in tables; call it before any reading."""
    cdef int table, symbol, bits, k, size, lane, taken
    cdef Unpacked cell
    for table in range(TABLES):
        build(&BUILT_IN[table], &lengths[table, 0])
    for symbol in range(256):
        memset(&cell, 0, sizeof(cell))
        for k in range(4):
            size = symbol >> (6 - 2 * k) & 3
            cell.magnitudes |= <uint64_t>size << 16 * (k >> 1 | (k & 1) << 1)
            cell.filled |= (size > 0) << k
            cell.count += size > 0
            cell.total += size
            cell.escapes |= size == 3
        UNPACKED[symbol] = cell
    for symbol in range(16):
        for bits in range(16):
            taken = 0
            for k in range(4):
                if symbol >> k & 1:
                    lane = k >> 1 | (k & 1) << 1
                    SIGN_MASKS[symbol][bits] |= <uint64_t>(0xFFFF * (bits >> (3 - taken) & 1)) << 16 * lane
                    taken += 1


cdef inline uint64_t peek(const Reader* r) noexcept nogil:
    """At least 57 bits, the next one on top."""
    cdef uint64_t word
    memcpy(&word, r.data + min(r.position >> 3, r.size), 8)
    return swap_bytes(word) << (r.position & 7)


cdef inline int take(Reader* r, int count) noexcept nogil:
    cdef int bits = <int>(peek(r) >> 1 >> (63 - count))
    r.position += count
    return bits


cdef inline int look_up(Reader* r, const Table* table, uint64_t window) noexcept nogil:
    """The symbol × 32 + the length of its code."""
    cdef int entry = table.quick[window >> (64 - QUICK_BITS)], length
    if entry:
        return entry
    for length in range(QUICK_BITS + 1, 17):
        if window >> 48 < table.limits[length]:
            return table.symbols[table.offsets[length] + <int>(window >> (64 - length))] << 5 | length
    r.failed = True
    return 0


cdef inline int take_symbol(Reader* r, const Table* table) noexcept nogil:
    cdef int entry = look_up(r, table, peek(r))
    r.position += entry & 31
    return entry >> 5


cdef inline int take_cell(Reader* r, int symbol, int shift, int* values) noexcept nogil:
    """Read what follows a cell's symbol and return the sum of its magnitudes."""
    cdef int k, zeros, negative, total = 0, largest = 0
    cdef uint64_t window
    for k in range(4):
        values[k] = symbol >> (6 - 2 * k) & 3
        if values[k] == 3:
            window = peek(r)
            zeros = 15 - top_bit(<uint32_t>(window >> 48) | 1)
            r.failed |= zeros == 15
            values[k] = 2 + <int>(window >> (63 - 2 * zeros))
            r.position += 2 * zeros + 1
    window = peek(r)
    r.position += 4 * shift
    for k in range(4):
        values[k] = values[k] << shift | <int>(window >> 1 >> (63 - shift))
        window <<= shift
    for k in range(4):
        total += values[k]
        largest |= values[k]
        negative = -<int>(window >> 63)
        window <<= values[k] != 0
        r.position += values[k] != 0
        values[k] = (values[k] ^ negative) - negative
    r.failed |= largest > LARGEST_INDEX
    return min(total, LARGEST_SUM)


cdef void take_tables(Reader* r, const Table** tables, Table* room) noexcept nogil:
    cdef uint8_t lengths[SYMBOLS]
    cdef int table, symbol, previous = -1
    for table in range(TABLES):
        tables[table] = &BUILT_IN[table]
    while take(r, 1):
        table = take(r, 8)
        if not previous < table < TABLES:
            r.failed = True
            return
        memset(lengths, 0, SYMBOLS)
        for symbol in range(SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS):
            if take(r, 1):
                lengths[symbol] = take(r, 4) + 1
        if not build(room, lengths):
            r.failed = True
            return
        tables[table] = room
        room += 1
        previous = table


cdef inline bint ends_well(const Reader* r) noexcept nogil:
    return not r.failed and (r.position + 7) >> 3 == r.size and peek(r) == 0


def read_coarse(bytes padded, int16_t[:, :, :, ::1] cells):
    """Fill `cells` and return whether the data was valid. `padded` is the data and eight zero bytes."""
    cdef Reader r = Reader(padded, len(padded) - 8, 0, False)
    cdef int rows = cells.shape[0], columns = cells.shape[1], planes = cells.shape[2]
    cdef Table* room = <Table*>allocate(TABLES * sizeof(Table) + 2 * <size_t>rows * columns * planes, False)
    cdef uint16_t* sums = <uint16_t*>(room + TABLES)
    cdef const Table* tables[TABLES]
    cdef int values[4]
    cdef int row, column, plane, k, expected, symbol
    with nogil:
        take_tables(&r, tables, room)
        for row in range(rows):
            for column in range(columns):
                for plane in range(planes):
                    expected = coarse_class(sums, row, column, columns, plane, planes)
                    symbol = take_symbol(&r, tables[COARSE_TABLES + GRADES * (plane > 0) + grade(expected)])
                    r.failed |= symbol > 255
                    sums[0] = take_cell(&r, symbol & 255, raw_bits(expected), values)
                    sums += 1
                    for k in range(4):
                        cells[row, column, plane, k] = <int16_t>values[k]
    free(room)
    return ends_well(&r)


cdef void take_plane(Reader* shared, const Table** tables, const Context* context, int16_t* indices, int size,
                     int plane) noexcept nogil:
    # Local copies stay in registers.
    cdef Reader r = shared[0]
    cdef Context c = context[0]
    cdef const Cell* rules = c.rules + plane * c.cells
    cdef const Unpacked* unpacked
    cdef int16_t* first
    cdef int values[4]
    cdef uint64_t window, lanes
    cdef int cell = 1, expected, entry, symbol
    cdef bint filled = False
    cdef int end = take_symbol(&r, tables[end_table(&c, plane)]) << c.end_shift
    end |= take(&r, c.end_shift)
    if not 0 < end < c.cells:
        shared.failed = True
        return
    c.own[0] = end
    while cell <= end:
        expected = cell_class(&c, rules + cell)
        window = peek(&r)
        entry = look_up(&r, tables[cell_table(rules + cell, expected, filled | (cell == end))], window)
        r.position += entry & 31
        symbol = entry >> 5
        if symbol > 255:
            filled = symbol < SYMBOLS - 1
            cell += min(symbol - 254, LONGEST_RUN)
            r.failed |= cell > end
            continue
        first = indices + rules[cell].slot
        unpacked = &UNPACKED[symbol]
        if unpacked.escapes | raw_bits(expected):
            c.own[rules[cell].spot] = take_cell(&r, symbol, raw_bits(expected), values)
            first[0], first[size], first[1], first[size + 1] = values[0], values[1], values[2], values[3]
        else:
            lanes = SIGN_MASKS[unpacked.filled][window << (entry & 31) >> 60]
            lanes = (unpacked.magnitudes ^ lanes) + (lanes & 0x0001000100010001ULL)
            memcpy(first, &lanes, 4)
            lanes >>= 32
            memcpy(first + size, &lanes, 4)
            r.position += unpacked.count
            c.own[rules[cell].spot] = unpacked.total
        filled = (symbol == 0) & (expected < RUN_CLASSES)
        cell += 1
    shared[0] = r


def read_detail(bytes padded, blocks, const int32_t[:, :, ::1] rules, bint shaped):
    """Fill in `blocks`, which hold the coarse cells and zeros, and return whether the data was valid."""
    cdef Reader r = Reader(padded, len(padded) - 8, 0, False)
    cdef Blocks b = blocks_of(blocks)
    cdef Table* room = <Table*>allocate(TABLES * sizeof(Table) + map_bytes(&b), False)
    cdef Context c = context_of(&b, &rules[0, 0, 0], memset(room + TABLES, 0, map_bytes(&b)))
    cdef const Table* tables[TABLES]
    cdef int8_t* side
    cdef int row, column, plane, pattern
    with nogil:
        take_tables(&r, tables, room)
        for row in range(b.rows):
            for column in range(b.columns):
                if r.failed:
                    break
                side = side_at(&b, row, column)
                if shaped:
                    side[SHAPE_DOWN] = take(&r, 3)
                    side[SHAPE_ACROSS] = take(&r, 3)
                pattern = take_symbol(&r, tables[pattern_table(&c, &b, row, column)])
                side[LEVEL] = (predicted_level(&b, row, column) + (pattern >> 3)) & 7
                r.failed |= (pattern & 7) >> b.planes != 0
                for plane in range(b.planes):
                    begin_plane(&c, &b, row, column, plane)
                    if pattern >> plane & 1:
                        take_plane(&r, tables, &c, indices_at(&b, row, column, plane), b.size, plane)
    free(room)
    return ends_well(&r)
