# The adaptive and the bounded method (spec/lossless.md, sections 5.3 and 5.6). Included by _predict.pyx.

cdef enum:
    RATE = 10000000

cdef struct Taps:
    int32_t inputs[TAPS]
    uint32_t* weights


cdef void settle(Tile* tile, int index) noexcept nogil:
    """Section 5.1."""
    cdef Plane* plane = &tile.planes[index]
    cdef const int32_t* north = plane.values[1]
    cdef const int32_t* above = plane.errors[1]
    cdef const int32_t* far_above = plane.errors[2]
    cdef const int32_t* previous = tile.planes[index - 1].errors[0] if index > 0 else tile.zeros
    cdef const int32_t* earlier = tile.planes[index - 2].errors[0] if index > 1 else tile.zeros
    cdef int32_t* settled = tile.settled
    cdef Py_ssize_t x, width = tile.width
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


cdef void code_adaptive_row(Tile* tile, int index, const int32_t* green, Stream* shared) noexcept nogil:
    cdef Plane* plane = &tile.planes[index]
    cdef int32_t* values = plane.values[0]
    cdef int32_t* errors = plane.errors[0]
    cdef const int32_t* north = plane.values[1]
    cdef int32_t largest = (1 << tile.depth) - 1, fine, guess, activity, sample, flip, residual, code
    cdef int32_t bound = plane.bound, step = 2 * bound + 1
    cdef int tokens = token_count(tile.depth), between
    cdef Model* model
    cdef Taps taps
    cdef Stream stream = shared[0]
    cdef Py_ssize_t x
    settle(tile, index)
    for x in range(TAPS):
        taps.inputs[x] = 0
    for x in range(tile.width):
        activity = tile.settled[x] + abs(errors[x - 2]) + 2 * abs(errors[x - 1])
        activity = (activity + 8 * abs(values[x - 1] - north[x - 1])) >> 2
        fine = clamp(predict(&taps, tile, index, x) + 16 * green[x], 16 * largest)
        guess = (fine + 8) >> 4
        flip = -<int32_t>(fine > 16 * guess)
        between = (activity < 128) & (abs(fine - 16 * guess) > 4)
        model = plane.models + model_number(activity) + between
        if is_used_up(model):
            refresh(model, tokens, activity, Stream is Source)
        if Stream is Sink:
            sample = values[x] + green[x]
            residual = sample - guess
            if bound:
                residual = (abs(residual) + bound) // step * (1 if residual > 0 else -1)
            code = to_code((residual ^ flip) - flip, largest)
            stream.spans[0], stream.extras[0] = count_token(model, token_of(code)), extra_of(code)
            stream = Sink(stream.spans + 1, stream.extras + 1)
        else:
            residual = (to_residual(read_code(&stream, model)) ^ flip) - flip
            stop_at_end(&stream)
            sample = (guess + residual) & largest
        if bound:
            sample = min(max(guess + <int64_t>residual * step, 0), largest)
        if Stream is Source or bound:
            values[x] = sample - green[x]
        errors[x] = 16 * sample - fine
        if errors[x]:
            learn(&taps, errors[x], activity)
    shared[0] = stream
