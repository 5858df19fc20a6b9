"""A scan's bytes to coefficients. It accepts only what _writing.pyx gives back, with the help of the notes made here.

A size is at most 15 and a shift at most 13, so a value fits 29 bits before its range is checked.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport free, realloc

from sbcodec.jpeg.constants cimport COEFFICIENTS, HIGHEST_VALUE, LOWEST_VALUE, MOST_COMPONENTS
from sbcodec.jpeg.occupied cimport first_of, larger_than
from sbcodec.jpeg.scans.constants cimport *
from sbcodec.jpeg.scans.course cimport Codes, Course, Placing, offset_of, restart_is_due, start_course
from sbcodec.support.bits cimport rarely, word_at

cdef enum:
    QUICK_BITS = 10
    MOST_NOTES = 1 << 20
    FAILED = -1  # as a count of bits

cdef struct Bits:
    uint64_t window  # the next bit is the highest
    int count  # of the bits in the window; below 0 once the scan has run past its data, or a value out of range
    const uint8_t* next
    const uint8_t* end
    bint failed

cdef struct Lookup:
    uint16_t quick[1 << QUICK_BITS]  # 256 times the length, plus the symbol; 0 if the code is longer
    uint16_t longer[SYMBOLS]  # likewise, in the order of their codes
    int longer_starts[SYMBOLS]  # those codes, filled up to LONGEST_CODE bits
    int longer_count

cdef struct State:
    Course course
    Lookup lookups[MOST_COMPONENTS][2]
    int run  # the blocks that are left of an end-of-band run
    bint run_could_go_on  # the last block ended one that was not the longest
    uint64_t* notes  # 256 times the place, plus the value
    size_t note_count, note_room


cdef void fill_lookup(const Codes* codes, Lookup* lookup) noexcept:
    cdef int symbol, length, start, k
    for symbol in range(SYMBOLS):
        length = codes.lengths[symbol]
        if length > QUICK_BITS:
            start, k = codes.bits[symbol] << (LONGEST_CODE - length), lookup.longer_count
            while k and lookup.longer_starts[k - 1] > start:
                lookup.longer[k], lookup.longer_starts[k] = lookup.longer[k - 1], lookup.longer_starts[k - 1]
                k -= 1
            lookup.longer[k], lookup.longer_starts[k] = length << 8 | symbol, start
            lookup.longer_count += 1
        elif length:
            start = codes.bits[symbol] << (QUICK_BITS - length)
            for k in range(1 << (QUICK_BITS - length)):
                lookup.quick[start + k] = length << 8 | symbol


cdef bint add_note(State* s, size_t block, int kind, int value) noexcept nogil:
    cdef void* grown
    if s.note_count == s.note_room:
        grown = realloc(s.notes, (2 * s.note_room + 64) * sizeof(uint64_t)) if s.note_room < MOST_NOTES else NULL
        if grown == NULL:
            return False
        s.notes, s.note_room = <uint64_t*>grown, 2 * s.note_room + 64
    s.notes[s.note_count] = (<uint64_t>block * NOTE_KINDS + kind) << 8 | value
    s.note_count += 1
    return True


cdef inline void refill(Bits* b) noexcept nogil:
    """To 32 bits or more, unless a marker or the end comes first. Zeros follow those."""
    cdef uint64_t word
    if b.count >= 32 or rarely(b.count < 0):
        return
    if b.end - b.next >= 8:
        word = word_at(b.next) >> 32
        if not (~word - 0x01010101U) & word & 0x80808080U:  # none of the four bytes is FF
            b.window |= word << (32 - b.count)
            b.count += 32
            b.next += 4
            return
    while b.count < 32 and b.next < b.end:
        if b.next[0] == 0xFF and (b.end - b.next < 2 or b.next[1]):
            return
        b.window |= <uint64_t>b.next[0] << (56 - b.count)
        b.count += 8
        b.next += 1 + (b.next[0] == 0xFF)


cdef inline int take(Bits* b, int count) noexcept nogil:
    cdef int bits = <int>(b.window >> 1 >> (63 - count))
    b.window <<= count
    b.count -= count
    return bits


cdef inline int take_value(Bits* b, int size) noexcept nogil:
    """A value whose first bit is 0 is negative, and its bits are inverted."""
    cdef uint64_t minus = (b.window >> 63) - 1
    cdef uint64_t magnitude = (b.window ^ minus) >> 1 >> (63 - size)
    take(b, size)
    return (<int>magnitude ^ <int>minus) - <int>minus


cdef int look_further(const Lookup* lookup, int start) noexcept nogil:
    cdef int k
    for k in range(lookup.longer_count):
        if not (start ^ lookup.longer_starts[k]) >> (LONGEST_CODE - (lookup.longer[k] >> 8)):
            return lookup.longer[k]
    return 0


cdef inline int take_symbol(Bits* b, const Lookup* lookup) noexcept nogil:
    """It leaves enough bits for the symbol's value."""
    refill(b)
    cdef int entry = lookup.quick[b.window >> (64 - QUICK_BITS)]
    if rarely(not entry):
        entry = look_further(lookup, <int>(b.window >> (64 - LONGEST_CODE)))
        b.failed |= not entry
    take(b, entry >> 8)
    return entry & 0xFF


