# builds: baseline
# Negative indices are used on pointers only, where wraparound changes nothing but a false warning.
# cython: wraparound=True
"""What the lossy graphics encoder asks about a tile, and the grouping of its colours. None of it binds a decoder.

`words` is a tile as coder.py lays it out. Colours are counted in tables of rows, found by hash, that start with a
colour and its count. Where two colours share a row, the more frequent wears the other down and takes it.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t

from sbcodec.graphics.constants cimport REPEAT_TABLE_BITS, ROWS_AFTER, ROWS_BEFORE
from sbcodec.graphics.words cimport (
    COLOUR_BYTES, Window, is_among, nearest_in, repeat_gain, row_of, squared_error, window_at,
)

cdef enum:
    FAINT = 12  # a squared error


cdef inline void vote(uint32_t[:, ::1] table, uint32_t colour, uint32_t count, uint32_t weight) noexcept nogil:
    cdef uint32_t* row = &table[row_of(colour), 0]
    if row[0] == colour:
        row[1] += count
        row[2] += weight
    elif row[1] > count:
        row[1] -= count
    else:
        row[0], row[1], row[2] = colour, count, weight


def count_flat(const uint32_t[::1] words, int stride, uint32_t[:, ::1] table):
    """Count the pixels that equal their west or north neighbour, but as a weight those that nearly equal both."""
    cdef Py_ssize_t i
    cdef uint32_t word, west, north, colour = 0, count = 0
    with nogil:
        for i in range(ROWS_BEFORE * stride, words.shape[0] - ROWS_AFTER * stride):
            word, west, north = words[i], words[i - 1], words[i - stride]
            if (word != west or word != north) and max(squared_error(word, west), squared_error(word, north)) <= FAINT:
                vote(table, word & COLOUR_BYTES, 0, 1)
            elif word == west or word == north:
                if word & COLOUR_BYTES != colour:
                    vote(table, colour, count, 0)
                    colour, count = word & COLOUR_BYTES, 0
                count += 1
        vote(table, colour, count, 0)


def count_detail(
    const uint32_t[::1] words, int stride, const uint32_t[::1] backgrounds, const uint8_t[::1] visibility,
    uint32_t[:, ::1] table, uint8_t[::1] repeats
):
    """Count the windows of the pixels that are no background, and their colours, each with a weight.

    `visibility` goes by contrast and is at most 31, so that the weights of 2^23 pixels stay below 2^32.
    """
    cdef const uint32_t* first = &words[0]
    cdef Py_ssize_t i
    cdef uint8_t* seen
    cdef Window window
    with nogil:
        for i in range(ROWS_BEFORE * stride, words.shape[0] - ROWS_AFTER * stride):
            if not is_among(&backgrounds[0], backgrounds.shape[0], first[i]):
                window = window_at(first + i, stride)
                seen = &repeats[window.hash >> (64 - REPEAT_TABLE_BITS)]
                seen[0] += seen[0] < 255
                vote(table, first[i] & COLOUR_BYTES, 1, visibility[window.contrast] * repeat_gain(seen[0]))


def gather(
    const uint32_t[::1] colours, const int32_t[::1] reaches, uint32_t[::1] palette, int size, int32_t[::1] groups
):
    """Add to the palette each colour in turn that has no entry within its reach, a squared error.

    Returns the palette's new size, and fills `groups` with each colour's nearest entry.
    """
    cdef Py_ssize_t i
    cdef uint32_t* entries = &palette[0]
    with nogil:
        for i in range(colours.shape[0]):
            if size < palette.shape[0] and (
                size == 0 or squared_error(entries[nearest_in(entries, size, colours[i])], colours[i]) > reaches[i]
            ):
                entries[size] = colours[i]
                size += 1
        for i in range(colours.shape[0]):
            groups[i] = nearest_in(entries, size, colours[i])
    return size
