# The lossy encoder's choice of each pixel, by its error and its price. Included by _coder.pyx. It binds no decoder.
# Costs are prices, in 256ths of a bit. A weight is below 2^31 and an error below 2^18.

cdef enum:
    LEAST_REPEATED_CONTRAST = 48  # fainter windows recur by chance, and tying those together costs more than it saves
    RUN_TOLERANCE = 10 << PRICE_BITS
    FURTHEST_MERGE = 40 << PRICE_BITS
    DEAREST_NEW_COLOUR = 18 << PRICE_BITS  # it will be used again, so one pixel should not bear its whole price
    NEAREST_CACHE_BITS = 14
    FORBIDDEN = 1 << 30

cdef struct Pair:
    uint32_t key, colour

cdef struct Chooser:
    const uint32_t* original
    const uint32_t* palette
    int palette_size, backgrounds
    const uint32_t* flats  # as _palette.pyx counts them: the colours of clean flat areas
    const int32_t* weights  # by contrast
    const uint8_t* repeats  # by the hash of a window
    int max_error, largest
    Pair* chosen  # by the hash of a window
    Pair* nearest

cdef struct Wish:
    uint32_t original, colour
    int64_t weight  # 0: no other colour will do
    Pair* chosen
    uint32_t key


cdef inline bint is_allowed(const Chooser* c, uint32_t original, uint32_t colour) noexcept nogil:
    cdef int k, worst = 0
    for k in range(3):
        worst = max(worst, abs(byte_of(original, k) - byte_of(colour, k)))
    return worst <= c.max_error and not (original ^ colour) & ~COLOUR_BYTES


cdef inline int error_cost(const Chooser* c, const Wish* wish, uint32_t colour) noexcept nogil:
    if not is_allowed(c, wish.original, colour):
        return FORBIDDEN
    return min(wish.weight * squared_error(wish.original, colour) >> (WEIGHT_BITS + 2), <int64_t>FORBIDDEN)


cdef inline uint32_t nearest_colour(Chooser* c, uint32_t original) noexcept nogil:
    cdef uint32_t key = original | ~COLOUR_BYTES
    cdef Pair* cached = c.nearest + (hash_of(key, 0, 0, 0, 0) >> (64 - NEAREST_CACHE_BITS))
    if cached.key != key:
        cached[0] = Pair(key, c.palette[nearest_in(c.palette, c.palette_size, original)])
    return cached.colour | original & ~COLOUR_BYTES


cdef inline uint32_t rounded(const Chooser* c, uint32_t original, int step) noexcept nogil:
    cdef uint32_t colour = original & ~COLOUR_BYTES
    cdef int k
    for k in range(3):
        colour |= min(byte_of(original, k) // step * step + (step >> 1), c.largest) << (8 * k)
    return colour


cdef Wish wish_at(const Tile* t, Chooser* c, int position) noexcept nogil:
    """The colour that the pixel should have if bits were free, and how much it matters."""
    cdef uint32_t original = c.original[position]
    cdef Wish wish = Wish(original, original, 0, NULL, 0)
    if is_among(c.palette, c.backgrounds, original):
        return wish
    cdef Window window = window_at(c.original + position, t.stride)
    cdef const uint32_t* flat = c.flats + 3 * row_of(original & COLOUR_BYTES)
    if window.contrast == 0 and flat[0] == original & COLOUR_BYTES and flat[1]:
        return wish
    cdef int repeats = c.repeats[window.hash >> (64 - REPEAT_TABLE_BITS)]
    if window.contrast >= LEAST_REPEATED_CONTRAST and repeats > 1:
        wish.chosen, wish.key = c.chosen + (window.hash >> t.decider.shift), <uint32_t>(window.hash >> 8) | 1
        if wish.chosen.key == wish.key and is_allowed(c, original, wish.chosen.colour):
            wish.colour = wish.chosen.colour
            return wish
    wish.weight = <int64_t>c.weights[window.contrast] * repeat_gain(repeats)
    wish.colour = nearest_colour(c, original)
    if error_cost(c, &wish, wish.colour) > FURTHEST_MERGE:  # The palette missed this rare colour.
        wish.colour = rounded(c, original, t.step)
        if error_cost(c, &wish, wish.colour) > FURTHEST_MERGE:
            wish.colour = original
    return wish


cdef inline uint32_t settle(const Wish* wish, uint32_t colour) noexcept nogil:
    if wish.chosen != NULL:
        wish.chosen[0] = Pair(wish.key, colour)
    return colour


cdef int choose_length(const Tile* t, Chooser* c, int position, Run run) noexcept nogil:
    """Put the run in place for as long as its errors are slight."""
    cdef uint32_t* here = t.pixels + position
    cdef Wish wish
    cdef int length = 0
    repeat(here, run.offset, run.length)
    while True:
        length += leading_equal(c.original + position + length, here + length, run.length - length)
        if length == run.length:
            return length
        wish = wish_at(t, c, position + length)
        if wish.colour != here[length] and (
            wish.weight == 0 or error_cost(c, &wish, here[length]) > error_cost(c, &wish, wish.colour) + RUN_TOLERANCE
        ):
            return length
        settle(&wish, here[length])
        length += 1


cdef uint32_t choose_colour(Tile* t, Chooser* c, Pixel* p, int position) noexcept nogil:
    cdef Wish wish = wish_at(t, c, position)
    if wish.weight == 0 or wish.colour == p.match:
        return settle(&wish, wish.colour)
    cdef int cost, refusing = 0, asked = 0, least = FORBIDDEN, untried = 0 if p.in_photo else first_untried(t, p)
    cdef uint32_t colour, best = wish.colour
    t.decider.mode, p.refusals = PRICING, p.after_break
    while untried and not is_refused(p, wish.colour):
        colour = next_candidate(p, untried)
        t.decider.price = 0
        ask_candidate(t, p, colour, asked, 1)
        cost = refusing + t.decider.price + error_cost(c, &wish, colour)
        if cost < least:
            best, least = colour, cost
        refusing += t.decider.other_price
        refuse(p, colour)
        untried &= ~places_of(p, colour)
        asked += 1
    cost, colour = error_cost(c, &wish, wish.colour), wish.colour
    if not is_refused(p, colour) and cost + refusing < least:
        t.decider.price = refusing
        if code_uncommon(t, p, &colour) == SPELLED:
            t.decider.price = min(t.decider.price, <int>DEAREST_NEW_COLOUR)
        if cost + t.decider.price < least:
            best = colour
    t.decider.mode = ENCODING
    return settle(&wish, best)
