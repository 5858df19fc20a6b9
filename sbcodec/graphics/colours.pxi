# The colour of one pixel (spec/graphics.md, sections 5 and 6). Included by _coder.pyx.
# The same calls encode, price and decode; a decoder passes any colour, and gets the true one back.

cdef enum Outcome:
    FIRST, LATER, RECALLED, SPELLED

cdef enum:
    CHROMA_BIAS = 255
    RAMP_DAMPING = 200


cdef inline int chroma(uint32_t word, int index) noexcept nogil:
    return byte_of(word, index) - byte_of(word, 1) + CHROMA_BIAS


cdef inline int chroma_distance(uint32_t a, uint32_t b) noexcept nogil:
    return abs(chroma(a, 0) - chroma(b, 0)) + abs(chroma(a, 2) - chroma(b, 2)) + abs(byte_of(a, 3) - byte_of(b, 3))


cdef inline int ask_candidate(Tile* t, Pixel* p, uint32_t colour, int asked, int bit) noexcept nogil:
    """Section 5."""
    cdef Decider* d = &t.decider
    cdef const uint32_t* here = p.here
    cdef const uint32_t* above = here - t.stride
    cdef const uint32_t* far = above - t.stride
    cdef int k, places = places_of(p, colour), shape = 0, later = asked > 0, matches = places & 1
    cdef int own = brightness(colour), west, north, corner, north_east
    cdef Question q
    q.count = q.lean = 0
    consult(d, &q, 10, min(asked, 2), (places & 3) | p.after_break << 2, p.grade >> 1, 0)
    consult(d, &q, 11, places & 0xFD, later, p.layout, 0)
    consult(d, &q, 12, colour, p.match, p.grade > 0, 0)
    consult(d, &q, 13, octaves(own - p.match_brightness), p.west_drift, p.north_drift, 0)
    if not d.thorough:
        return decide(d, &q, bit)
    west, north = brightness(here[-1]), brightness(above[0])
    corner, north_east = brightness(above[-1]), brightness(above[1])
    for k in range(7):
        shape |= (colour == above[k - 3]) << k | (colour == far[k - 3]) << (k + 7)
    consult(d, &q, 14, shape, colour == here[-1], colour == here[-2], colour == here[-3])
    consult(
        d, &q, 15, half_octaves(own - median(west, north, corner)),
        octaves(abs(west - corner) + abs(north - corner) + abs(north - north_east)), later, 0,
    )
    consult(d, &q, 16, places & 15, p.grade, 0, 0)
    consult(d, &q, 17, colour, above[0], far[0], 0)
    consult(d, &q, 18, colour, here[-1], here[-2], 0)
    consult(d, &q, 19, t.offset, matches, 0, 0)
    consult(d, &q, 20, own >> 4, west >> 5, north >> 5, 4 * (north_east >> 6) + (corner >> 6))
    consult(d, &q, 21, p.row, matches, colour == above[0], 0)
    return decide(d, &q, bit)


cdef inline int ask_recent(Tile* t, Pixel* p, uint32_t colour, bint later, int bit) noexcept nogil:
    """Section 6."""
    cdef Decider* d = &t.decider
    cdef Question q
    q.count = q.lean = 0
    consult(d, &q, 30, colour, t.ground, 0, 0)
    consult(
        d, &q, 31, octaves(chroma_distance(colour, p.here[-1])), octaves(chroma_distance(colour, p.here[-t.stride])),
        later, 0,
    )
    consult(d, &q, 32, octaves(chroma_distance(colour, p.match)), p.grade >> 1, later, 0)
    consult(d, &q, 33, colour, later, 0, 0)
    consult(d, &q, 34, colour, p.here[-t.stride], 0, 0)
    return decide(d, &q, bit)


cdef inline int code_place(Tile* t, Pixel* p, const Recent* recent, uint32_t colour) noexcept nogil:
    """Section 6: the colour's place among the recent ones. Any place from their count on means none."""
    cdef int place = 0, likeness = min(octaves(chroma_distance(recent.colours[0], p.here[-1])), 5)
    cdef bint later = False
    if t.decider.thorough:
        for place in range(recent.count):
            if not is_refused(p, recent.colours[place]):
                if ask_recent(t, p, recent.colours[place], later, recent.colours[place] == colour):
                    return place
                later = True
        return RECENT
    if t.decider.mode != DECODING:
        while place < recent.count and recent.colours[place] != colour:
            place += 1
    likeness = 6 if is_refused(p, recent.colours[0]) else likeness
    cdef Tally* tally = t.tallies + PARTS * ACTIVITIES * SHADES + 8 * bit_length(recent.count) + likeness
    return code_token(&t.decider, tally, place if place < recent.count else RECENT)


