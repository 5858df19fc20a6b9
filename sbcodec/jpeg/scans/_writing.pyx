"""Coefficients to a scan's bytes. They lie from LOWEST_VALUE to HIGHEST_VALUE, so a size is at most 12."""

from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free

from sbcodec.jpeg.constants cimport COEFFICIENTS
from sbcodec.jpeg.occupied cimport first_of, larger_than, last_of
from sbcodec.jpeg.scans.constants cimport *
from sbcodec.jpeg.scans.course cimport Codes, Course, Placing, offset_of, restart_is_due, start_course
from sbcodec.support.bits cimport put_word, rarely, top_bit
from sbcodec.support.scratch cimport allocate

cdef enum:
    # With every byte stuffed: 64 codes with their values, or spare zeros; then a restart marker with its fill.
    MOST_BLOCK_BYTES = 2 * 4 * COEFFICIENTS + LARGEST_NOTE + 32
    MOST_WAITING_BYTES = 16 * LONGEST_RUN + 64

cdef struct Bits:
    uint64_t window  # the last bit is the lowest
    int count  # below 32 between calls
    uint8_t* next
    int shortest  # of the codes so far; 0 if a symbol had none

cdef struct State:
    Course course
    int run  # the blocks of an end-of-band run that is not written yet
    uint64_t* corrections  # of those blocks, each behind a 1
    int correction_count
    const uint64_t* notes  # 256 times the place, plus the value; the last has a place that never comes


cdef inline int noted(State* s, size_t block, int kind) noexcept nogil:
    if rarely(s.notes[0] >> 8 == <uint64_t>block * NOTE_KINDS + kind):
        s.notes += 1
        return (s.notes - 1)[0] & 0xFF
    return 0


cdef inline void put_bytes(Bits* b) noexcept nogil:
    while b.count >= 8:
        b.count -= 8
        b.next[0], b.next[1] = <uint8_t>(b.window >> b.count), 0
        b.next += 1 + (b.next[0] == 0xFF)


cdef inline void put(Bits* b, uint32_t bits, int count) noexcept nogil:
    cdef uint32_t word
    b.window = b.window << count | bits
    b.count += count
    if b.count >= 32:
        word = <uint32_t>(b.window >> (b.count - 32))
        if rarely((~word - 0x01010101U) & word & 0x80808080U):  # one of its bytes is FF
            put_bytes(b)
        else:
            put_word(b.next, <uint64_t>word << 32)
            b.next += 4
            b.count -= 32


cdef inline void put_symbol(Bits* b, const Codes* codes, size_t symbol, uint32_t bits, int count) noexcept nogil:
    cdef int length = codes.lengths[symbol]
    b.shortest = min(b.shortest, length)
    put(b, <uint32_t>codes.bits[symbol] << count | bits, length + count)


cdef inline void put_value(Bits* b, const Codes* codes, int zeros, int magnitude, bint is_negative) noexcept nogil:
    cdef int size = top_bit(2 * magnitude + 1)
    put_symbol(b, codes, zeros << 4 | size, (magnitude ^ -is_negative) & ((1 << size) - 1), size)


cdef inline void put_corrections(Bits* b, uint64_t marked) noexcept nogil:
    cdef int count = last_of(marked)
    marked ^= <uint64_t>1 << count
    if rarely(count > 32):
        put(b, <uint32_t>(marked >> 32), count - 32)
    put(b, <uint32_t>marked, min(count, 32))


cdef inline void write_dc(State* s, Bits* b, int component, const int16_t* block) noexcept nogil:
    cdef int value = block[0] >> s.course.shift, difference = value - s.course.predictions[component]
    s.course.predictions[component] = value
    put_value(b, &s.course.codes[component][0], 0, abs(difference), difference < 0)


cdef inline int write_values(
    Bits* b, const Codes* codes, const int16_t* block, uint64_t which, int k, int shift
) noexcept nogil:
    """From position `k` on. Returns the position after the last."""
    cdef int zeros
    while which:
        zeros = first_of(which) - k
        which &= which - 1
        k += zeros
        while rarely(zeros > 15):
            put_symbol(b, codes, SIXTEEN_ZEROS, 0, 0)
            zeros -= 16
        put_value(b, codes, zeros, abs(block[k]) >> shift, block[k] < 0)
        k += 1
    return k


cdef inline void write_sequential_ac(State* s, Bits* b, const Codes* codes, const int16_t* block) noexcept nogil:
    cdef int k = write_values(b, codes, block, larger_than(block, 0) & ~<uint64_t>1, 1, 0)
    cdef int spare = noted(s, s.course.blocks_done, SPARE_ZEROS)
    while rarely(spare) and k < COEFFICIENTS:
        put_symbol(b, codes, SIXTEEN_ZEROS, 0, 0)
        k, spare = k + 16, spare - 1
    if k < COEFFICIENTS:
        put_symbol(b, codes, 0, 0, 0)


cdef inline void end_run(State* s, Bits* b) noexcept nogil:
    cdef int size, k
    if s.run:
        size = top_bit(s.run)
        put_symbol(b, &s.course.codes[0][1], size << 4, s.run ^ 1 << size, size)
        for k in range(s.correction_count):
            put_corrections(b, s.corrections[k])
        s.run = s.correction_count = 0


cdef inline void extend_run(State* s, Bits* b, uint64_t marked) noexcept nogil:
    s.corrections[s.correction_count] = marked
    s.correction_count += marked > 1
    s.run += 1
    if rarely(s.run == s.course.longest_run):
        end_run(s, b)


