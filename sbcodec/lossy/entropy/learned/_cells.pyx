"""The syntax of a learned coarse stream (spec/learned.md, section 4), written once for both directions.

A mean sums 15 products of numbers below 2^12. A magnitude read from any bytes is below 2^27.
"""

cimport cython
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t
from libc.stdlib cimport abs
from libc.string cimport memset

from sbcodec.lossy.constants cimport LARGEST_INDEX, MAX_PLANES, PLACES
from sbcodec.lossy.entropy.arithmetic.constants cimport BINS, FIRST_SHIFTED_CLASS, MAGNITUDE_SET
from sbcodec.lossy.entropy.arithmetic.decisions cimport (
    Coder, Decoder, Encoder, code_bit_if, code_magnitude, decoder_of, encoder_into,
)
from sbcodec.lossy.entropy.learned.constants cimport (
    GATE_BITS, KINDS, KNOWN, LEANS, LEAN_SHIFT, OUTPUTS, SIGN_ROW, SPREAD_SHIFT,
)
from sbcodec.lossy.entropy.learned.network cimport (
    Around, Network, Relative, Sums, add_input, first_sums, gather, limited, list_terms, outputs_of, relate,
    squeezed_pair,
)
from sbcodec.support.range_coder cimport ended_well, finish
from sbcodec.support.vectors cimport *

cdef enum:
    SIGNS = KINDS * LEANS * MAGNITUDE_SET  # where their contexts start

cdef int16_t NOTHING[MAX_PLANES * PLACES]

cdef struct Forecast:
    int centre  # the index nearest to the mean
    int towards  # 1 or -1: the side of it on which the mean lies
    int size_class, magnitudes, sign  # the last two are contexts

cdef struct Choosing:  # how an encoder finds the indices of one plane of a block
    const float* bit_costs  # by context and bit; NULL if the indices are given
    const float* prices  # by place
    float wanted[PLACES]


cdef inline Around around_of(int16_t[:, :, :, ::1] cells, int row, int column) noexcept nogil:
    cdef Py_ssize_t across = PLACES * cells.shape[2], down = across * cells.shape[1]
    cdef const int16_t* own = &cells[row, column, 0, 0]
    cdef const int16_t* above = own - down if row else own - across if column else &NOTHING[0]
    cdef Around a
    a.cells[0], a.cells[1] = own - across if column else above, above
    a.cells[2] = above - across if row and column else above
    a.cells[3] = above + across if row and column + 1 < cells.shape[1] else above
    return a


cdef inline Forecast forecast(shorts outputs, const int16_t* terms, int base, int kind) noexcept nogil:
    cdef int16_t lanes[OUTPUTS]
    cdef int mean = isum(pair_products(outputs, sload(terms))), whole = (mean + (1 << (GATE_BITS - 1))) >> GATE_BITS
    cdef int rest = mean - whole * (1 << GATE_BITS), row = LEANS * kind + min(abs(rest) >> LEAN_SHIFT, LEANS - 1)
    sstore(lanes, outputs)
    cdef int size_class = max(lanes[OUTPUTS - 1], 0) >> SPREAD_SHIFT
    return Forecast(min(max(base + whole, -LARGEST_INDEX), LARGEST_INDEX), -1 if rest < 0 else 1, size_class,
                    MAGNITUDE_SET * row, SIGNS + SIGN_ROW * row + (size_class >> 2))


cdef inline int best_index(const Choosing* c, const Forecast* f, int place) noexcept nogil:
    """The nearest, or the next towards the centre if that saves more bits than it costs in error."""
    cdef float wanted = c.wanted[place]
    cdef int index = nearest(wanted), size = abs(index - f.centre), inwards = 1 if index < f.centre else -1
    if size == 0 or f.size_class >= FIRST_SHIFTED_CLASS:
        return index
    cdef const float* bins = c.bit_costs + 2 * (f.magnitudes + BINS * f.size_class)
    cdef const float* last = bins + 2 * min(size - 1, BINS - 1)
    cdef float saved = last[1] - last[0] + bins[2 * min(size, BINS - 1)]
    if size == 1:
        saved += c.bit_costs[2 * f.sign + (inwards == f.towards)]
    return index + inwards if c.prices[place] * saved > 1 + 2 * inwards * (index - wanted) else index


