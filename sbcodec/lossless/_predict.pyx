# Negative indices are used on pointers only, where wraparound changes nothing but a false warning.
# cython: wraparound=True
"""Predicted planes (spec/lossless.md, section 5). The structs give the ranges of their integers."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, calloc, free, malloc
from libc.string cimport memcpy, memset

from sbcodec.lossless.constants cimport MAX_DEPTH, MAX_PLANES, MAX_PREDICTED_WIDTH
from sbcodec.support.bits cimport float_bits, pick_if_below, put_word, rarely, top_bit, word_at

include "tokens.pxi"

ctypedef fused Sample:
    uint8_t
    uint16_t

ctypedef fused Word:  # The median method holds the rows of 8-bit samples in shorts, which doubles its vectors' lanes.
    int16_t
    int32_t

cdef enum:
    ROWS = 4  # The current row and three above it.
    MARGIN = 3
    CONTEXTS = 80  # Activity is below 2**23.
    OWN_TAPS = 15
    TAPS = 24

cdef struct Plane:
    int32_t* values[ROWS]  # Index 0 is the current row. Each is below 2**16 in magnitude.
    int32_t* errors[ROWS]  # In sixteenths, below 2**20 in magnitude.
    uint32_t weights[3][TAPS]  # Signed, with 22 fractional bits; held unsigned since they may wrap.
    Model models[CONTEXTS]
    int32_t bound  # The largest error allowed, below 2**16.

cdef struct Tile:
    Plane planes[MAX_PLANES]
    int32_t* memory
    int32_t* zeros
    int32_t* settled  # Per column, the part of the activity that the current row does not affect.
    int width
    int plane_count
    int depth


cdef inline int element_of(int plane, int plane_count) noexcept nogil:
    """Colour goes green first."""
    return 1 - plane if plane_count >= 3 and plane < 2 else plane


cdef Tile* new_tile(Py_ssize_t width, Py_ssize_t plane_count, int depth, tuple bounds) except NULL:
    cdef int32_t limits[MAX_PLANES]
    limits = (bounds + (0,) * MAX_PLANES)[:MAX_PLANES]
    if not (1 <= width <= MAX_PREDICTED_WIDTH and 1 <= plane_count <= MAX_PLANES and 1 <= depth <= MAX_DEPTH):
        raise ValueError("the tile's width, planes or depth are out of range")
    cdef Py_ssize_t stride = width + 2 * MARGIN
    cdef Tile* tile = <Tile*>calloc(1, sizeof(Tile))
    cdef int32_t* memory = <int32_t*>calloc((2 * ROWS * plane_count + 2) * stride, sizeof(int32_t))
    cdef int plane, row
    if tile == NULL or memory == NULL:
        free(tile)
        free(memory)
        raise MemoryError
    tile.memory, tile.zeros, tile.settled = memory, memory, memory + stride
    tile.width, tile.plane_count, tile.depth = width, plane_count, depth
    for plane in range(plane_count):
        tile.planes[plane].bound = limits[element_of(plane, plane_count)]
        for row in range(ROWS):
            memory += 2 * stride
            tile.planes[plane].values[row] = memory + MARGIN
            tile.planes[plane].errors[row] = memory + stride + MARGIN
    return tile


cdef void free_tile(Tile* tile) noexcept nogil:
    free(tile.memory)
    free(tile)


cdef inline void rotate(int32_t** rows) noexcept nogil:
    rows[0], rows[1], rows[2], rows[3] = rows[3], rows[0], rows[1], rows[2]


cdef inline int32_t clamp(int32_t value, int32_t largest) noexcept nogil:
    return min(max(value, 0), largest)


include "median.pxi"
include "adaptive.pxi"


cdef inline void begin_row(Plane* plane, Py_ssize_t width, const Word* _kind) noexcept nogil:
    """Section 5.1."""
    rotate(plane.values)
    rotate(plane.errors)
    cdef Word* north = <Word*>plane.values[1]
    cdef Word* values = <Word*>plane.values[0]
    cdef int x
    for x in range(MARGIN):
        north[width + x], values[-1 - x] = north[width - 1], north[0]


cdef inline void move_colours(Tile* tile, Sample* pixels, Py_ssize_t step, bint to_planes, Word* green) noexcept nogil:
    """`step` and `to_planes` are passed so that they can be constants."""
    cdef Word* red = <Word*>tile.planes[1].values[0]
    cdef Word* blue = <Word*>tile.planes[2].values[0]
    cdef Py_ssize_t x, width = tile.width
    cdef Word middle
    for x in range(width):
        if to_planes:
            middle = pixels[step * x + 1]
            red[x], green[x], blue[x] = pixels[step * x] - middle, middle, pixels[step * x + 2] - middle
        else:
            middle = green[x]
            pixels[step * x], pixels[step * x + 1], pixels[step * x + 2] = red[x] + middle, middle, blue[x] + middle


cdef inline void move_row(Tile* tile, Sample* pixels, bint to_planes, Word* first) noexcept nogil:
    """Between pixels and planes, of which the `first` is given for its type. Red and blue go relative to green."""
    cdef Py_ssize_t x, width = tile.width, step = tile.plane_count, index
    cdef Word* values
    if step == 3:
        move_colours(tile, pixels, 3, to_planes, first)
    elif step == 4:
        move_colours(tile, pixels, 4, to_planes, first)
    for index in range(3 if step >= 3 else 0, step):
        values = <Word*>tile.planes[index].values[0]
        for x in range(width):
            if to_planes:
                values[x] = pixels[step * x + index]
            else:
                pixels[step * x + index] = values[x]


cdef void code_row(Tile* tile, Sample* pixels, bint adaptive, Stream* stream, const Word* zeros) noexcept nogil:
    """Plane after plane."""
    cdef int index
    cdef const Word* green
    cdef Word* values
    cdef Py_ssize_t x
    for index in range(tile.plane_count):
        begin_row(&tile.planes[index], tile.width, zeros)
    cdef Word* first = <Word*>tile.planes[0].values[0]
    if Stream is Sink:
        move_row(tile, pixels, True, first)
    for index in range(tile.plane_count):
        green = zeros
        if tile.plane_count >= 3 and 1 <= index <= 2:
            green = first
            if Stream is Sink and tile.planes[0].bound:  # Green has changed since the row was moved.
                values = <Word*>tile.planes[index].values[0]
                for x in range(tile.width):
                    values[x] = pixels[tile.plane_count * x + element_of(index, tile.plane_count)] - green[x]
        if adaptive:
            code_adaptive_row(tile, index, <const int32_t*>green, stream)
        else:
            code_median_row(tile, index, green, stream)
    if Stream is Source:
        move_row(tile, pixels, False, first)


cdef inline void code_pixels(Tile* tile, Sample* pixels, bint adaptive, Stream* stream) noexcept nogil:
    if Sample is uint8_t:
        if not adaptive:
            code_row(tile, pixels, False, stream, <const int16_t*>tile.zeros)
            return
    code_row(tile, pixels, adaptive, stream, <const int32_t*>tile.zeros)


def encode(samples, int depth, bint adaptive, tuple bounds):
    """The rANS stream of a tile. `bounds` holds the largest error of each element, or is empty."""
    if samples.itemsize == 1:
        return encode_samples[uint8_t](samples, depth, adaptive, bounds)
    return encode_samples[uint16_t](samples, depth, adaptive, bounds)


cdef bytes encode_samples(const Sample[:, :, ::1] samples, int depth, bint adaptive, tuple bounds):
    cdef size_t count = samples.shape[0] * samples.shape[1] * samples.shape[2]
    cdef size_t size = (count + 1) // 2 * 4 + count * sizeof(Span) + STATES_BYTES
    cdef Tile* tile = new_tile(samples.shape[1], samples.shape[2], depth, bounds)
    # The stream grows down from the end no faster than the spans are used up, so they share one buffer.
    cdef uint8_t* memory = <uint8_t*>malloc(size)
    cdef uint8_t* start
    cdef Sink noted, sink
    cdef Py_ssize_t y
    try:
        if memory == NULL:
            raise MemoryError
        sink = noted = Sink(<Span*>(memory + (count + 1) // 2 * 4), <uint16_t*>memory)
        with nogil:
            for y in range(samples.shape[0]):
                code_pixels(tile, <Sample*>&samples[y, 0, 0], adaptive, &sink)
            start = write_samples(noted, count, memory + size)
        return PyBytes_FromStringAndSize(<char*>start, memory + size - start)
    finally:
        free(memory)
        free_tile(tile)


def decode(data, int depth, bint adaptive, tuple bounds, bands):
    """Fill each of `bands`, the tile's rows from the top. False if the stream has a wrong length or state."""
    padded = b"".join([data, bytes(OVERRUN)])
    if depth <= 8:
        return decode_samples[uint8_t](padded, depth, adaptive, bounds, bands, None)
    return decode_samples[uint16_t](padded, depth, adaptive, bounds, bands, None)


cdef bint decode_samples(bytes padded, int depth, bint adaptive, tuple bounds, bands, Sample[:, :, ::1] out) except *:
    """`out` holds each band in turn. It is a parameter because a fused type must appear among them."""
    cdef const uint8_t* start = padded
    cdef Source source = Source(word_at(start), word_at(start + 8), start + STATES_BYTES, start + len(padded) - OVERRUN)
    if source.next > source.end:
        return False
    if min(source.state, source.waiting) < LEAST_STATE or max(source.state, source.waiting) >= 1ULL << 63:
        return False
    cdef Tile* tile = NULL
    cdef Py_ssize_t y
    try:
        for out in bands:
            if tile == NULL:
                tile = new_tile(out.shape[1], out.shape[2], depth, bounds)
            elif (out.shape[1], out.shape[2]) != (tile.width, tile.plane_count):
                raise ValueError("the bands differ in shape")
            with nogil:
                for y in range(out.shape[0]):
                    code_pixels(tile, &out[y, 0, 0], adaptive, &source)
                    if source.next > source.end:
                        break
            if source.next > source.end:
                break
    finally:
        if tile != NULL:
            free_tile(tile)
    return source.next == source.end and source.state == source.waiting == LEAST_STATE
