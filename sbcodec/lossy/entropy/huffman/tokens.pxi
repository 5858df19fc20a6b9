# Cells as the tokens of constants.py (spec/huffman.md, sections 3 to 5). Included by _write.pyx.

cdef struct Tokens:
    uint64_t* next
    uint32_t* counts  # by table and symbol

cdef struct Coded:  # a cell of detail, as its plane's writer needs it
    uint8_t symbol  # without regard to raw bits
    uint8_t cell_class

cdef uint16_t FIRST_SYMBOLS[CHOICES]  # of each choice's table
cdef uint8_t FILLED_PLACES[CELL_SYMBOLS]  # as `top_bits` orders them, and above them the places that escape
cdef uint32_t SIGNS[1 << PLACES][1 << PLACES]  # by the filled and the negative places: a token's count and tail


cdef inline int top_bits(uint64_t lanes) noexcept nogil:
    """Of a cell's four indices, place 0 highest."""
    return ((lanes >> 15 & 0x0001000100010001ULL) * 0x8000200040001000ULL) >> 60


cdef void list_choices() noexcept:
    cdef int k, place, filled, negative, signs, count
    for k in range(CHOICES):
        FIRST_SYMBOLS[k] = SYMBOLS * cell_table(k)
    for k in range(CELL_SYMBOLS):
        for place in range(PLACES):
            FILLED_PLACES[k] |= (k >> 2 * place & 3 != 0) << place | (k >> 2 * place & 3 == ESCAPE) << PLACES + place
    for filled in range(1 << PLACES):
        for negative in range(1 << PLACES):
            signs = count = 0
            for place in range(PLACES):
                if filled >> place & 1:
                    signs |= (negative >> place & 1) << count
                    count += 1
            SIGNS[filled][negative] = count << TOKEN_COUNT | signs << TOKEN_TAIL


list_choices()


cdef inline void put_symbol(Tokens* t, size_t symbol, uint64_t count_and_tail) noexcept nogil:
    """`symbol` counts through all tables."""
    t.counts[symbol] += 1
    t.next[0] = symbol | count_and_tail
    t.next += 1


cdef inline void put_raw(Tokens* t, uint64_t bits, uint64_t count) noexcept nogil:
    t.next[0] = NO_SYMBOL | count << TOKEN_COUNT | bits << TOKEN_TAIL
    t.next += 1


cdef inline uint64_t cell_at(const int32_t* halves, size_t apart) noexcept nogil:
    """From the two indices of its left column, and those of its right."""
    return <uint32_t>halves[0] | <uint64_t><uint32_t>halves[apart] << 32


cdef inline int symbol_of(uint64_t lanes, int shift, int* sizes) noexcept nogil:
    cdef int k, symbol = 0
    for k in range(PLACES):
        sizes[k] = abs(<int16_t>(lanes >> lane_of(k)))
        symbol = symbol << 2 | min(sizes[k] >> shift, ESCAPE)
    return symbol


cdef inline int put_large_cell(Tokens* t, int first_symbol, int shift, uint64_t lanes) noexcept nogil:
    """Section 3, for any cell. Return the sum of its magnitudes."""
    cdef int sizes[PLACES]
    cdef int lengths[PLACES]
    cdef int symbol = first_symbol + symbol_of(lanes, shift, sizes), k, over, filled = 0, count = PLACES * shift
    cdef uint64_t escapes = 0, raw = 0
    for k in range(PLACES):
        over = max((sizes[k] >> shift) - (ESCAPE - 1), 0)
        lengths[k] = max(2 * top_bit(2 * over + 1) - 1, 0)
        escapes = escapes << lengths[k] | over
        count += lengths[k]
        raw = raw << shift | sizes[k] & ((1 << shift) - 1)
        filled = 2 * filled + (sizes[k] != 0)
    cdef uint32_t signs = SIGNS[filled][top_bits(lanes)], sign_count = signs >> TOKEN_COUNT & 0xFF
    if rarely(count > LONGEST_TAIL - PLACES):
        put_symbol(t, symbol, 0)
        for k in range(PLACES):
            put_raw(t, max((sizes[k] >> shift) - (ESCAPE - 1), 0), lengths[k])
        put_raw(t, raw >> 2 * shift, 2 * shift)
        put_raw(t, (raw & ((1 << 2 * shift) - 1)) << sign_count | signs >> TOKEN_TAIL, 2 * shift + sign_count)
    else:
        raw |= escapes << PLACES * shift
        put_symbol(t, symbol, (raw << sign_count << TOKEN_TAIL) + (count << TOKEN_COUNT) + signs)
    return sizes[0] + sizes[1] + sizes[2] + sizes[3]


