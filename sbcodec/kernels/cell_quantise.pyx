"""Rate-distortion quantisation for the Huffman coder: an index is lowered where that saves more than it costs."""

from libc.math cimport fabsf
from libc.stdint cimport int16_t, int32_t, uint8_t
from libc.stdlib cimport free

from sbcodec.kernels.blocks cimport *
from sbcodec.kernels.cell_context cimport *
from sbcodec.kernels.levels cimport *
from sbcodec.kernels.scratch cimport *

cdef struct Search:
    const float* bits  # by table and symbol, signs included
    const int16_t* ranks
    float* scaled
    float price, pull


cdef inline int scale(const Search* s, const float* coefficients, const float* inverse_steps, int area) noexcept nogil:
    """Return the last cell that could be worth coding."""
    cdef float* scaled = s.scaled
    cdef const int16_t* ranks = s.ranks
    cdef int k, end = 0, rank
    cdef float threshold = <float>0.5 + 2 * s.price
    for k in range(area):
        scaled[k] = coefficients[k] * inverse_steps[k]
        rank = ranks[k] & -<int>(fabsf(scaled[k]) > threshold)
        end = max(end, rank)
    return end


cdef int quantise_plane(const Search* s, Context* context, int16_t* indices, int size, int plane, int end) noexcept nogil:
    """Return the last cell kept."""
    cdef Context c = context[0]
    cdef const Cell* rules = c.rules + plane * c.cells
    cdef const float* end_bits = s.bits + end_table(&c, plane) * SYMBOLS
    cdef const float* bits
    cdef float wanted[4]
    cdef int sizes[4]
    cdef int offsets[4]
    cdef float price = s.price, pull = s.pull, gain, total_gain = 0, best_gain = 0, error, lowered
    cdef int cell, k, slot, expected, symbol, unit, best_end = 0, total
    cdef bint lower
    offsets[0], offsets[1], offsets[2], offsets[3] = 0, size, 1, size + 1
    for cell in range(1, end + 1):
        slot = rules[cell].slot
        expected = cell_class(&c, rules + cell)
        bits = s.bits + cell_table(rules + cell, expected, False) * SYMBOLS
        symbol = 0
        for k in range(4):
            wanted[k] = min(fabsf(s.scaled[slot + offsets[k]]), <float>32000)
            sizes[k] = <int>(wanted[k] + pull + <float>0.46)
            symbol = symbol << 2 | min(sizes[k], 3)
        if raw_bits(expected):
            gain = 0
            bits = NULL
        elif symbol == 0:
            total_gain -= price * bits[0]
            continue
        else:
            gain = 0
            for k in range(3, -1, -1):
                error = wanted[k] - sizes[k] + pull
                lowered = wanted[k] if sizes[k] == 1 else error + 1
                unit = (0 < sizes[k]) * (sizes[k] <= 3) << (6 - 2 * k)
                lower = (unit > 0) & (lowered * lowered - error * error < price * (bits[symbol] - bits[symbol - unit]))
                symbol -= unit * lower
                sizes[k] -= lower
        total = 0
        for k in range(4):
            error = (sizes[k] - pull) * (sizes[k] > 0)
            gain += error * (2 * wanted[k] - error)
            total += sizes[k]
        if bits == NULL:
            gain -= price * (8 + 4 * raw_bits(expected))
        else:
            gain -= price * bits[symbol]
            lower = gain < -price * bits[0]
            gain = max(gain, -price * bits[0])
            total *= not lower
        total_gain += gain
        for k in range(4):
            indices[slot + offsets[k]] = (total > 0) * (-sizes[k] if s.scaled[slot + offsets[k]] < 0 else sizes[k])
        c.own[rules[cell].spot] = min(total, LARGEST_SUM)
        # The last cell is known to be filled, which saves about a bit.
        gain = total_gain - price * (end_bits[cell >> c.end_shift] + c.end_shift - 1)
        lower = (total > 0) & (gain > best_gain)
        best_end = cell if lower else best_end
        best_gain = gain if lower else best_gain
    for cell in range(best_end + 1, end + 1):
        c.own[rules[cell].spot] = 0
        for k in range(4):
            indices[rules[cell].slot + offsets[k]] = 0
    c.own[0] = best_end
    return best_end


def quantise(const float[:, :, :, :, :] coefficients, const float[:, ::1] wanted_levels,
             const float[:, :, :, ::1] inverse_steps, const int32_t[:, :, ::1] rules, const int16_t[:, ::1] ranks,
             const float[:, ::1] bits, effort, blocks):
    """Fill in the detail and the levels of `blocks`, which hold the coarse cells and zeros."""
    cdef Blocks b = blocks_of(blocks)
    cdef float* memory = <float*>allocate(4 * b.area + map_bytes(&b), True)
    cdef Context c = context_of(&b, &rules[0, 0, 0], memory + b.area)
    cdef Search s = Search(&bits[0, 0], &ranks[0, 0], memory, 0, effort.pull)
    cdef float inertia = effort.inertia, luma_price = effort.luma_price, chroma_price = effort.chroma_price, factor
    cdef int row, column, plane, predicted, level, end
    cdef bint filled
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                predicted = predicted_level(&b, row, column)
                level = chosen_level(wanted_levels[row, column], predicted, inertia)
                factor = price_factor(wanted_levels[row, column], level)
                filled = False
                for plane in range(b.planes):
                    begin_plane(&c, &b, row, column, plane)
                    s.price = factor * (chroma_price if plane else luma_price)
                    end = scale(&s, &coefficients[row, column, plane, 0, 0], &inverse_steps[level, plane, 0, 0], b.area)
                    if end and quantise_plane(&s, &c, indices_at(&b, row, column, plane), b.size, plane, end):
                        filled = True
                side_at(&b, row, column)[LEVEL] = level if filled else predicted
    free(memory)