cdef inline void store(Bits* b, int16_t* place, int value, int lowest) noexcept nogil:
    if rarely(<unsigned int>(value - lowest) > <unsigned int>(HIGHEST_VALUE - lowest)):
        b.count = FAILED
    place[0] = <int16_t>value


cdef inline void read_dc(State* s, Bits* b, int component, int16_t* block) noexcept nogil:
    cdef int size = take_symbol(b, &s.lookups[component][0])
    b.failed |= size > 15
    s.course.predictions[component] += take_value(b, size & 15)
    store(b, block, s.course.predictions[component] * (1 << s.course.shift), LOWEST_VALUE)


cdef inline void read_sequential_ac(State* s, Bits* b, const Lookup* lookup, int16_t* block) noexcept nogil:
    cdef int k = 1, after_value = 1, symbol
    while k < COEFFICIENTS:
        symbol = take_symbol(b, lookup)
        if symbol & 15:
            k += symbol >> 4
            if rarely(k >= COEFFICIENTS):
                b.failed = True
                return
            store(b, block + k, take_value(b, symbol & 15), -HIGHEST_VALUE)
            k = after_value = k + 1
        elif rarely(symbol == SIXTEEN_ZEROS):
            k += 16
        else:
            b.failed |= symbol != 0
            break
    if rarely(k > after_value):
        b.failed |= not add_note(s, s.course.blocks_done, SPARE_ZEROS, (k - after_value) >> 4)


cdef inline void start_run(State* s, Bits* b, int symbol, bint is_whole_block, bint follows_zeros) noexcept nogil:
    b.failed |= follows_zeros
    if rarely(is_whole_block and s.run_could_go_on):
        b.failed |= not add_note(s, s.course.blocks_done, NEW_RUN, 1)
    s.run = (1 << (symbol >> 4)) + take(b, symbol >> 4)
    s.run_could_go_on = s.run < s.course.longest_run


cdef inline void read_first_ac(State* s, Bits* b, int16_t* block) noexcept nogil:
    cdef int k = s.course.first, symbol = 0, before
    while not s.run:
        before, symbol = symbol, take_symbol(b, &s.lookups[0][1])
        if not symbol & 15 and symbol != SIXTEEN_ZEROS:
            start_run(s, b, symbol, k == s.course.first, before == SIXTEEN_ZEROS)
            break
        k += symbol >> 4
        if rarely(k + (symbol == SIXTEEN_ZEROS) > s.course.last):
            b.failed = True
            return
        store(b, block + k, take_value(b, symbol & 15) * (1 << s.course.shift), -HIGHEST_VALUE)
        k += 1
        if k > s.course.last:
            s.run_could_go_on = False
            return
    s.run -= 1


cdef inline void correct(State* s, Bits* b, int16_t* block, uint64_t which) noexcept nogil:
    cdef int k, step
    while which:
        k = first_of(which)
        which &= which - 1
        refill(b)
        step = take(b, 1) << s.course.shift
        block[k] += -step if block[k] < 0 else step  # below the bits that it has, so it stays in range


cdef inline void read_refined_ac(State* s, Bits* b, int16_t* block) noexcept nogil:
    cdef uint64_t known = larger_than(block, 0) & s.course.selected, ahead = s.course.selected, zeros, passed
    cdef int symbol = 0, before, value, _
    while not s.run:
        before, symbol = symbol, take_symbol(b, &s.lookups[0][1])
        if not symbol & 15 and symbol != SIXTEEN_ZEROS:
            start_run(s, b, symbol, ahead == s.course.selected, before == SIXTEEN_ZEROS)
            break
        value = take_value(b, symbol & 1) * (1 << s.course.shift)
        zeros = ahead & ~known
        for _ in range(symbol >> 4):
            zeros &= zeros - 1
        if rarely(not zeros or symbol & 15 > 1):
            b.failed = True
            return
        passed = zeros ^ (zeros - 1)
        correct(s, b, block, known & ahead & passed)
        store(b, block + first_of(zeros), value, -HIGHEST_VALUE)
        ahead &= ~passed
        if not ahead:
            b.failed |= symbol == SIXTEEN_ZEROS
            s.run_could_go_on = False
            return
    correct(s, b, block, known & ahead)
    s.run -= 1


