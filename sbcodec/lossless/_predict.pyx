# Negative indices are used on pointers only, where wraparound changes nothing but a false warning.
# cython: wraparound=True
"""Predicted planes (spec/lossless.md, section 5). The structs give the ranges of their integers."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, calloc, free, malloc

from sbcodec.lossless.constants cimport MAX_DEPTH, MAX_PLANES, MAX_PREDICTED_WIDTH
from sbcodec.support.bits cimport top_bit

include "tokens.pxi"

ctypedef fused Sample:
    uint8_t
    uint16_t

cdef enum:
    ROWS = 4  # The current row and three above it.
    MARGIN = 3
    CONTEXTS = 80  # Activity is below 2**23.
    OWN_TAPS = 15
    TAPS = 24
    RATE = 10000000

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
    int32_t* codes
    int32_t* settled  # Per column, the part of the activity that the current row does not affect.
    int width
    int plane_count
    int depth

cdef struct Taps:
    int32_t inputs[TAPS]
    uint32_t* weights

# Cython compiles a function that takes a Stream once for each direction.
ctypedef fused Stream:
    Sink
    Source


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
    cdef int32_t* memory = <int32_t*>calloc((2 * ROWS * plane_count + 3) * stride, sizeof(int32_t))
    cdef int plane, row
    if tile == NULL or memory == NULL:
        free(tile)
        free(memory)
        raise MemoryError
    tile.memory, tile.zeros, tile.codes, tile.settled = memory, memory, memory + stride, memory + 2 * stride
    memory += stride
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


cdef void begin_row(Tile* tile, int index) noexcept nogil:
    """Section 5.1."""
    cdef Plane* plane = &tile.planes[index]
    cdef Py_ssize_t x, width = tile.width
    rotate(plane.values)
    rotate(plane.errors)
    cdef int32_t* north = plane.values[1]
    for x in range(MARGIN):
        north[width + x] = north[width - 1]
        plane.values[0][-1 - x] = north[0]
    cdef const int32_t* above = plane.errors[1]
    cdef const int32_t* far_above = plane.errors[2]
    cdef const int32_t* previous = tile.planes[index - 1].errors[0] if index > 0 else tile.zeros
    cdef const int32_t* earlier = tile.planes[index - 2].errors[0] if index > 1 else tile.zeros
    cdef int32_t* settled = tile.settled
    for x in range(width):
        settled[x] = (
            32 + 2 * abs(above[x]) + abs(above[x - 1]) + abs(above[x + 1]) + abs(far_above[x])
            + 2 * abs(previous[x]) + abs(earlier[x])
        )
    for x in range(width):
        settled[x] += 8 * (abs(north[x] - north[x - 1]) + abs(north[x] - north[x + 1]))


cdef inline int32_t median(int32_t west, int32_t north, int32_t corner) noexcept nogil:
    return min(max(west + north - corner, min(west, north)), max(west, north))


cdef inline int32_t predict(Taps* taps, Tile* tile, int index, Py_ssize_t x) noexcept nogil:
    """Section 5.3. The value at column x, in sixteenths."""
    cdef Plane* plane = &tile.planes[index]
    cdef const int32_t* row = plane.values[0] + x
    cdef const int32_t* up = plane.values[1] + x
    cdef const int32_t* far = plane.values[2] + x
    cdef int32_t* inputs = taps.inputs
    cdef int32_t base = row[-1] + up[0]
    cdef int i
    for i in range(5):
        inputs[i] = 2 * up[i - 2] - base
    for i in range(3):
        inputs[5 + i] = 2 * far[i - 1] - base
        inputs[8 + i] = 2 * row[i - 3] - base
    inputs[11] = 2 * plane.values[3][x] - base
    inputs[12] = 2 * median(row[-1], up[0], up[-1]) - base
    inputs[13] = plane.errors[0][x - 1] >> 3
    inputs[14] = plane.errors[1][x] >> 3
    cdef Plane* other
    for i in range(index):
        other = &tile.planes[i]
        inputs[OWN_TAPS + 3 * i] = other.errors[0][x] >> 2
        inputs[OWN_TAPS + 3 * i + 1] = other.values[0][x - 1] - other.values[0][x]
        inputs[OWN_TAPS + 3 * i + 2] = other.values[1][x] - other.values[0][x]

    cdef int32_t across = abs(row[-1] - row[-2]) + abs(up[0] - up[-1]) + abs(up[0] - up[1])
    cdef int32_t down = abs(row[-1] - up[-1]) + abs(up[0] - far[0]) + abs(up[1] - far[1])
    cdef uint32_t* weights = plane.weights[(across > 2 * down) + 2 * (down > 2 * across)]
    cdef uint32_t total = 0
    for i in range(TAPS):
        total += <uint32_t>(<int32_t>weights[i] >> 10) * <uint32_t>inputs[i]
    taps.weights = weights
    return 8 * base + (<int32_t>total >> 9)


cdef inline void learn(Taps* taps, int32_t error, int32_t activity) noexcept nogil:
    """A normalised least-mean-squares step. Clipping the error keeps edges from undoing what was learnt."""
    cdef int32_t norm = 16, limit = activity >> 2
    cdef uint32_t* weights = taps.weights
    cdef int i
    for i in range(TAPS):
        norm += abs(taps.inputs[i])
    cdef int32_t gain = <int64_t>min(max(error, -limit), limit) * RATE // (<int64_t>limit * norm)
    for i in range(TAPS):
        weights[i] += <uint32_t>((gain * taps.inputs[i]) >> 8)  # The product is at most RATE.


cdef inline Model* model_for(Model* models, uint32_t activity, int tokens) noexcept nogil:
    """Section 5.5. Two models for each octave of activity, each followed by one for the adaptive predictor."""
    cdef int octave = top_bit(activity)
    cdef Model* model = models + (4 * (octave - 3) + ((activity >> (octave - 2)) & 2))
    if model.uses_left == 0:
        refresh(model, tokens, activity)
    return model


cdef inline int32_t clamp(int32_t value, int32_t largest) noexcept nogil:
    return min(max(value, 0), largest)


cdef inline uint32_t to_code(int32_t difference, int32_t largest) noexcept nogil:
    cdef int32_t half = (largest + 1) >> 1, residual = ((difference + half) & largest) - half
    return (2 * residual) ^ (residual >> 31)


cdef inline int32_t to_residual(uint32_t code) noexcept nogil:
    return <int32_t>(code >> 1) ^ -<int32_t>(code & 1)


cdef void code_median_row(Tile* tile, Plane* plane, const int32_t* green, Stream* shared) noexcept nogil:
    """Section 5.2. The encoder has put the row's values in place; the decoder puts them there.

    The models depend on finished rows alone, so no sample's entropy coding waits for its neighbour's value.
    """
    cdef int32_t* values = plane.values[0]
    cdef int32_t* errors = plane.errors[0]
    cdef int32_t* codes = tile.codes
    cdef const int32_t* north = plane.values[1]
    cdef const int32_t* settled = tile.settled
    cdef int32_t largest = (1 << tile.depth) - 1, west = values[-1], guess, difference
    cdef int tokens = token_count(tile.depth)
    cdef Stream stream = shared[0]
    cdef Py_ssize_t x, width = tile.width
    if Stream is Sink:
        for x in range(width):
            guess = clamp(median(values[x - 1], north[x], north[x - 1]) + green[x], largest)
            difference = values[x] + green[x] - guess
            errors[x], codes[x] = 16 * difference, to_code(difference, largest)
        for x in range(width):
            note_code(&stream, model_for(plane.models, settled[x] >> 1, tokens), codes[x])
    else:
        for x in range(width):
            difference = to_residual(read_code(&stream, model_for(plane.models, settled[x] >> 1, tokens), tokens))
            guess = clamp(median(west, north[x], north[x - 1]) + green[x], largest)
            difference = ((guess + difference) & largest) - guess
            west = guess + difference - green[x]
            errors[x], values[x] = 16 * difference, west
    shared[0] = stream


cdef void code_adaptive_row(Tile* tile, int index, const int32_t* green, Stream* shared) noexcept nogil:
    """Sections 5.3 and 5.6."""
    cdef Plane* plane = &tile.planes[index]
    cdef int32_t* values = plane.values[0]
    cdef int32_t* errors = plane.errors[0]
    cdef const int32_t* north = plane.values[1]
    cdef int32_t largest = (1 << tile.depth) - 1, fine, guess, activity, sample, flip, residual
    cdef int32_t bound = plane.bound, step = 2 * bound + 1
    cdef int tokens = token_count(tile.depth), between
    cdef Model* model
    cdef Taps taps
    cdef Stream stream = shared[0]
    cdef Py_ssize_t x
    for x in range(TAPS):
        taps.inputs[x] = 0
    for x in range(tile.width):
        activity = tile.settled[x] + abs(errors[x - 2]) + 2 * abs(errors[x - 1])
        activity = (activity + 8 * abs(values[x - 1] - north[x - 1])) >> 2
        fine = clamp(predict(&taps, tile, index, x) + 16 * green[x], 16 * largest)
        guess = (fine + 8) >> 4
        flip = -<int32_t>(fine > 16 * guess)
        between = (activity < 128) & (abs(fine - 16 * guess) > 4)
        model = model_for(plane.models + between, activity, tokens)
        if Stream is Sink:
            sample = values[x] + green[x]
            residual = sample - guess
            if bound:
                residual = (abs(residual) + bound) // step * (1 if residual > 0 else -1)
            note_code(&stream, model, to_code((residual ^ flip) - flip, largest))
        else:
            residual = (to_residual(read_code(&stream, model, tokens)) ^ flip) - flip
            sample = (guess + residual) & largest
        if bound:
            sample = min(max(guess + <int64_t>residual * step, 0), largest)
        if Stream is Source or bound:
            values[x] = sample - green[x]
        errors[x] = 16 * sample - fine
        if errors[x]:
            learn(&taps, errors[x], activity)
    shared[0] = stream


cdef void code_pixels(Tile* tile, Sample* pixels, bint adaptive, Stream* stream) noexcept nogil:
    """Code one row of the tile, plane after plane. Red and blue go relative to green."""
    cdef Py_ssize_t x, width = tile.width, step = tile.plane_count
    cdef bint colour = step >= 3
    cdef int index
    cdef int32_t* values
    cdef const int32_t* green
    cdef Sample* samples
    for index in range(step):
        begin_row(tile, index)
        values = tile.planes[index].values[0]
        green = tile.planes[0].values[0] if colour and 1 <= index <= 2 else tile.zeros
        samples = pixels + element_of(index, step)
        if Stream is Sink:
            for x in range(width):
                values[x] = samples[x * step] - green[x]
        if adaptive:
            code_adaptive_row(tile, index, green, stream)
        else:
            code_median_row(tile, &tile.planes[index], green, stream)
        if Stream is Source:
            for x in range(width):
                samples[x * step] = values[x] + green[x]


def encode(samples, int depth, bint adaptive, tuple bounds):
    """The rANS stream of a tile. `bounds` holds the largest error of each element, or is empty."""
    if samples.itemsize == 1:
        return encode_samples[uint8_t](samples, depth, adaptive, bounds)
    return encode_samples[uint16_t](samples, depth, adaptive, bounds)


cdef bytes encode_samples(const Sample[:, :, ::1] samples, int depth, bint adaptive, tuple bounds):
    cdef size_t count = samples.shape[0] * samples.shape[1] * samples.shape[2]
    cdef size_t size = count * sizeof(Interval) + STATES_BYTES
    cdef Tile* tile = new_tile(samples.shape[1], samples.shape[2], depth, bounds)
    # The stream grows down from the end more slowly than the intervals are used up, so they share one buffer.
    cdef uint8_t* memory = <uint8_t*>malloc(size)
    cdef uint8_t* start
    cdef Sink sink = Sink(<Interval*>memory)
    cdef Py_ssize_t y
    try:
        if memory == NULL:
            raise MemoryError
        with nogil:
            for y in range(samples.shape[0]):
                code_pixels(tile, <Sample*>&samples[y, 0, 0], adaptive, &sink)
            start = write_intervals(<Interval*>memory, count, memory + size)
        return PyBytes_FromStringAndSize(<char*>start, memory + size - start)
    finally:
        free(memory)
        free_tile(tile)


def decode(data, int depth, bint adaptive, tuple bounds, bands):
    """Fill each of `bands`, the tile's rows from the top. False if the stream has a wrong length or state."""
    if depth <= 8:
        return decode_samples[uint8_t](data, depth, adaptive, bounds, bands, None)
    return decode_samples[uint16_t](data, depth, adaptive, bounds, bands, None)


cdef bint decode_samples(
    const uint8_t[::1] data, int depth, bint adaptive, tuple bounds, bands, Sample[:, :, ::1] out
) except *:
    """`out` holds each band in turn. It is a parameter because a fused type must appear among them."""
    if data.shape[0] < STATES_BYTES:
        return False
    cdef Source source = Source(0, 0, &data[0], 0, data.shape[0])
    source.state = read_state(&source)
    source.waiting = read_state(&source)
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
                    if source.position > source.size:
                        break
            if source.position > source.size:
                break
    finally:
        if tile != NULL:
            free_tile(tile)
    return source.position == source.size and source.state == source.waiting == LEAST_STATE
