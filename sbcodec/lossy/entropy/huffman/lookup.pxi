# Codes as tables to look up, and the bits of a stream (spec/huffman.md, sections 1 and 2). Included by _read.pyx.

cdef enum:
    QUICK_BITS = 9
    # For a plain cell of detail, one without escapes, an entry holds the cell's number above the length of its code
    # and signs. Any other is negative, and holds a symbol above the length of its code.
    NUMBER_SHIFT = 8
    OTHER = -(1 << 15)
    SYMBOL_SHIFT = 4
    LENGTH_MASK = 15
    PROMISING = 81  # the number of an empty cell that promises a filled one; the other plain cells come before it
    PLAIN_CELLS = PROMISING + 1

cdef struct Table:
    int16_t quick[1 << QUICK_BITS]  # entries, or OTHER alone for a longer code
    uint32_t limits[LONGEST_CODE + 1]  # by length: the first 16-bit pattern beyond its codes
    int32_t offsets[LONGEST_CODE + 1]
    uint16_t symbols[SYMBOLS]

cdef struct Stream:
    const uint8_t* data  # followed by zeros, for as far as a reader may go before it looks at `end`
    size_t position, end  # in bits
    bint failed

cdef struct Unpacked:  # a cell symbol
    uint64_t magnitudes
    uint8_t filled, count, total, escapes
    uint32_t padding

cdef Unpacked UNPACKED[CELL_SYMBOLS]
# The plain cells are numbered apart, so that their indices can be listed by the four bits that end with their signs.
cdef uint8_t PLAIN_NUMBERS[CELL_SYMBOLS]
cdef uint8_t PLAIN_TOTALS[PLAIN_CELLS]
cdef uint64_t PLAIN_INDICES[PLAIN_CELLS << PLACES]
cdef uint64_t SIGN_MASKS[1 << PLACES][1 << PLACES]  # by the filled places and the next four bits


cdef inline uint64_t with_signs(uint64_t magnitudes, int filled, uint64_t window) noexcept nogil:
    cdef uint64_t mask = SIGN_MASKS[filled][window >> 60]
    return (magnitudes ^ mask) + (mask & EACH_LANE)


cdef void unpack_symbols() noexcept:
    cdef int symbol, bits, k, size, taken
    cdef Unpacked* cell
    for symbol in range(CELL_SYMBOLS):
        cell = &UNPACKED[symbol]
        for k in range(PLACES):
            size = symbol >> (6 - 2 * k) & 3
            cell.magnitudes |= <uint64_t>size << lane_of(k)
            cell.filled |= (size > 0) << k
            cell.count += size > 0
            cell.total += size
            cell.escapes |= (size == ESCAPE) << (3 - k)
    for symbol in range(1 << PLACES):
        for bits in range(1 << PLACES):
            taken = 0
            for k in range(PLACES):
                if symbol >> k & 1:
                    SIGN_MASKS[symbol][bits] |= <uint64_t>(0xFFFF * (bits >> (3 - taken) & 1)) << lane_of(k)
                    taken += 1
    taken = 0
    for symbol in range(CELL_SYMBOLS):
        cell = &UNPACKED[symbol]
        if not cell.escapes:
            PLAIN_NUMBERS[symbol], PLAIN_TOTALS[taken] = taken, cell.total
            for bits in range(1 << PLACES):
                PLAIN_INDICES[taken << PLACES | bits] = with_signs(cell.magnitudes, cell.filled,
                                                                   <uint64_t>bits << 60 << (PLACES - cell.count))
            taken += 1


unpack_symbols()


cdef inline int entry_of(int table, int symbol, int length) noexcept nogil:
    cdef int place = (table - CELL_TABLES) % TABLES_PER_POSITION
    cdef int cell_class = place - GRADES if place >= GRADES else place
    if table < CELL_TABLES or cell_class >= FILLED_GRADES or symbol >= CELL_SYMBOLS or UNPACKED[symbol].escapes:
        return OTHER | symbol << SYMBOL_SHIFT | length
    cdef int number = PROMISING if symbol == 0 and cell_class < RUN_CLASSES else PLAIN_NUMBERS[symbol]
    return number << NUMBER_SHIFT | length + UNPACKED[symbol].count


