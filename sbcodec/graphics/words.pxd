"""A pixel as one word (spec/graphics.md, section 1): red, green, blue and alpha from the lowest byte. Hashes wrap."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from sbcodec.graphics.constants cimport COLOUR_TABLE_BITS

cdef extern from *:
    const uint64_t MULTIPLIER "0x9E3779B97F4A7C15ULL"
    const uint32_t COLOUR_BYTES "0x00FFFFFFu"

cdef enum:
    WINDOW_REACH = 2

cdef struct Window:  # the 5 x 5 pixels round one, by which the encoder judges it
    uint64_t hash
    int contrast  # the largest range of a colour channel


cdef inline int byte_of(uint32_t word, int index) noexcept nogil:
    return word >> (8 * index) & 255


cdef inline int brightness(uint32_t word) noexcept nogil:
    return (byte_of(word, 0) + 2 * byte_of(word, 1) + byte_of(word, 2)) >> 2


cdef inline uint64_t power(int exponent) noexcept nogil:
    """Of the multiplier, up to the seventh, in a form that compilers work out for themselves."""
    cdef uint64_t square = MULTIPLIER * MULTIPLIER, fourth = square * square
    return (MULTIPLIER if exponent & 1 else 1) * (square if exponent & 2 else 1) * (fourth if exponent & 4 else 1)


cdef inline uint64_t hash_of(uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t e) noexcept nogil:
    """Zeros at the end change nothing, and cost nothing."""
    return a * power(1) + b * power(2) + c * power(3) + d * power(4) + e * power(5)


cdef inline int row_of(uint32_t colour) noexcept nogil:
    """In a table of counts."""
    return hash_of(colour, 0, 0, 0, 0) >> (64 - COLOUR_TABLE_BITS)


cdef inline int squared_error(uint32_t a, uint32_t b) noexcept nogil:
    cdef int red = byte_of(a, 0) - byte_of(b, 0), green = byte_of(a, 1) - byte_of(b, 1)
    cdef int blue = byte_of(a, 2) - byte_of(b, 2)
    return red * red + green * green + blue * blue


cdef inline int nearest_in(const uint32_t* palette, int count, uint32_t word) noexcept nogil:
    """The first of the nearest. Errors have 18 bits, which leaves 13 for the index."""
    cdef int k, least = 0x7FFFFFFF
    for k in range(count):
        least = min(least, squared_error(palette[k], word) << 13 | k)
    return least & 0x1FFF


cdef inline bint is_among(const uint32_t* colours, int count, uint32_t word) noexcept nogil:
    cdef int k
    for k in range(count):
        if colours[k] == word & COLOUR_BYTES:
            return True
    return False


cdef inline int repeat_gain(int repeats) noexcept nogil:
    """Near 4 times the square root, up to 16. A letter that recurs is seen more often, and is paid for only once."""
    return min(2 + 2 * max(repeats, 1), 5 + (3 * repeats >> 2), 16)


cdef inline Window window_at(const uint32_t* here, Py_ssize_t stride) noexcept nogil:
    cdef uint8_t lowest[16]
    cdef uint8_t highest[16]
    cdef const uint32_t* row
    cdef const uint8_t* values
    cdef Window window = Window(0, 0)
    cdef int k, down
    for k in range(16):
        lowest[k], highest[k] = 255, 0
    for down in range(-WINDOW_REACH, WINDOW_REACH + 1):
        row = here + down * stride - WINDOW_REACH
        window.hash = (window.hash << 23 | window.hash >> 41) + hash_of(row[0], row[1], row[2], row[3], row[4])
        values = <const uint8_t*>row
        # Two vectors of four pixels cover the five.
        for k in range(16):
            lowest[k] = min(lowest[k], min(values[k], values[k + 4]))
            highest[k] = max(highest[k], max(values[k], values[k + 4]))
    for k in range(3):
        window.contrast = max(
            window.contrast,
            max(highest[k], highest[k + 4], highest[k + 8], highest[k + 12])
            - min(lowest[k], lowest[k + 4], lowest[k + 8], lowest[k + 12]),
        )
    window.hash *= MULTIPLIER
    return window