cdef inline void write_first_ac(State* s, Bits* b, const int16_t* block) noexcept nogil:
    cdef uint64_t which = larger_than(block, (1 << s.course.shift) - 1) & s.course.selected
    if noted(s, s.course.blocks_done, NEW_RUN) or which:
        end_run(s, b)
    if write_values(b, &s.course.codes[0][1], block, which, s.course.first, s.course.shift) <= s.course.last:
        extend_run(s, b, 1)


cdef inline void write_refined_ac(State* s, Bits* b, const int16_t* block) noexcept nogil:
    cdef const Codes* codes = &s.course.codes[0][1]
    cdef uint64_t which = larger_than(block, (1 << s.course.shift) - 1) & s.course.selected
    cdef uint64_t new = which & ~larger_than(block, (2 << s.course.shift) - 1), marked = 1
    cdef int k = s.course.first, zeros = 0, at
    if noted(s, s.course.blocks_done, NEW_RUN) or new:
        end_run(s, b)
    while which & new:
        at = first_of(which)
        which &= which - 1
        zeros, k = zeros + at - k, at + 1
        while rarely(zeros > 15):
            put_symbol(b, codes, SIXTEEN_ZEROS, 0, 0)
            put_corrections(b, marked)
            zeros, marked = zeros - 16, 1
        if new >> at & 1:
            put_symbol(b, codes, zeros << 4 | 1, block[at] > 0, 1)
            put_corrections(b, marked)
            zeros, marked = 0, 1
        else:
            marked = marked << 1 | abs(block[at]) >> s.course.shift & 1
    while which:
        marked = marked << 1 | abs(block[first_of(which)]) >> s.course.shift & 1
        which &= which - 1
    if k <= s.course.last:
        extend_run(s, b, marked)


cdef inline void write_block(State* s, Bits* b, int kind, int component, const int16_t* block) noexcept nogil:
    if kind == SEQUENTIAL or kind == FIRST_DC:
        write_dc(s, b, component, block)
    if kind == SEQUENTIAL:
        write_sequential_ac(s, b, &s.course.codes[component][1], block)
    elif kind == REFINED_DC:
        put(b, block[0] >> s.course.shift & 1, 1)
    elif kind == FIRST_AC:
        write_first_ac(s, b, block)
    elif kind == REFINED_AC:
        write_refined_ac(s, b, block)
    s.course.blocks_done += 1


cdef Bits after_padding(State* s, Bits b) noexcept nogil:
    end_run(s, &b)
    cdef int count = -b.count & 7
    put(&b, (noted(s, s.course.blocks_done - 1, PADDING) - 1) & ((1 << count) - 1), count)
    put_bytes(&b)
    return b


cdef Bits after_restart(State* s, Bits b) noexcept nogil:
    cdef int _
    b = after_padding(s, b)
    for _ in range(1 + noted(s, s.course.blocks_done - 1, FILL)):
        b.next[0] = 0xFF
        b.next += 1
    b.next[0] = FIRST_RESTART + s.course.restarts % RESTARTS
    b.next += 1
    s.course.restarts += 1
    return b


cdef inline Bits write_rows(
    State* s, Bits b, int kind, const int16_t* blocks, const Placing* placings, int rows, int columns
) noexcept nogil:
    cdef int row, column, component, down, across
    for row in range(rows):
        for column in range(columns):
            if rarely(restart_is_due(&s.course)):
                b = after_restart(s, b)
            for component in range(s.course.components):
                for down in range(placings[component].down):
                    for across in range(placings[component].across):
                        write_block(s, &b, kind, component,
                                    blocks + offset_of(&placings[component], row, column, down, across))
    return b


cdef class Writer:
    cdef State state
    cdef Bits bits
    cdef const uint64_t[::1] notes

    def __init__(self, scan, const uint64_t[::1] notes):
        start_course(&self.state.course, scan)
        self.notes, self.state.notes, self.bits.shortest = notes, &notes[0], LONGEST_CODE
        if self.state.course.kind >= FIRST_AC:
            self.state.corrections = <uint64_t*>allocate(self.state.course.longest_run * sizeof(uint64_t), False)

    def __dealloc__(self):
        free(self.state.corrections)

    def advance(self, const int16_t[:, ::1] blocks, const int32_t[:, ::1] placings, int rows, int columns, bint ends):
        cdef const Placing* placed = <const Placing*>&placings[0, 0]
        cdef size_t count = 0
        cdef int k
        for k in range(self.state.course.components):
            count += <size_t>rows * columns * placed[k].across * placed[k].down
        cdef uint8_t* start = <uint8_t*>allocate(count * MOST_BLOCK_BYTES + MOST_WAITING_BYTES, False)
        self.bits.next = start
        with nogil:
            if self.state.course.kind == SEQUENTIAL:
                self.bits = write_rows(&self.state, self.bits, SEQUENTIAL, &blocks[0, 0], placed, rows, columns)
            else:
                self.bits = write_rows(
                    &self.state, self.bits, self.state.course.kind, &blocks[0, 0], placed, rows, columns)
            if ends:
                self.bits = after_padding(&self.state, self.bits)
        cdef bint has_notes_left = self.state.notes != &self.notes[self.notes.shape[0] - 1]
        cdef bint failed = not self.bits.shortest or ends and has_notes_left
        try:
            return None if failed else (<char*>start)[:self.bits.next - start]
        finally:
            free(start)