cdef bint build(Table* table, const uint8_t* lengths, int number) noexcept nogil:
    """False if the lengths make no prefix code."""
    cdef int counts[LONGEST_CODE + 1]
    cdef uint32_t codes[LONGEST_CODE + 1]
    cdef uint32_t code = 0, k
    cdef int length, symbol, used = 0
    cdef int16_t entry
    memset(counts, 0, sizeof(counts))
    for symbol in range(SYMBOLS):
        counts[lengths[symbol]] += 1
    for length in range(1, LONGEST_CODE + 1):
        codes[length], table.offsets[length] = code, used - <int>code
        code += counts[length]
        used += counts[length]
        if code > 1u << length:
            return False
        table.limits[length] = code << (LONGEST_CODE - length)
        code <<= 1
    for k in range(1 << QUICK_BITS):
        table.quick[k] = OTHER
    for symbol in range(SYMBOLS):
        length = lengths[symbol]
        if length:
            code = codes[length]
            codes[length] += 1
            table.symbols[table.offsets[length] + <int>code] = symbol
            if length <= QUICK_BITS:
                entry = entry_of(number, symbol, length)
                for k in range(code << (QUICK_BITS - length), (code + 1) << (QUICK_BITS - length)):
                    table.quick[k] = entry
    return True


def lookups_of(const uint8_t[:, ::1] lengths):
    """A Table for each row of `lengths`, as the readers take them."""
    lookups = bytearray(TABLES * sizeof(Table))
    cdef Table* tables = <Table*><char*>lookups
    cdef int table
    for table in range(TABLES):
        build(tables + table, &lengths[table, 0], table)
    return lookups


cdef inline uint64_t peek(const uint8_t* data, size_t position) noexcept nogil:
    """At least 57 bits, the next on top."""
    return word_at(data + (position >> 3)) << (position & 7)


cdef inline int take(Stream* s, int count) noexcept nogil:
    cdef int bits = <int>(peek(s.data, s.position) >> 1 >> (63 - count))
    s.position += count
    return bits


cdef inline int look_up(const Table* table, uint64_t window, int entry, int* length) noexcept nogil:
    """The symbol at the top of `window`, whose entry is given and not plain, or -1 if there is no such code."""
    cdef int k
    if not rarely(entry == OTHER):
        length[0] = entry & LENGTH_MASK
        return (entry - OTHER) >> SYMBOL_SHIFT
    length[0] = QUICK_BITS + 1
    for k in range(QUICK_BITS + 1, LONGEST_CODE + 1):
        length[0] += window >> (64 - LONGEST_CODE) >= table.limits[k]
    if rarely(length[0] > LONGEST_CODE):
        return -1
    return table.symbols[table.offsets[length[0]] + <int>(window >> (64 - length[0]))]


cdef inline int take_symbol(Stream* s, const Table* table) noexcept nogil:
    cdef uint64_t window = peek(s.data, s.position)
    cdef int length, symbol = look_up(table, window, table.quick[window >> (64 - QUICK_BITS)], &length)
    s.position += length
    s.failed |= symbol < 0
    return max(symbol, 0)


cdef void take_tables(Stream* s, const Table* built_in, const Table** tables, Table* room) noexcept nogil:
    """Section 2."""
    cdef uint8_t lengths[SYMBOLS]
    cdef int table, symbol, previous = -1
    for table in range(TABLES):
        tables[table] = built_in + table
    while not s.failed and take(s, 1):
        table = take(s, TABLE_NUMBER_BITS)
        memset(lengths, 0, SYMBOLS)
        for symbol in range(SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS):
            if take(s, 1):
                lengths[symbol] = take(s, LENGTH_BITS) + 1
        s.failed = not (
            previous < table < TABLES and s.position <= s.end and build(room, lengths, table)
        )
        if not s.failed:
            tables[table] = room
            room += 1
            previous = table


cdef inline bint ends_well(const Stream* s) noexcept nogil:
    """Section 1."""
    return not s.failed and s.position <= s.end < s.position + 8 and peek(s.data, s.position) == 0