cdef inline void read_block(State* s, Bits* b, int kind, int component, int16_t* block) noexcept nogil:
    if kind == SEQUENTIAL or kind == FIRST_DC:
        read_dc(s, b, component, block)
    if kind == SEQUENTIAL:
        read_sequential_ac(s, b, &s.lookups[component][1], block)
    elif kind == REFINED_DC:
        refill(b)
        store(b, block, block[0] | take(b, 1) << s.course.shift, LOWEST_VALUE)
    elif kind == FIRST_AC:
        read_first_ac(s, b, block)
    elif kind == REFINED_AC:
        read_refined_ac(s, b, block)
    s.course.blocks_done += 1


cdef Bits after_padding(State* s, Bits b) noexcept nogil:
    """Ends an interval, and gives back the bytes that the window held ahead."""
    cdef int count = b.count & 7, padding = take(&b, count), _
    if padding != (1 << count) - 1:
        b.failed |= not add_note(s, s.course.blocks_done - 1, PADDING, padding + 1)
    for _ in range(b.count >> 3):
        b.next -= 1 + ((b.next - 1)[0] == 0 and (b.next - 2)[0] == 0xFF)
    b.failed |= s.run != 0
    b.window, b.count, s.run_could_go_on = 0, 0, False
    return b


cdef Bits after_restart(State* s, Bits b) noexcept nogil:
    cdef int marks = 0
    b = after_padding(s, b)
    while b.next < b.end and b.next[0] == 0xFF and marks <= LARGEST_NOTE:
        marks += 1
        b.next += 1
    if not marks or b.next == b.end or b.next[0] != FIRST_RESTART + s.course.restarts % RESTARTS:
        b.failed = True
        return b
    if marks > 1:
        b.failed |= not add_note(s, s.course.blocks_done - 1, FILL, marks - 1)
    b.next += 1
    s.course.restarts += 1
    return b


cdef inline Bits read_rows(
    State* s, Bits b, int kind, int16_t* blocks, const Placing* placings, int rows, int columns
) noexcept nogil:
    cdef int row, column, component, down, across
    for row in range(rows):
        for column in range(columns):
            if rarely(restart_is_due(&s.course)):
                b = after_restart(s, b)
            for component in range(s.course.components):
                for down in range(placings[component].down):
                    for across in range(placings[component].across):
                        read_block(s, &b, kind, component,
                                   blocks + offset_of(&placings[component], row, column, down, across))
                        if rarely(b.failed or b.count < 0):
                            b.failed = True
                            return b
    return b


cdef class Reader:
    cdef State state
    cdef Bits bits
    cdef bytes data

    def __init__(self, bytes data, scan):
        cdef int k
        start_course(&self.state.course, scan)
        for k in range(2 * self.state.course.components):
            fill_lookup(&self.state.course.codes[k >> 1][k & 1], &self.state.lookups[k >> 1][k & 1])
        self.data = data
        self.bits.next, self.bits.end = <const uint8_t*>data + <size_t>scan.start, <const uint8_t*>data + len(data)

    def __dealloc__(self):
        free(self.state.notes)

    def advance(self, int16_t[:, ::1] blocks, const int32_t[:, ::1] placings, int rows, int columns):
        cdef const Placing* placed = <const Placing*>&placings[0, 0]
        with nogil:
            if self.state.course.kind == SEQUENTIAL:
                self.bits = read_rows(&self.state, self.bits, SEQUENTIAL, &blocks[0, 0], placed, rows, columns)
            else:
                self.bits = read_rows(
                    &self.state, self.bits, self.state.course.kind, &blocks[0, 0], placed, rows, columns)
        return not self.bits.failed

    def finish(self):
        self.bits = after_padding(&self.state, self.bits)
        if self.bits.failed:
            return None
        notes = (<char*>self.state.notes)[:self.state.note_count * sizeof(uint64_t)] if self.state.note_count else b""
        return self.bits.next - <const uint8_t*>self.data, notes
