# The parts of a new colour (spec/graphics.md, section 7). Included by _coder.pyx. A part is below 2^9.

cdef enum Part:
    BAND, BRIGHTNESS, RED, BLUE, ALPHA

cdef enum:  # the neighbours by which a number is foreseen; the last three places only fill a vector
    WEST, NORTH, CORNER, NORTH_EAST, FAR_WEST, FAR_NORTH, MATCH, MATCH_WEST, MATCH_NORTH, NEIGHBOURS = 12

cdef enum:
    ESCAPE_BITS = 9

cdef struct Number:
    Part part
    int low, high, unit, guess, activity
    int64_t hint


cdef inline int median_of(const int* around) noexcept nogil:
    return median(around[WEST], around[NORTH], around[CORNER])


cdef inline int activity_of(const int* around) noexcept nogil:
    cdef int north = around[NORTH]
    return abs(around[WEST] - around[CORNER]) + abs(north - around[CORNER]) + abs(north - around[NORTH_EAST])


cdef inline int matched_guess(const int* around) noexcept nogil:
    return around[MATCH] + ((around[WEST] - around[MATCH_WEST] + around[NORTH] - around[MATCH_NORTH]) >> 1)


cdef inline int code_by_rank(Tile* t, const Pixel* p, const Number* n, int value) noexcept nogil:
    """Section 7.1: values are ranked by their distance from the guess."""
    cdef int guess = min(max(t.bands[n.guess] if n.part == BAND else n.guess, n.low), n.high)
    cdef int reach = min(guess - n.low, n.high - guess)
    cdef int gap = value - guess, rank = abs(gap) + reach if abs(gap) > reach else 2 * abs(gap) - (gap > 0)
    cdef int shade = 0 if p.in_photo else 1 + (n.guess >> 5 if n.part == BAND else 0), bits, least
    cdef Tally* tally = t.tallies + (n.part * ACTIVITIES + half_octaves(n.activity)) * SHADES + shade
    cdef int token = code_token(&t.decider, tally, min(half_octaves(rank), TOKENS - 1))
    if token < 4:
        rank = token
    else:
        bits = (token >> 1) - 1
        least = (2 + (token & 1)) << bits
        rank = least + code_raw(&t.decider, bits if token < TOKENS - 1 else ESCAPE_BITS, rank - least)
    if rank <= 2 * reach:
        return guess + ((rank + 1) >> 1 if rank & 1 else -(rank >> 1))
    return min(n.low + rank, n.high) if guess - n.low == reach else max(n.high - rank, n.low)


cdef inline int refused_sides(const int* bands, int count, int low, int high, int split) noexcept nogil:
    """Which parts of the range hold the band of a colour that the pixel is known not to have."""
    cdef int k, sides = 0
    for k in range(count):
        sides |= (
            (<uint32_t>(bands[k] - low) <= <uint32_t>(high - low))
            << ((bands[k] >= split) + 2 * (<uint32_t>(split - bands[k]) <= 1))
        )
    return sides


cdef inline int side_of(int edge, int value) noexcept nogil:
    return octaves(edge - 2 * value)


cdef int code_by_halves(Tile* t, const Pixel* p, const Number* n, const int* around, int value) noexcept nogil:
    """Section 7.2: walk away from the guess in growing strides until the value is passed, then halve."""
    cdef Decider* d = &t.decider
    cdef int bands[1 + CANDIDATES]
    cdef int k, low = n.low, high = n.high, tag = 40 + 20 * n.part + 100 * p.in_photo
    cdef int refusals = p.refusals if n.part == BAND else 0
    cdef int activity = n.activity // n.unit, scale = max(octaves(activity >> 3) - 1, 0)
    cdef int split = (n.guess // n.unit + (1 << scale >> 1)) >> scale << scale
    cdef int steps = 0, direction = 0, bit, stage, side, edge, span, lead
    cdef bint halving = False
    cdef Question q
    for k in range(refusals):
        bands[k] = t.bands[brightness(p.refused[k])]
    split = min(max(split, low + 1), high)
    while low < high:
        halving |= not low < split <= high
        if halving:
            span = top_bit(low ^ high)
            split = high >> span << span
            stage, side = 8 + span, 3 + min(span >> 1, 2)
        else:
            stage, side = min(steps, 3), 1 + direction if steps else 0
        edge = 2 * split * n.unit - 1
        lead = 0 if halving else half_octaves(edge - 2 * n.guess)
        q.count = q.lean = 0
        consult(d, &q, tag, stage, direction, half_octaves(activity), lead)
        consult(d, &q, tag + 1, low, high, split, 0)
        consult(d, &q, tag + 2, side, refused_sides(bands, refusals, low, high, split), high - low == 1, 0)
        consult(d, &q, tag + 3, side, half_octaves(edge - 2 * median_of(around)), 0, 0)
        consult(d, &q, tag + 4, side, half_octaves(edge - 2 * matched_guess(around)), p.grade >> 1, 0)
        consult(d, &q, tag + 5, low, high, split, n.hint)
        consult(d, &q, tag + 6, side, split, around[WEST] >> 5, around[NORTH] >> 5)
        consult(d, &q, tag + 7, side, side_of(edge, around[NORTH]), side_of(edge, around[FAR_NORTH]), 0)
        consult(d, &q, tag + 8, side, side_of(edge, around[WEST]), side_of(edge, around[FAR_WEST]), 0)
        consult(
            d, &q, tag + 9, side, side_of(edge, 2 * around[NORTH] - around[FAR_NORTH]),
            side_of(edge, 2 * around[WEST] - around[FAR_WEST]), 0,
        )
        consult(
            d, &q, tag + 10, side, side_of(edge, around[MATCH]), octaves(around[WEST] - around[MATCH_WEST]),
            octaves(around[NORTH] - around[MATCH_NORTH]),
        )
        bit = decide(d, &q, value >= split)
        low, high = split if bit else low, high if bit else split - 1
        if steps == 0:
            direction = bit
        halving |= bit != direction
        scale += steps > 0
        steps += 1
        split = (split >> scale) + 1 << scale if direction else (split - 1) >> scale << scale
    return low


cdef inline int code_number(Tile* t, const Pixel* p, const Number* n, const int* around, int value) noexcept nogil:
    return code_by_halves(t, p, n, around, value) if t.decider.thorough else code_by_rank(t, p, n, value)
