# What is known before a pixel is coded: its match and its candidates (spec/graphics.md, sections 4 and 5).
# Included by _coder.pyx. Positions and offsets are below 2^24, and distances below 2^15.

cdef extern from *:
    const uint64_t ROUGH_BITS "0xC0C0C0C0C0C0C0C0ULL"

cdef enum:
    OFFSETS = 4
    LOOK_AHEAD = 4
    POSITION_BITS = 24
    NO_DISTANCE = 32767
    EXCLUDED = 1 << 20
    CANDIDATES = 4
    RECENT = 15
    LARGEST_DIFFERENCE = 2047

cdef struct Recent:
    uint32_t colours[RECENT]  # the latest first
    int count

cdef struct Tile:
    Decider decider
    uint32_t* pixels
    int count, stride, step
    bint coloured, has_alpha
    uint32_t* seen_exactly  # positions, each below a byte of its hash
    uint32_t* seen_roughly
    uint32_t* followers  # each relative to the pixel above
    Recent* recent  # by band
    uint8_t bands[256]  # by brightness, in place of a division
    int* offsets  # by column
    int* below_uncommon  # by column: the position under its last pixel that no candidate gave
    Tally* tallies
    bint sure
    int offset, after_uncommon, run_history
    uint32_t ground

cdef struct Pixel:
    const uint32_t* here
    const uint32_t* source
    uint32_t match
    int grade, row
    bint in_photo
    uint32_t* follower
    uint32_t offered[CANDIDATES]
    Quad foreseen, further  # the offered colours; north-west, north-east, far west and far north
    int layout, match_brightness, west_drift, north_drift
    uint32_t refused[1 + CANDIDATES]
    int refusals
    bint after_break

cdef int8_t OCTAVES[2 * LARGEST_DIFFERENCE + 1]
cdef int8_t HALF_OCTAVES[2 * LARGEST_DIFFERENCE + 1]


cdef void fill_tables() noexcept:
    cdef int k, whole, half
    for k in range(LARGEST_DIFFERENCE + 1):
        whole = bit_length(k)
        half = k if k < 4 else 2 * whole - 2 + (k >> (whole - 2) & 1)
        OCTAVES[LARGEST_DIFFERENCE + k], OCTAVES[LARGEST_DIFFERENCE - k] = whole, -whole
        HALF_OCTAVES[LARGEST_DIFFERENCE + k], HALF_OCTAVES[LARGEST_DIFFERENCE - k] = half, -half


cdef inline int bit_length(uint32_t value) noexcept nogil:
    return top_bit(2 * value + 1)


cdef inline int octaves(int difference) noexcept nogil:
    return OCTAVES[LARGEST_DIFFERENCE + difference]


cdef inline int half_octaves(int difference) noexcept nogil:
    return HALF_OCTAVES[LARGEST_DIFFERENCE + difference]


cdef inline int median(int west, int north, int corner) noexcept nogil:
    return min(max(west + north - corner, min(west, north)), max(west, north))


cdef inline int distance_at(const uint32_t* here, Py_ssize_t stride, int offset) noexcept nogil:
    cdef const uint32_t* source = here - offset
    cdef Quad sums = quad_of(0, 0, 0, 0)
    sums = add_distances(sums, quad_of(here[-1], here[-stride], 0, 0), quad_of(source[-1], source[-stride], 0, 0))
    cdef int nearest = first_of(sums)
    sums = add_distances(sums, load_quad(here - stride - 1), load_quad(source - stride - 1))
    sums = add_distances(sums, load_quad(here - 2 * stride - 1), load_quad(source - 2 * stride - 1))
    return total_of(sums) + 3 * nearest


cdef inline uint64_t pair_at(const uint32_t* first) noexcept nogil:
    cdef uint64_t pair
    memcpy(&pair, first, sizeof(pair))
    return pair


cdef inline int last_seen(const Tile* t, uint32_t* table, uint64_t kept, int position) noexcept nogil:
    """The offset of the last pixel whose neighbours had the same `kept` bits."""
    cdef const uint32_t* here = t.pixels + position
    cdef Py_ssize_t s = t.stride
    # The west pixel was stored a moment ago, and a wider load would have to wait for it.
    cdef uint64_t hashed = hash_of(
        here[-1] & kept, pair_at(here - s - 1) & kept, pair_at(here - s + 1) & kept, pair_at(here - 2 * s) & kept,
        here[-2] & kept,
    )
    cdef uint32_t* place = table + (hashed >> t.decider.shift)
    cdef uint32_t mark = <uint32_t>(hashed >> 38) << POSITION_BITS | position, offset = mark - place[0]
    place[0] = mark
    return offset if offset - 1 < <uint32_t>position else t.stride


