# Cells as the tokens of constants.py (spec/huffman.md, sections 3 to 5). Included by _write.pyx.

cdef enum:
    LISTED_SIZES = 32

cdef struct Listed:  # a magnitude without its raw bits
    uint8_t digit, escape, length, padding

cdef struct Tokens:
    uint64_t* next
    uint32_t* counts  # by table and symbol

cdef struct Gaps:
    uint64_t* token  # of the gap that is open, or NULL
    int length, history

cdef struct Coded:  # a cell of detail, as its plane's writer needs it
    uint8_t symbol  # without regard to raw bits
    uint8_t cell_class

cdef uint16_t FIRST_SYMBOLS[CHOICES]  # of each choice's table
cdef uint8_t FILLED_PLACES[CELL_SYMBOLS]  # as `top_bits` orders them, and above them the places that escape
cdef uint32_t SIGNS[1 << PLACES][1 << PLACES]  # by the filled and the negative places: a token's count and tail
cdef Listed LISTED[LISTED_SIZES]


cdef inline int top_bits(uint64_t lanes) noexcept nogil:
    """Of a cell's four indices, place 0 highest."""
    return ((lanes >> 15 & EACH_LANE) * 0x8000200040001000ULL) >> 60


cdef inline int escape_length(int over) noexcept nogil:
    return max(2 * top_bit(2 * over + 1) - 1, 0)


cdef void list_choices() noexcept:
    cdef int k, place, filled, negative, signs, count
    for k in range(CHOICES):
        FIRST_SYMBOLS[k] = SYMBOLS * cell_table(k)
    for k in range(CELL_SYMBOLS):
        for place in range(PLACES):
            FILLED_PLACES[k] |= (k >> 2 * place & 3 != 0) << place | (k >> 2 * place & 3 == ESCAPE) << PLACES + place
    for k in range(LISTED_SIZES):
        count = max(k - (ESCAPE - 1), 0)
        LISTED[k] = Listed(min(k, ESCAPE), count, escape_length(count), 0)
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


cdef inline void open_gap(Tokens* t, Gaps* gaps) noexcept nogil:
    """Before each quiet item (spec/revised.md, section 2)."""
    if gaps.token == NULL:
        gaps.token, gaps.length = t.next, 0
        t.next += 1


cdef inline void close_gap(Gaps* gaps) noexcept nogil:
    cdef int order = gap_order(gaps.history)
    cdef uint64_t code = gaps.length + (1 << order), count = 2 * top_bit(code) + 1 - order
    if gaps.token != NULL:
        gaps.token[0] = NO_SYMBOL | count << TOKEN_COUNT | code << TOKEN_TAIL
        gaps[0] = Gaps(NULL, 0, later_history(gaps.history, gaps.length))


cdef inline bint joins_gap(Gaps* gaps, bint is_empty) noexcept nogil:
    """An item that does not join the gap ends it, and must be sent."""
    if is_empty and gaps.length < LONGEST_GAP:
        gaps.length += 1
        return True
    close_gap(gaps)
    return False


cdef inline uint64_t cell_at(const int32_t* halves, size_t apart) noexcept nogil:
    """From the two indices of its left column, and those of its right."""
    return <uint32_t>halves[0] | <uint64_t><uint32_t>halves[apart] << 32


cdef inline int symbol_of(uint64_t lanes, int shift, int* sizes) noexcept nogil:
    cdef int k, symbol = 0
    for k in range(PLACES):
        sizes[k] = abs(<int16_t>(lanes >> lane_of(k)))
        symbol = symbol << 2 | min(sizes[k] >> shift, ESCAPE)
    return symbol


cdef Tokens put_in_pieces(Tokens t, int first_symbol, int shift, uint64_t lanes, uint64_t signs) noexcept nogil:
    """A cell whose bits may not fit one token."""
    cdef int sizes[PLACES]
    cdef int k, over, low = (1 << shift) - 1
    put_symbol(&t, first_symbol + symbol_of(lanes, shift, sizes), 0)
    for k in range(PLACES):
        over = max((sizes[k] >> shift) - (ESCAPE - 1), 0)
        put_raw(&t, over, escape_length(over))
    put_raw(&t, <uint64_t>(sizes[0] & low) << shift | sizes[1] & low, 2 * shift)
    k = signs >> TOKEN_COUNT & 0xFF
    put_raw(&t, (<uint64_t>(sizes[2] & low) << shift | sizes[3] & low) << k | signs >> TOKEN_TAIL, 2 * shift + k)
    return t


cdef inline int put_large_cell(Tokens* t, int first_symbol, int shift, uint64_t lanes) noexcept nogil:
    """Section 3, for any cell. Return the sum of its magnitudes."""
    cdef uint64_t negative = lanes >> 15 & EACH_LANE, sizes = (lanes ^ 0xFFFF * negative) + negative
    cdef uint64_t signs = SIGNS[top_bits(sizes + 0x7FFF * EACH_LANE)][top_bits(lanes)], pairs = sizes + (sizes >> 32)
    cdef uint64_t symbol = 0, escapes = 0, raw = 0, count = PLACES * shift, size, largest = 0
    cdef const Listed* listed
    cdef int k
    for k in range(PLACES):
        size = <uint16_t>(sizes >> lane_of(k))
        raw = raw << shift | size & ((1ULL << shift) - 1)
        largest |= size
        listed = &LISTED[size >> shift & (LISTED_SIZES - 1)]
        symbol = 4 * symbol + listed.digit
        escapes, count = escapes << listed.length | listed.escape, count + listed.length
    if rarely(count > LONGEST_TAIL - PLACES or largest >> shift >= LISTED_SIZES):
        t[0] = put_in_pieces(t[0], first_symbol, shift, lanes, signs)
    else:
        raw = (escapes << PLACES * shift | raw) << (signs >> TOKEN_COUNT & 0xFF)
        put_symbol(t, first_symbol + symbol, (raw << TOKEN_TAIL) + (count << TOKEN_COUNT) + signs)
    return <uint16_t>pairs + <uint16_t>(pairs >> 16)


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


cdef inline uint64_t* leave_heading(Tokens* t, const int8_t* side, bint shaped, Gaps* gaps) noexcept nogil:
    """Section 5.1. Return the place of the pattern, which is known only after the planes.

    `gaps` is NULL unless the block is quiet.
    """
    if shaped:
        put_raw(t, side[SHAPE_DOWN] << SHAPE_BITS | side[SHAPE_ACROSS], 2 * SHAPE_BITS)
    if gaps != NULL:
        open_gap(t, gaps)
    t.next += 1
    return t.next - 1


cdef inline void put_pattern(Tokens* t, uint64_t* place, int table, int planes, int change, Gaps* gaps) noexcept nogil:
    cdef int pattern = (change & (STEP_LEVELS - 1)) << PATTERN_PLANE_BITS | planes
    if gaps != NULL and joins_gap(gaps, pattern == 0):
        t.next = place
    else:
        place[0] = table * SYMBOLS + pattern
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
