"""Rate-distortion quantisation for the Huffman coder: an index is lowered where that saves more than it costs.

Magnitudes are limited to LARGEST_WANTED before they are rounded, which leaves room for the pull within 16 bits.
"""

from libc.math cimport fabsf
from libc.stdint cimport int16_t, uint16_t
from libc.stdlib cimport free

from sbcodec.lossy.blocks cimport Blocks, blocks_of, indices_at, predicted_step_level, side_at, widen
from sbcodec.lossy.constants cimport EXTENT, MAX_PLANES, PLACES, STEP_LEVEL
from sbcodec.lossy.entropy.constants cimport LARGEST_WANTED
from sbcodec.lossy.entropy.huffman.constants cimport CELL_SYMBOLS, ESCAPE, FILLED_GRADES, LARGEST_SUM, SYMBOLS
from sbcodec.lossy.entropy.huffman.contexts cimport (
    Cell, Context, begin_plane, cell_class, cell_table, context_of, end_table, map_bytes, raw_bits, weigh_outside,
)
from sbcodec.lossy.quantise.step_levels cimport chosen_step_level, price_factor
from sbcodec.support.bits cimport prefetch
from sbcodec.support.constants cimport LANES
from sbcodec.support.scratch cimport allocate
from sbcodec.support.vectors cimport *

cdef enum:
    LARGE_CELL_BITS = 8  # a guess at the symbol and signs of a cell that has raw bits too
    FORBIDDEN = 1_000_000_000  # a cost that no gain makes up for
    BEYOND_ANY_LOSS = 100  # of lowering one index, in squared steps

cdef struct Search:
    const float* bits  # by table and symbol, signs included
    const int16_t* ranks
    float price, pull
    # By slot:
    float* scaled
    float* gains  # the squared error that the nearest index saves
    float* losses  # what lowering it gives up of that; huge if it may not be lowered
    int16_t* sizes


cdef int scale(const Search* s, const float* coefficients, const float* inverse_steps, int area) noexcept nogil:
    """Return the last cell that could be worth coding."""
    cdef float* scaled = s.scaled
    cdef const int16_t* ranks = s.ranks
    cdef int k, end = 0, rank
    cdef float threshold = <float>0.5 + 2 * s.price
    for k in range(area):
        scaled[k] = coefficients[k] * inverse_steps[k]
        rank = ranks[k] & -<int>(fabsf(scaled[k]) > threshold)
        end = max(end, rank)
    for k from 0 <= k < area by LANES:
        prefetch(coefficients, sizeof(float) * (MAX_PLANES * area + k))
    return end


cdef void round_slots(const Search* s, int count) noexcept nogil:
    cdef vec wanted, size, point, lower, zero = vall(0), one = vall(1), pull = vall(s.pull), beyond
    cdef float dead_zone = 0.04  # how much later than halfway a magnitude rounds up
    cdef shorts whole
    cdef int k
    for k from 0 <= k < count by LANES:
        wanted = vload(s.scaled + k)
        wanted = vmin(vmax(wanted, vsub(zero, wanted)), vall(LARGEST_WANTED))
        whole = sround(vmax(vadd(wanted, vall(s.pull - dead_zone)), zero))
        size = sfloat(whole)
        point = vmul(vsub(size, pull), vmin(size, one))
        lower = vmul(vsub(point, one), vmin(vmax(vsub(size, one), zero), one))
        beyond = vmax(vmax(vsub(one, size), vsub(size, vall(ESCAPE))), zero)
        wanted = vadd(wanted, wanted)
        sstore(s.sizes + k, whole)
        vstore(s.gains + k, vmul(point, vsub(wanted, point)))
        vstore(s.losses + k, vfma(vsub(point, lower), vsub(wanted, vadd(point, lower)), vmul(beyond, vall(FORBIDDEN))))