cdef inline void find_match(Tile* t, Pixel* p, int position, int column) noexcept nogil:
    """Section 4. A key is a distance above the number of its offset, so the least key is the first of the best."""
    cdef int offsets[OFFSETS + 1]
    cdef int k, key, best = NO_DISTANCE << 3 | OFFSETS
    offsets[:] = [
        t.offset, t.offsets[column + LOOK_AHEAD], last_seen(t, t.seen_exactly, <uint64_t>-1, position),
        last_seen(t, t.seen_roughly, ROUGH_BITS, position), t.stride,
    ]
    for k in range(OFFSETS):
        key = distance_at(p.here, t.stride, offsets[k]) << 3 | k
        best = min(best, key | -(p.after_break & (p.here[-offsets[k]] == p.refused[0])) & EXCLUDED)
    t.offset = t.offsets[column] = offsets[best & 7]
    p.source = p.here - t.offset
    p.match, p.grade = p.source[0], bit_length(best >> 3)


cdef inline void look_around(Tile* t, Pixel* p, int position, int column) noexcept nogil:
    cdef const uint32_t* here = t.pixels + position
    cdef const uint32_t* above = here - t.stride
    p.here = here
    p.in_photo = (
        t.after_uncommon == position and t.below_uncommon[column] == position and not p.after_break
        and hash_of(here[-1], 0, 0, 0, 0) >> 61 != 0
    )
    if p.in_photo:
        p.source, p.grade = here - t.offset, 15
        p.match = p.source[0]
        return
    p.follower = t.followers + (hash_of(here[-1], pair_at(above - 1), above[1], 0, 0) >> t.decider.shift)
    cdef uint32_t follower = p.follower[0] ^ above[0]
    find_match(t, p, position, column)
    p.offered[0], p.offered[1], p.offered[2], p.offered[3] = p.match, follower, here[-1], above[0]
    p.foreseen = quad_of(p.match, follower, here[-1], above[0])
    p.further = quad_of(above[-1], above[1], here[-2], above[-t.stride])
    p.layout = (here[-1] == above[-1]) | (above[0] == above[-1]) << 1 | (above[0] == above[1]) << 2
    p.match_brightness = brightness(p.match)
    p.west_drift = octaves(brightness(here[-1]) - brightness(p.source[-1]))
    p.north_drift = octaves(brightness(above[0]) - brightness(p.source[-t.stride]))


cdef inline int places_of(const Pixel* p, uint32_t colour) noexcept nogil:
    """A bit for each of the offered colours that this one equals, and then for four further neighbours."""
    cdef Quad copies = quad_of(colour, colour, colour, colour)
    return equal_places(p.foreseen, copies) | equal_places(p.further, copies) << 4


cdef inline int first_untried(const Tile* t, const Pixel* p) noexcept nogil:
    """A bit for each of the offered colours that the pixel may have."""
    return (15 if t.decider.thorough else 7) & ~(places_of(p, p.refused[0]) if p.after_break else 0)


cdef inline uint32_t next_candidate(const Pixel* p, int untried) noexcept nogil:
    return p.offered[top_bit(untried & -untried)]


cdef inline bint is_refused(const Pixel* p, uint32_t colour) noexcept nogil:
    cdef int k
    for k in range(p.refusals):
        if p.refused[k] == colour:
            return True
    return False


cdef inline void refuse(Pixel* p, uint32_t colour) noexcept nogil:
    p.refused[p.refusals] = colour
    p.refusals += 1


cdef inline void remember(Tile* t, Pixel* p, int position, int column, Outcome outcome) noexcept nogil:
    """Section 8."""
    cdef uint32_t colour = p.here[0], moved = colour
    cdef Recent* recent
    cdef int k
    if p.in_photo:
        t.sure = False
        if colour != p.here[-1] and colour != p.here[-t.stride] and colour != p.match:
            t.after_uncommon, t.below_uncommon[column] = position + 1, position + t.stride
        return
    p.follower[0] = colour ^ p.here[-t.stride]
    t.sure = p.grade == 0 and colour == p.match
    if outcome != FIRST:
        recent = t.recent + t.bands[brightness(colour)]
        for k in range(recent.count):
            recent.colours[k], moved = moved, recent.colours[k]
            if moved == colour:
                break
        else:
            if recent.count < RECENT:
                recent.colours[recent.count] = moved
                recent.count += 1
    if outcome == SPELLED:
        t.after_uncommon, t.below_uncommon[column] = position + 1, position + t.stride
