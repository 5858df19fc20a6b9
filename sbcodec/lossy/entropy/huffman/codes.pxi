# A stream's own codes, and its bits (spec/huffman.md, sections 1 and 2). Included by _write.pyx.

cdef enum:
    LENGTH_MASK = (1 << CODE_SHIFT) - 1
    FEWEST_TO_RECODE = 64  # symbols; fewer cannot pay for a table

cdef float HUFFMAN_LOSS = 0.03  # bits a symbol above the entropy

cdef struct Bits:
    uint8_t* next
    uint64_t pending
    size_t held


cdef inline void put_bits(Bits* out, uint64_t bits, size_t count) noexcept nogil:
    out.pending = out.pending << count | bits
    out.held += count
    put_word(out.next, out.pending << (-out.held & 63))
    out.next += out.held >> 3
    out.held &= 7


cdef inline float rough_log2(float value) noexcept nogil:
    """Within 0.01, in a form that compilers vectorise."""
    cdef int32_t bits = float_bits(value)
    cdef float fraction = <float><int32_t>(bits & 0x7FFFFF) * <float>(1.0 / (1 << 23))
    return <float><int32_t>((bits >> 23) - 127) + fraction + <float>0.3466 * fraction * (<float>1 - fraction)


cdef bint is_worth_trying(const uint32_t* counts, const uint8_t* lengths, int symbols) noexcept nogil:
    """Whether the built-in code is further from the entropy than a new table is long."""
    cdef uint32_t total = 0
    cdef int symbol
    for symbol in range(symbols):
        total += counts[symbol]
    if total < FEWEST_TO_RECODE:
        return False
    cdef float rarest = rough_log2(total), gain = -TABLE_NUMBER_BITS - symbols
    cdef float gains[SYMBOLS + LANES]
    cdef float count, one = 1
    for symbol in range(symbols):
        count = <int32_t>counts[symbol]
        gains[symbol] = (count * (lengths[symbol] - max(rarest - rough_log2(count), one) - HUFFMAN_LOSS)
                         - <float>LENGTH_BITS * min(count, one))
    vstore(gains + symbols, vall(0))
    cdef vec sums = vall(0)
    for symbol from 0 <= symbol < symbols by LANES:
        sums = vadd(sums, vload(gains + symbol))
    return gain + vsum(sums) > 0


cdef void find_lengths(const uint32_t* counts, uint8_t* lengths) noexcept nogil:
    """Optimal lengths of at most 16 bits, by package-merge. Symbols that never occur get no code."""
    cdef uint64_t weights[2][2 * SYMBOLS]
    cdef uint8_t is_leaf[LONGEST_CODE][2 * SYMBOLS]
    cdef int rising[SYMBOLS]
    cdef int leaves = 0, size = 0, depth, leaf, package, k, taken, symbol
    cdef uint64_t pair
    memset(lengths, 0, SYMBOLS)
    for symbol in range(SYMBOLS):
        if counts[symbol]:
            k = leaves
            while k and counts[rising[k - 1]] > counts[symbol]:
                rising[k] = rising[k - 1]
                k -= 1
            rising[k] = symbol
            leaves += 1
    for depth in range(LONGEST_CODE):
        leaf = package = 0
        while leaf < leaves or 2 * package + 1 < size:
            pair = <uint64_t>-1
            if 2 * package + 1 < size:
                pair = weights[~depth & 1][2 * package] + weights[~depth & 1][2 * package + 1]
            k = leaf + package
            is_leaf[depth][k] = leaf < leaves and counts[rising[leaf]] <= pair
            weights[depth & 1][k] = counts[rising[leaf]] if is_leaf[depth][k] else pair
            leaf += is_leaf[depth][k]
            package += not is_leaf[depth][k]
        size = leaf + package
    taken = max(2 * leaves - 2, 1)
    for depth in range(LONGEST_CODE - 1, -1, -1):
        leaf = 0
        for k in range(taken):
            leaf += is_leaf[depth][k]
        for k in range(leaf):
            lengths[rising[k]] += 1
        taken = 2 * (taken - leaf)


cdef void assign_codes(const uint8_t* lengths, uint32_t* codes) noexcept nogil:
    """The canonical code of each symbol, above its length."""
    cdef uint32_t firsts[LONGEST_CODE + 2]
    cdef int length, symbol
    memset(firsts, 0, sizeof(firsts))
    for symbol in range(SYMBOLS):
        firsts[lengths[symbol] + 1] += lengths[symbol] > 0
    for length in range(1, LONGEST_CODE + 1):
        firsts[length] = (firsts[length] + firsts[length - 1]) << 1
    for symbol in range(SYMBOLS):
        codes[symbol] = firsts[lengths[symbol]] << CODE_SHIFT | lengths[symbol]
        firsts[lengths[symbol]] += 1


def best_lengths(const uint32_t[::1] counts, uint8_t[::1] lengths):
    find_lengths(&counts[0], &lengths[0])


def codes_of(const uint8_t[:, ::1] lengths, uint32_t[::1] codes):
    cdef int table
    for table in range(TABLES):
        assign_codes(&lengths[table, 0], &codes[table * SYMBOLS])


cdef void put_own_table(Bits* out, int table, const uint32_t* counts, const uint8_t* built_in,
                        uint32_t* codes) noexcept nogil:
    """Unless it would not pay for its bits."""
    cdef int symbols = SMALL_SYMBOLS if table < COARSE_TABLES else SYMBOLS, symbol
    cdef uint8_t lengths[SYMBOLS]
    if not is_worth_trying(counts, built_in, symbols):
        return
    find_lengths(counts, lengths)
    cdef long long saved = -1 - TABLE_NUMBER_BITS - symbols
    for symbol in range(symbols):
        saved += <long long>counts[symbol] * (built_in[symbol] - lengths[symbol]) - LENGTH_BITS * (lengths[symbol] > 0)
    if saved > 0:
        assign_codes(lengths, codes)
        put_bits(out, 1 << TABLE_NUMBER_BITS | table, 1 + TABLE_NUMBER_BITS)
        for symbol in range(symbols):
            put_bits(out, (1 << LENGTH_BITS) + lengths[symbol] - 1 if lengths[symbol] else 0,
                     1 + LENGTH_BITS * (lengths[symbol] > 0))


def write_stream(const uint64_t[::1] tokens, uint32_t[::1] counts, const uint8_t[:, ::1] lengths,
                 const uint32_t[::1] built_in, tables, uint8_t[::1] target):
    """Return the number of bytes written. The tokens use only `tables`, whose `counts` are spoilt.

    `target` has room for 7 bytes a token, and for every table.
    """
    cdef Bits shared = Bits(&target[0], 0, 0), out
    cdef uint32_t* codes = &counts[0]
    cdef uint32_t own[SYMBOLS]
    cdef uint64_t token, code, count
    cdef int first = tables.start, stop = tables.stop, table
    cdef Py_ssize_t k
    with nogil:
        for table in range(first, stop):
            memcpy(own, &built_in[table * SYMBOLS], sizeof(own))
            put_own_table(&shared, table, &counts[table * SYMBOLS], &lengths[table, 0], own)
            memcpy(codes + table * SYMBOLS, own, sizeof(own))
        put_bits(&shared, 0, 1)
        out = shared  # A local copy stays in registers.
        for k in range(tokens.shape[0]):
            token = tokens[k]
            code, count = codes[<uint16_t>token], <uint8_t>(token >> TOKEN_COUNT)
            put_bits(&out, code >> CODE_SHIFT << count | token >> TOKEN_TAIL, (code & LENGTH_MASK) + count)
    return out.next - &target[0] + (out.held > 0)