cdef inline int code_chroma(
    Tile* t, Pixel* p, const uint32_t* words, const int* brightnesses, int index, int own, int64_t hint,
    uint32_t colour,
) noexcept nogil:
    """A soft edge mixes two colours, so the guess follows the line from the darkest neighbour to the brightest."""
    cdef int around[NEIGHBOURS]
    cdef int k, darkest = 0, brightest = 0
    for k in range(NEIGHBOURS):
        around[k] = chroma(words[k], index)
    for k in range(1, NORTH_EAST + 1):
        darkest = k if brightnesses[k] < brightnesses[darkest] else darkest
        brightest = k if brightnesses[k] > brightnesses[brightest] else brightest
    cdef int reach = brightnesses[brightest] - brightnesses[darkest], divisor = reach * reach + RAMP_DAMPING
    cdef int rise = own - median_of(brightnesses)
    cdef int shift = (around[brightest] - around[darkest]) * rise * reach
    shift = (abs(shift) + (divisor >> 1)) // divisor * (1 if shift > 0 else -1)
    cdef int guess = min(max(median_of(around) + shift, 0), 2 * CHROMA_BIAS)
    cdef int activity = activity_of(around) + (abs(rise) >> 2)
    cdef Number n = Number(RED if index == 0 else BLUE, 0, 2 * CHROMA_BIAS, 1, guess, activity, hint)
    return code_number(t, p, &n, around, chroma(colour, index))


cdef Outcome code_uncommon(Tile* t, Pixel* p, uint32_t* colour) noexcept nogil:
    """Section 6: the band of its brightness, then the band's recent colours, then its parts one by one."""
    cdef const uint32_t* here = p.here
    cdef int s = t.stride, k, band, own, red = CHROMA_BIAS, blue = CHROMA_BIAS, green, alpha = 0
    cdef uint32_t words[NEIGHBOURS]
    cdef int around[NEIGHBOURS]
    words[:] = [
        here[-1], here[-s], here[-s - 1], here[1 - s], here[-2], here[-2 * s], p.match, p.source[-1], p.source[-s],
        0, 0, 0,
    ]
    for k in range(NEIGHBOURS):
        around[k] = brightness(words[k])
    cdef int guess = median_of(around) if p.in_photo else min(max(matched_guess(around), 0), 255)
    cdef Number n = Number(BAND, 0, t.bands[255], t.step, guess, activity_of(around), t.ground)
    band = code_number(t, p, &n, around, t.bands[brightness(colour[0])])

    cdef const Recent* recent = t.recent + band
    if recent.count and not p.in_photo:
        k = code_place(t, p, recent, colour[0])
        if k < recent.count:
            colour[0] = recent.colours[k]
            return RECALLED

    n.part, n.low, n.high, n.unit = BRIGHTNESS, band * t.step, min(band * t.step + t.step - 1, 255), 1
    own = code_number(t, p, &n, around, brightness(colour[0])) if t.step > 1 else band
    if t.coloured:
        red = code_chroma(t, p, words, around, 0, own, own, colour[0])
        blue = code_chroma(t, p, words, around, 2, own, red, colour[0])
    if t.has_alpha:
        for k in range(NEIGHBOURS):
            around[k] = byte_of(words[k], 3)
        n = Number(ALPHA, 0, 255, 1, min(max(matched_guess(around), 0), 255), activity_of(around), own)
        alpha = code_number(t, p, &n, around, byte_of(colour[0], 3))
    red, blue = red - CHROMA_BIAS, blue - CHROMA_BIAS
    green = own - ((red + blue) >> 2)
    colour[0] = (green + red & 255) | (green & 255) << 8 | (green + blue & 255) << 16 | <uint32_t>alpha << 24
    return SPELLED


cdef inline Outcome code_colour(Tile* t, Pixel* p, uint32_t* colour) noexcept nogil:
    cdef int asked = 0, untried = 0 if p.in_photo else first_untried(t, p)
    cdef uint32_t candidate
    p.refusals = p.after_break
    while untried:
        candidate = next_candidate(p, untried)
        if ask_candidate(t, p, candidate, asked, candidate == colour[0]):
            colour[0] = candidate
            return LATER if asked else FIRST
        refuse(p, candidate)
        untried &= ~places_of(p, candidate)
        asked += 1
    return code_uncommon(t, p, colour)
