"""Bit packing and row filters, for stored and deflated planes (spec/lossless.md, sections 3 and 4).

A sample has at most 16 bits and fewer than 8 wait beside it, so 32 hold all that matter. Filters wrap modulo 256.
"""

from libc.stdint cimport int8_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs

ctypedef fused Sample:
    uint8_t
    uint16_t

cdef enum:
    NONE, LEFT, UP, PAETH, FILTERS


def pack(samples, int bits, rows):
    """Write each row of samples at `bits` each, high bit first, padded with zeros to whole bytes."""
    if samples.itemsize == 1:
        pack_samples[uint8_t](samples, bits, rows)
    else:
        pack_samples[uint16_t](samples, bits, rows)


cdef void pack_samples(const Sample[:, ::1] samples, int bits, uint8_t[:, ::1] rows) except *:
    cdef Py_ssize_t y, x, width = samples.shape[1]
    cdef const Sample* source
    cdef uint8_t* target
    cdef uint32_t held
    cdef int count
    with nogil:
        for y in range(samples.shape[0]):
            source, target, held, count = &samples[y, 0], &rows[y, 0], 0, 0
            if bits == 8:
                for x in range(width):
                    target[x] = <uint8_t>source[x]
                continue
            for x in range(width):
                held = (held << bits) | source[x]
                count += bits
                while count >= 8:
                    count -= 8
                    target[0] = <uint8_t>(held >> count)
                    target += 1
            if count:
                target[0] = <uint8_t>(held << (8 - count))


def unpack(rows, int bits, samples):
    """The inverse of `pack`, for rows of contiguous bytes. Padding is ignored."""
    if samples.itemsize == 1:
        unpack_samples[uint8_t](rows, bits, samples)
    else:
        unpack_samples[uint16_t](rows, bits, samples)


cdef void unpack_samples(const uint8_t[:, :] rows, int bits, Sample[:, ::1] samples) except *:
    cdef Py_ssize_t y, x, width = samples.shape[1]
    cdef const uint8_t* source
    cdef Sample* target
    cdef uint32_t held, mask = (1u << bits) - 1
    cdef int count
    with nogil:
        for y in range(samples.shape[0]):
            source, target, held, count = &rows[y, 0], &samples[y, 0], 0, 0
            if bits == 8:
                for x in range(width):
                    target[x] = source[x]
                continue
            for x in range(width):
                while count < bits:
                    held = (held << 8) | source[0]
                    source += 1
                    count += 8
                count -= bits
                target[x] = <Sample>((held >> count) & mask)


cdef inline uint8_t guess(int kind, uint8_t left, uint8_t up, uint8_t corner) noexcept nogil:
    cdef short from_left = abs(up - corner), from_up = abs(left - corner), from_corner = abs(left + up - 2 * corner)
    cdef uint8_t other = up if from_up <= from_corner else corner
    if kind == PAETH:
        return left if from_left <= min(from_up, from_corner) else other
    return up if kind == UP else left if kind == LEFT else 0


cdef inline uint64_t filter_row(
    int kind, const uint8_t* row, const uint8_t* above, Py_ssize_t size, Py_ssize_t step, uint8_t* target
) noexcept nogil:
    """Returns the sum of the magnitudes written."""
    cdef Py_ssize_t x
    cdef uint64_t cost = 0
    for x in range(step):
        target[x] = row[x] - guess(kind, 0, above[x], 0)
    for x in range(step, size):
        target[x] = row[x] - guess(kind, row[x - step], above[x], above[x - step])
    for x in range(size):
        cost += abs(<int8_t>target[x])
    return cost


def apply_filters(const uint8_t[:, ::1] rows, Py_ssize_t step, uint8_t[:, ::1] lines):
    """Turn each row but the first into a line: a filter's number, then the filtered bytes.

    The filter is the one with the least sum of magnitudes. Candidates and ties are those of Pillow's PNG
    writer, so that what it compresses well compresses as well here.
    """
    cdef Py_ssize_t y, size = rows.shape[1]
    cdef const uint8_t* row
    cdef const uint8_t* above
    cdef uint8_t* target
    cdef uint64_t least, cost
    cdef int best
    with nogil:
        for y in range(lines.shape[0]):
            above, row, target = &rows[y, 0], &rows[y + 1, 0], &lines[y, 1]
            best, least = NONE, filter_row(NONE, row, above, size, step, target)
            cost = filter_row(UP, row, above, size, step, target)
            if cost < least:
                best, least = UP, cost
            cost = filter_row(LEFT, row, above, size, step, target)
            if cost < least:
                best, least = LEFT, cost
            if least and filter_row(PAETH, row, above, size, step, target) < least:
                best = PAETH
            else:
                filter_row(best, row, above, size, step, target)
            lines[y, 0] = best


def undo_filters(uint8_t[:, ::1] lines, Py_ssize_t step):
    """Restore each line but the first, in place. False if one names no filter."""
    cdef Py_ssize_t y, x, size = lines.shape[1] - 1
    cdef uint8_t* row
    cdef const uint8_t* above
    cdef int kind = NONE
    with nogil:
        for y in range(1, lines.shape[0]):
            kind, above, row = lines[y, 0], &lines[y - 1, 1], &lines[y, 1]
            if kind >= FILTERS:
                break
            if kind == NONE:
                continue
            for x in range(step):
                row[x] += guess(kind, 0, above[x], 0)
            for x in range(step, size):
                row[x] += guess(kind, row[x - step], above[x], above[x - step])
    return kind < FILTERS
