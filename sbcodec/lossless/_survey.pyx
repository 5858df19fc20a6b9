# builds: baseline
"""What the lossless encoder asks about a tile (its values, colours and repeats), and table look-up.

A pixel has at most four samples of 16 bits, so it is its own 64-bit key. Hashes wrap.
"""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, calloc, free

from sbcodec.lossless.constants cimport MAX_DEPTH, PALETTE_COLOURS
from sbcodec.support.bits cimport top_bit

ctypedef fused Sample:
    uint8_t
    uint16_t

ctypedef fused Entry:
    uint8_t
    uint16_t

cdef enum:
    COLOUR_HASH_BITS = 11
    REPEAT_HASH_BITS = 15


cdef inline uint64_t scatter(uint64_t key) noexcept nogil:
    return key * 0x9E3779B97F4A7C15ULL


def mark_values(pixels, used):
    """Set used[channel, value] for each sample. `used` spans every value of the sample type."""
    if pixels.itemsize == 1:
        mark_samples[uint8_t](pixels, used)
    else:
        mark_samples[uint16_t](pixels, used)


cdef void mark_samples(const Sample[:, ::1] pixels, uint8_t[:, ::1] used) except *:
    cdef Py_ssize_t i, channel, count = pixels.shape[0], step = pixels.shape[1]
    cdef const Sample* samples
    cdef uint8_t* marks
    with nogil:
        for channel in range(step):
            samples, marks = &pixels[0, channel], &used[channel, 0]
            for i in range(count):
                marks[samples[i * step]] = 1


def index_colours(pixels, indices, colours):
    """Number the colours in order of appearance. Returns their count, or 0 if there are too many."""
    if pixels.itemsize == 1:
        return index_pixels[uint8_t](pixels, indices, colours)
    return index_pixels[uint16_t](pixels, indices, colours)


cdef Py_ssize_t index_pixels(const Sample[:, ::1] pixels, uint8_t[::1] indices, Sample[:, ::1] colours) except *:
    cdef uint64_t keys[PALETTE_COLOURS]
    cdef short numbers[1 << COLOUR_HASH_BITS]
    cdef Py_ssize_t i, channel, place, count = 0
    cdef uint64_t key
    with nogil:
        for i in range(1 << COLOUR_HASH_BITS):
            numbers[i] = -1
        for i in range(pixels.shape[0]):
            key = 0
            for channel in range(pixels.shape[1]):
                key = (key << MAX_DEPTH) | pixels[i, channel]
            place = scatter(key) >> (64 - COLOUR_HASH_BITS)
            while numbers[place] >= 0 and keys[numbers[place]] != key:
                place = (place + 1) & ((1 << COLOUR_HASH_BITS) - 1)
            if numbers[place] < 0:
                if count == PALETTE_COLOURS:
                    count = 0
                    break
                numbers[place], keys[count] = count, key
                for channel in range(pixels.shape[1]):
                    colours[count, channel] = pixels[i, channel]
                count += 1
            indices[i] = <uint8_t>numbers[place]
    return count


def repeated_share(pixels):
    """The share of the detail that ends a run of steps seen before: near 0 for photographs, high for graphics.

    A step is a pixel's difference from the one before, and its detail is the bit length of its size. Large
    steps seldom repeat by chance, so a run is three of those, or up to sixteen small ones.
    """
    if pixels.itemsize == 1:
        return count_repeats[uint8_t](pixels)
    return count_repeats[uint16_t](pixels)


cdef double count_repeats(const Sample[:, ::1] pixels) except *:
    cdef uint16_t* seen = <uint16_t*>calloc(1 << REPEAT_HASH_BITS, sizeof(uint16_t))
    cdef Py_ssize_t i, channel, place, channels = pixels.shape[1]
    cdef int difference
    cdef uint64_t run = 0, key, repeated = 0, total = 0
    cdef uint32_t size, detail
    cdef uint16_t check
    if seen == NULL:
        raise MemoryError
    with nogil:
        for i in range(1, pixels.shape[0]):
            key, size = 0, 0
            for channel in range(channels):
                difference = pixels[i, channel] - pixels[i - 1, channel]
                key = key * 41 + <uint64_t>difference
                size += abs(difference)
            detail = top_bit(2 * size + 1)
            run = (run << min(4 * channels + 2 * detail, 22)) + key
            key = scatter(run ^ (run >> 32))
            place, check = key >> (64 - REPEAT_HASH_BITS), <uint16_t>(key >> 32)
            total += detail
            repeated += detail * (seen[place] == check)
            seen[place] = check
        free(seen)
    return <double>repeated / max(total, <uint64_t>1)


def look_up(indices, table, out):
    """out = table[indices], without numpy's copy of the indices. False if one is past the table's end."""
    if indices.itemsize == 1 and table.itemsize == 1:
        return copy_entries[uint8_t, uint8_t](indices, table, out)
    if indices.itemsize == 1:
        return copy_entries[uint8_t, uint16_t](indices, table, out)
    if table.itemsize == 1:
        return copy_entries[uint16_t, uint8_t](indices, table, out)
    return copy_entries[uint16_t, uint16_t](indices, table, out)


cdef bint copy_entries(const Sample[:, :] indices, const Entry[::1] table, Entry[:, :] out) except *:
    cdef Py_ssize_t y, x, last = table.shape[0] - 1, largest = 0
    with nogil:
        for y in range(indices.shape[0]):
            for x in range(indices.shape[1]):
                largest = max(largest, indices[y, x])
                out[y, x] = table[min(indices[y, x], last)]
    return largest <= last
