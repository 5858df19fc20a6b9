# Runs over flat ground (spec/graphics.md, section 3). Included by _coder.pyx.

cdef enum:
    LONGEST_RUN = 256

cdef enum Ending:
    AT_LIMIT, ABOVE_CHANGES, MATCH_CHANGES

cdef enum RunKind:
    FLAT, FLAT_AS_MATCHED, COPIED

cdef struct Run:
    RunKind kind
    int offset, length
    Ending ending


cdef inline int leading_equal(const uint32_t* a, const uint32_t* b, int most) noexcept nogil:
    cdef int count = 0
    while count + 4 <= most and equal_places(load_quad(a + count), load_quad(b + count)) == 15:
        count += 4
    while count < most and a[count] == b[count]:
        count += 1
    return count


cdef inline Run expected_run(const Tile* t, int position, int column) noexcept nogil:
    """How far the pixels should repeat those at an offset; a length of 0 where there is no telling."""
    cdef const uint32_t* here = t.pixels + position
    cdef const uint32_t* above = here - t.stride
    cdef const uint32_t* source = here - t.offset
    cdef Run run = Run(COPIED, t.offset, 0, AT_LIMIT)
    if not t.sure:
        if (here[-1] ^ here[-2]) | (above[0] ^ above[-1]) | (above[0] ^ above[1]):
            return run
        run.kind, run.offset = FLAT_AS_MATCHED if source[-1] == here[-1] else FLAT, 1
        if run.kind == FLAT_AS_MATCHED and source[0] != here[-1]:
            return run
    cdef int agreed, most = min(<int>LONGEST_RUN, t.count - position, t.stride - max(column, 1))
    run.length = leading_equal(above + 1, above + 1 - run.offset, most)
    if run.length < most:
        run.ending = ABOVE_CHANGES
    if run.kind == FLAT_AS_MATCHED:
        most = min(run.length, t.offset)  # From there on, the source is the run itself.
        agreed = leading_equal(source, source - 1, most)
        if agreed < most:
            run.length, run.ending = agreed, MATCH_CHANGES
    return run


cdef inline void repeat(uint32_t* here, int offset, int length) noexcept nogil:
    cdef uint32_t colour = here[-1]
    cdef int k
    if offset == 1:
        for k in range(length):
            here[k] = colour
    else:
        for k in range(length):
            here[k] = here[k - offset]


cdef int ask_of_break(Decider* d, int kind, int size, int node, int bit) noexcept nogil:
    cdef Question q
    q.count = q.lean = 0
    consult(d, &q, 5, node, size, 0, 0)
    consult(d, &q, 6, node, kind, 0, 0)
    return decide(d, &q, bit)


cdef inline int code_break(Decider* d, int kind, int size, int expected, int length) noexcept nogil:
    """Most runs break near one of their ends, so the place is counted from the nearer."""
    cdef int late = expected > 1 and ask_of_break(d, kind, size, 0, 2 * length >= expected)
    cdef int most = (expected + 1 - late) >> 1, distance = expected - length if late else length + 1
    cdef int k, bit, bits = 0, found = 1
    while 2 << bits <= most and ask_of_break(d, kind, size, 1 + late + 2 * bits, distance >= 2 << bits):
        bits += 1
    for k in range(bits - 1, -1, -1):
        bit = 0
        if (2 * found + 1) << k <= most:
            bit = ask_of_break(d, kind, size, 32 * found + 2 * bits + late, distance >> k & 1)
        found = 2 * found + bit
    return expected - found if late else found - 1


cdef inline int code_run(Tile* t, int position, Run run, int length) noexcept nogil:
    """The run's true length, which is at most the expected one."""
    cdef Decider* d = &t.decider
    cdef const uint32_t* here = t.pixels + position
    cdef const uint32_t* end_above = here - t.stride + run.length
    cdef int size = octaves(run.length), kind = 6 * run.kind + 2 * run.ending + (here[-1] == here[-t.stride])
    cdef Question q
    q.count = q.lean = 0
    consult(d, &q, 1, kind, size, 0, 0)
    consult(d, &q, 2, kind, size >> 1, t.run_history, 0)
    if d.thorough:
        consult(d, &q, 3, kind, here[-1], here[-t.stride], 0)
        consult(d, &q, 4, here[-1], end_above[0], end_above[1] if run.ending == ABOVE_CHANGES else 0, 0)
    cdef int broken = decide(d, &q, length < run.length)
    t.run_history = (2 * t.run_history + broken) & 15
    if run.kind != COPIED:
        t.ground = here[-1]
    return code_break(d, kind, size, run.length, length) if broken else run.length
