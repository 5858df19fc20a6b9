# What is known before a pixel is coded: its match and its candidates (spec/graphics.md, sections 4 and 5).
# Included by _coder.pyx. Positions and offsets are below 2^24, and distances below 2^15.

cdef extern from "sbcodec/graphics/distance.h" nogil:
    int pixel_distance(uint32_t a, uint32_t b)
    bint quads_equal(const uint32_t* a, const uint32_t* b)
    int quads_distance(const uint32_t* a, const uint32_t* b, const int* starts, int count)

cdef extern from *:
    const uint32_t ROUGH_BITS "0xC0C0C0C0u"

cdef enum:
    QUADS = 5
    HASHED = 12
    OFFSETS = 5
    NO_DISTANCE = 32767
    SOURCES = 6
    MOST_CANDIDATES = 4
    RECENT = 8
    LARGEST_DIFFERENCE = 2047

cdef struct Tile:
    Decider decider
    uint32_t* pixels
    int count, stride, step
    bint coloured, has_alpha
    int quads[QUADS]
    int hashed[HASHED]
    int* seen_exactly
    int* seen_roughly
    uint32_t* followers  # in pairs, each relative to the pixel above
    uint32_t* recent  # RECENT for each band of brightness
    int* offsets  # by column
    int* below_uncommon  # by column: the position under its last pixel that no candidate gave
    Tally* tallies
    bint sure
    int offset, after_uncommon, run_history
    uint32_t ground

cdef struct Pixel:
    const uint32_t* here
    const uint32_t* source
    uint32_t match, rival
    int grade, rival_grade, row
    bint in_photo
    uint32_t* followers
    uint32_t offered[SOURCES]
    uint32_t refused[1 + MOST_CANDIDATES + RECENT]
    int refusals
    bint after_break

cdef uint64_t POWERS[HASHED]
cdef int8_t OCTAVES[2 * LARGEST_DIFFERENCE + 1]
cdef int8_t HALF_OCTAVES[2 * LARGEST_DIFFERENCE + 1]


cdef void fill_tables() noexcept:
    cdef int k, whole, half
    for k in range(HASHED):
        POWERS[k] = MULTIPLIER * (POWERS[k - 1] if k else 1)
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


cdef inline int distance_at(const Tile* t, const uint32_t* here, int offset) noexcept nogil:
    cdef const uint32_t* source = here - offset
    cdef int nearest = pixel_distance(here[-1], source[-1]) + pixel_distance(here[-t.stride], source[-t.stride])
    return quads_distance(here, source, t.quads, QUADS) + 4 * nearest


cdef inline void find_match(Tile* t, Pixel* p, int position, int column) noexcept nogil:
    """Section 4."""
    cdef const uint32_t* here = p.here
    cdef uint64_t exact = 0, rough = 0
    cdef int k, offset, distance, best = t.stride, least = NO_DISTANCE, rival_distance = NO_DISTANCE
    for k in range(HASHED):
        exact += POWERS[k] * here[t.hashed[k]]
        rough += POWERS[k] * (here[t.hashed[k]] & ROUGH_BITS)
    cdef int* exactly = t.seen_exactly + (exact >> t.decider.shift)
    cdef int* roughly = t.seen_roughly + (rough >> t.decider.shift)
    cdef int offsets[OFFSETS]
    offsets[:] = [t.offset, t.offsets[column + 1], t.offsets[column + 3], exactly[0], roughly[0]]
    for k in range(3, OFFSETS):
        prefetch(t.pixels + offsets[k], 0)
        prefetch(t.pixels + offsets[k] - t.stride, 0)
        prefetch(t.pixels + offsets[k] - 2 * t.stride, 0)
        prefetch(t.pixels + offsets[k] - 3 * t.stride, 0)
        offsets[k] = position - offsets[k] if offsets[k] else 0
    p.rival = here[-best]
    for k in range(OFFSETS):
        offset = offsets[k]
        if offset == 0 or (offset == best and least < NO_DISTANCE) or (p.after_break and here[-offset] == p.refused[0]):
            continue
        distance = distance_at(t, here, offset)
        if distance < least:
            if here[-offset] != here[-best]:
                p.rival, rival_distance = here[-best], least
            best, least = offset, distance
            if distance == 0:
                break
        elif distance < rival_distance and here[-offset] != here[-best]:
            p.rival, rival_distance = here[-offset], distance
    exactly[0] = roughly[0] = position
    t.offset = t.offsets[column] = best
    p.source = here - best
    p.match, p.grade, p.rival_grade = p.source[0], bit_length(least), bit_length(rival_distance)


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
    p.followers = t.followers + 2 * (hash_of(here[-1], above[0], above[-1], above[1], 0) >> t.decider.shift)
    prefetch(p.followers, 0)
    find_match(t, p, position, column)
    p.offered[0], p.offered[1], p.offered[2] = p.match, p.followers[0] ^ above[0], p.rival
    p.offered[3], p.offered[4], p.offered[5] = p.followers[1] ^ above[0], above[0], here[-1]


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
    cdef uint32_t colour = p.here[0], follower = colour ^ p.here[-t.stride], moved = colour
    cdef uint32_t* recent
    cdef int k
    if p.in_photo:
        t.sure = False
        if colour != p.here[-1] and colour != p.here[-t.stride] and colour != p.match:
            t.after_uncommon, t.below_uncommon[column] = position + 1, position + t.stride
        return
    if p.followers[0] != follower:
        p.followers[0], p.followers[1] = follower, p.followers[0]
    t.sure = p.grade == 0 and colour == p.match
    if outcome != FIRST:
        recent = t.recent + RECENT * (brightness(colour) // t.step)
        for k in range(RECENT):
            recent[k], moved = moved, recent[k]
            if moved == colour:
                break
    if outcome == SPELLED:
        t.after_uncommon, t.below_uncommon[column] = position + 1, position + t.stride