cdef inline void put_escaping_cell(Tokens* t, size_t symbol, size_t places, uint64_t lanes) noexcept nogil:
    """Section 3, without raw bits. Only the signs and the escapes are taken from `lanes`."""
    cdef uint32_t escapes = places >> PLACES, signs = SIGNS[places & ((1 << PLACES) - 1)][top_bits(lanes)], over
    cdef uint64_t tail = 0, count = 0, length, k
    put_symbol(t, symbol, 0)
    while escapes:
        k = top_bit(escapes)
        escapes ^= 1 << k
        over = abs(<int16_t>(lanes >> lane_of(PLACES - 1 - k))) - (ESCAPE - 1)
        length = 2 * top_bit(over) + 1
        if rarely(count + length > LONGEST_TAIL - PLACES):
            (t.next - 1)[0] |= tail << TOKEN_TAIL | count << TOKEN_COUNT
            put_raw(t, 0, 0)
            tail = count = 0
        tail, count = tail << length | over, count + length
    (t.next - 1)[0] |= (tail << (signs >> TOKEN_COUNT & 0xFF) << TOKEN_TAIL) + (count << TOKEN_COUNT) + signs


cdef inline uint64_t* leave_heading(Tokens* t, const int8_t* side, bint shaped) noexcept nogil:
    """Section 5.1. Return the place of the pattern, which is known only after the planes."""
    if shaped:
        put_raw(t, side[SHAPE_DOWN] << SHAPE_BITS | side[SHAPE_ACROSS], 2 * SHAPE_BITS)
    t.next += 1
    return t.next - 1


cdef inline void put_pattern(Tokens* t, uint64_t* place, int table, int planes, int change) noexcept nogil:
    place[0] = table * SYMBOLS + ((change & (STEP_LEVELS - 1)) << PATTERN_PLANE_BITS | planes)
    t.counts[place[0]] += 1


cdef void put_plane(Tokens* shared, const Context* c, int plane, const Coded* coded, const int32_t* halves,
                    int end) noexcept nogil:
    """Sections 5.2 and 5.4. `halves` is as `cell_at` takes it. Where a symbol says less than they do, it holds."""
    cdef Tokens t = shared[0]  # A local copy stays in registers.
    cdef const Cell* rule = c.rules + 1
    cdef const Coded* last = coded + end
    cdef size_t symbol, expected, first_symbol, promised = 0, places, run, map_size = c.map_size
    cdef uint64_t lanes, tail = <uint64_t>(end & ((1 << c.end_shift) - 1)) << TOKEN_TAIL | c.end_shift << TOKEN_COUNT
    put_symbol(&t, end_table(c, plane) * SYMBOLS + (end >> c.end_shift), tail)
    coded += 1
    while coded <= last:
        symbol, expected = coded.symbol, coded.cell_class
        first_symbol = FIRST_SYMBOLS[rule.choices + (CLASS_ROOM if coded == last else promised) + expected]
        if rarely(symbol | expected // RUN_CLASSES == 0):
            run = 1
            while run <= LONGEST_RUN and coded[run].symbol == 0:
                run += 1
            put_symbol(&t, first_symbol + (RUN_OFFSET + run if run > 1 else 0), 0)
            promised, run = CLASS_ROOM * (run <= LONGEST_RUN), min(run, <size_t>LONGEST_RUN)
            coded += run
            rule += run
            continue
        lanes, places = cell_at(halves + rule.spot, map_size), FILLED_PLACES[symbol]
        if rarely(expected >= FILLED_GRADES):
            put_large_cell(&t, first_symbol, raw_bits(expected), lanes)
        elif rarely(places >> PLACES):
            put_escaping_cell(&t, first_symbol + symbol, places, lanes)
        else:
            put_symbol(&t, first_symbol + symbol, SIGNS[places][top_bits(lanes)])
        promised = 0
        coded += 1
        rule += 1
    shared[0] = t