cdef inline void code_cell(Coder* coder, const Network* n, Relative* planes, int plane, const Choosing* choosing,
                           int16_t* cell) noexcept nogil:
    cdef int16_t known[KNOWN]
    cdef int16_t terms[OUTPUTS]
    cdef Relative* r = planes + plane
    cdef Forecast f
    cdef int32_t pair
    cdef int turn, place, base, offset = 0, size, negative
    gather(planes, plane, known)
    cdef Sums sums = first_sums(n, known, plane)
    memset(r.own, 0, sizeof(r.own))
    for turn in range(1, PLACES + 1):
        place = turn & (PLACES - 1)  # the lowest coefficient comes last
        base = 0 if place else r.base
        list_terms(known, r.own, place, terms)
        f = forecast(outputs_of(n, &sums, place), terms, base, 2 * (plane > 0) + (place > 0))
        if Coder is Encoder:
            if choosing.bit_costs != NULL:
                cell[place] = best_index(choosing, &f, place)
            offset = (cell[place] - f.centre) * f.towards
        size = code_magnitude(coder, f.magnitudes, f.size_class, abs(offset))
        negative = code_bit_if(coder, f.sign, offset < 0, True) if size else 0
        if Coder is Decoder:
            offset = f.centre + ((size ^ -negative) + negative) * f.towards
            coder.range.failed |= abs(offset) > LARGEST_INDEX
            cell[place] = <int16_t>offset
        r.own[place] = limited(cell[place] - base)
        if place:
            pair = squeezed_pair(r.own[place])
            add_input(&sums, n, KNOWN + place - 1, &pair)


cdef void code_block(Coder* shared, const Network* networks, const Around* around, int count, const Choosing* choosing,
                     int16_t* cells) noexcept nogil:
    cdef Coder coder = shared[0]  # A local copy stays in registers.
    cdef Relative planes[MAX_PLANES]
    cdef int plane
    for plane in range(count):
        relate(around, plane, &planes[plane])
    for plane in range(count):
        code_cell(&coder, networks + plane, planes, plane, choosing + plane, cells + PLACES * plane)
    shared[0] = coder


@cython.final
cdef class Writer:
    """Codes `cells` from the top."""

    cdef object held
    cdef int16_t[:, :, :, ::1] cells
    cdef const uint8_t[::1] networks
    cdef Encoder e
    cdef Choosing choosing[MAX_PLANES]
    cdef int row

    def __init__(self, cells, networks, chances, counts, target):
        self.held, self.cells, self.networks = (chances, counts, target), cells, networks
        self.e = encoder_into(target, chances, counts)

    def take_given(self):
        """All of the cells, as they are."""
        cdef int row, column, plane
        for plane in range(MAX_PLANES):
            self.choosing[plane].bit_costs = NULL
        with nogil:
            for row in range(self.cells.shape[0]):
                for column in range(self.cells.shape[1]):
                    self.write_block(row, column)

    def choose(self, const float[:, :, :, :, :] coefficients, const float[:, :, ::1] steps,
               const float[:, ::1] prices, const float[:, ::1] bit_costs, int stop):
        """Fill the rows before `stop`, and code them. Row r of the coefficients is at r mod their length."""
        cdef int at, column, plane, place
        cdef float scaled
        for plane in range(self.cells.shape[2]):
            self.choosing[plane].bit_costs, self.choosing[plane].prices = &bit_costs[0, 0], &prices[plane, 0]
        with nogil:
            while self.row < stop:
                at = self.row % coefficients.shape[0]
                for column in range(self.cells.shape[1]):
                    for plane in range(self.cells.shape[2]):
                        for place in range(PLACES):
                            scaled = coefficients[at, column, plane, place & 1, place >> 1]
                            scaled /= steps[plane, place & 1, place >> 1]
                            self.choosing[plane].wanted[place] = min(max(scaled, -LARGEST_INDEX), LARGEST_INDEX)
                    self.write_block(self.row, column)
                self.row += 1

    def finish(self):
        """Return the number of bytes, or -1 if there is no room."""
        cdef Py_ssize_t size = finish(&self.e.range)
        return -1 if self.e.range.failed else size

    cdef void write_block(self, int row, int column) noexcept nogil:
        cdef Around around = around_of(self.cells, row, column)
        code_block(&self.e, <const Network*>&self.networks[0], &around, self.cells.shape[2], self.choosing,
                   &self.cells[row, column, 0, 0])


def read(bytes padded, int16_t[:, :, :, ::1] cells, const uint8_t[::1] networks, uint16_t[::1] chances):
    """Fill in `cells`, and return whether the data was valid."""
    cdef Decoder d = decoder_of(padded, chances)
    cdef Choosing unused[MAX_PLANES]
    cdef Around around
    cdef int row, column
    with nogil:
        for row in range(cells.shape[0]):
            for column in range(0 if d.range.failed else cells.shape[1]):
                around = around_of(cells, row, column)
                code_block(&d, <const Network*>&networks[0], &around, cells.shape[2], unused, &cells[row, column, 0, 0])
    return ended_well(&d.range)


def describe(int16_t[:, :, :, ::1] cells, int16_t[:, :, :, ::1] examples):
    """For training: what is known of each plane of each block, and then its own relative values."""
    cdef Relative planes[MAX_PLANES]
    cdef Around around
    cdef int row, column, plane, place
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            around = around_of(cells, row, column)
            for plane in range(cells.shape[2]):
                relate(&around, plane, &planes[plane])
                gather(planes, plane, &examples[row, column, plane, 0])
                for place in range(PLACES):
                    planes[plane].own[place] = examples[row, column, plane, KNOWN + place] = limited(
                        cells[row, column, plane, place] - (0 if place else planes[plane].base))