cdef int quantise_plane(const Search* search, const Context* context, int16_t* indices, int size, int plane,
                        int end) noexcept nogil:
    """Return the last cell kept."""
    # Local copies stay in registers.
    cdef Search s = search[0]
    cdef Context c = context[0]
    cdef const Cell* rules = c.rules + plane * c.cells
    cdef const float* end_bits = s.bits + end_table(&c, plane) * SYMBOLS
    cdef const float* bits
    cdef int sizes[PLACES]
    cdef float gain, total_gain = 0, best_gain = 0
    cdef int cell, k, slot, expected, symbol, chosen, best_end = 0, total, lower, negative
    for cell in range(1, end + 1):
        expected = cell_class(&c, rules + cell)
        bits = s.bits + cell_table(rules + cell, expected, False) * SYMBOLS
        symbol = 0
        for k in range(PLACES):
            sizes[k] = s.sizes[rules[cell].slot + (k >> 1) + (k & 1) * size]
            symbol = symbol << 2 | min(sizes[k], ESCAPE)
        if symbol == 0:
            total_gain -= s.price * bits[0]
            continue
        gain, chosen, total = 0, symbol, 0
        for k in range(PLACES):
            # Each index is weighed with the others left as they are, so that the four need not wait for each other.
            slot = rules[cell].slot + (k >> 1) + (k & 1) * size
            lower = s.losses[slot] < s.price * (bits[symbol] - bits[(symbol - (64 >> 2 * k)) & (CELL_SYMBOLS - 1)])
            lower &= expected < FILLED_GRADES
            gain += s.gains[slot] - min(s.losses[slot], <float>(BEYOND_ANY_LOSS * lower))
            chosen -= lower << (6 - 2 * k)
            sizes[k] -= lower
            total += sizes[k]
        gain -= s.price * (bits[chosen] if expected < FILLED_GRADES else LARGE_CELL_BITS + PLACES * raw_bits(expected))
        lower = -<int>((gain > -s.price * bits[0]) | (expected >= FILLED_GRADES))
        total_gain += max(gain, -s.price * bits[0])
        for k in range(PLACES):
            slot = rules[cell].slot + (k >> 1) + (k & 1) * size
            negative = -<int>(s.scaled[slot] < 0)
            indices[slot] = ((sizes[k] ^ negative) - negative) & lower
        total &= lower
        c.own[rules[cell].spot] = min(total, LARGEST_SUM)
        # The last cell is known to be filled, which saves about a bit.
        gain = total_gain - s.price * (end_bits[cell >> c.end_shift] + c.end_shift - 1)
        gain -= <float>FORBIDDEN * (total == 0)
        best_end += (cell - best_end) * (gain > best_gain)
        best_gain = max(gain, best_gain)
    for cell in range(best_end + 1, end + 1):
        c.own[rules[cell].spot] = 0
        for k in range(PLACES):
            indices[rules[cell].slot + (k >> 1) + (k & 1) * size] = 0
    c.own[0] = best_end
    return best_end


def quantise(const float[:, :, :, :, :] coefficients, const float[:, ::1] wanted_step_levels,
             const float[:, :, :, ::1] inverse_steps, const uint16_t[:, :, ::1] rules, const int16_t[:, ::1] ranks,
             const float[:, ::1] bits, effort, blocks):
    """Fill in the detail and the step levels of `blocks`, which hold the coarse cells."""
    cdef Blocks b = blocks_of(blocks)
    cdef int room = b.area + LANES
    cdef float* memory = <float*>allocate(4 * sizeof(float) * room + map_bytes(&b), True)
    cdef Context c = context_of(&b, &rules[0, 0, 0], memory + 4 * room)
    cdef Search s = Search(&bits[0, 0], &ranks[0, 0], 0, effort.pull, memory, memory + room, memory + 2 * room,
                           <int16_t*>(memory + 3 * room))
    cdef float inertia = effort.inertia, luma_price = effort.luma_price, chroma_price = effort.chroma_price, factor
    cdef int row, column, plane, predicted, step_level, end
    cdef const float* inverse
    cdef bint filled
    with nogil:
        for row in range(b.rows):
            for column in range(b.columns):
                predicted = predicted_step_level(&b, row, column)
                step_level = chosen_step_level(wanted_step_levels[row, column], predicted, inertia)
                factor = price_factor(wanted_step_levels[row, column], step_level)
                filled = False
                for plane in range(b.planes):
                    begin_plane(&c, &b, row, column, plane)
                    s.price = factor * (chroma_price if plane else luma_price)
                    inverse = &inverse_steps[step_level, plane, 0, 0]
                    end = scale(&s, &coefficients[row, column, plane, 0, 0], inverse, b.area)
                    if end:
                        widen(&b, row, column, plane, c.rules[end].extent)
                        weigh_outside(&c, plane, c.rules[end].extent)
                        round_slots(&s, c.rules[end].extent * b.size)
                        end = quantise_plane(&s, &c, indices_at(&b, row, column, plane), b.size, plane, end)
                        side_at(&b, row, column)[EXTENT + plane] = c.rules[end].extent
                        filled |= end > 0
                side_at(&b, row, column)[STEP_LEVEL] = step_level if filled else predicted
    free(memory)
