# The median method (spec/lossless.md, section 5.2). Included by _predict.pyx.
#
# Its rows hold Words, and in place of the errors a sixteenth of their magnitudes. The models depend on finished rows
# alone, so all but the entropy coder and the decoder's step from west to east is done in vectors, a run at a time.
# The median of west, north and their gradient is west + north less the median of west, north and the corner.

cdef struct Columns:  # all that the decoder's loop needs of a run, behind one pointer
    int32_t values[RUN]
    int32_t lows[RUN]
    int32_t highs[RUN]
    int32_t sums[RUN]
    int32_t greens[RUN]
    uint32_t offsets[RUN]
    int32_t activities[RUN]


cdef inline void choose_models(const Tile* tile, int index, Py_ssize_t first, int count, Word* activities,
                               uint16_t* offsets) noexcept nogil:
    """An activity is here a quarter of the spec's, at most 20 times the largest sample. An offset is in bytes."""
    cdef const Plane* plane = &tile.planes[index]
    cdef const Word* north = <Word*>plane.values[1] + first
    cdef const Word* above = <Word*>plane.errors[1] + first
    cdef const Word* far_above = <Word*>plane.errors[2] + first
    cdef const Word* previous = <Word*>(tile.planes[index - 1].errors[0] if index > 0 else tile.zeros) + first
    cdef const Word* earlier = <Word*>(tile.planes[index - 2].errors[0] if index > 1 else tile.zeros) + first
    cdef Word before, after
    cdef Py_ssize_t x
    for x in range(count):
        before, after = north[x] - north[x - 1], north[x] - north[x + 1]
        activities[x] = 4 + <Word>abs(before) + <Word>abs(after) + 2 * (
            2 * (above[x] + previous[x]) + above[x - 1] + above[x + 1] + far_above[x] + earlier[x])
    for x in range(count):
        offsets[x] = <uint16_t>model_number(4 * activities[x]) * <uint16_t>sizeof(Model)


cdef inline Word least(Word a, Word b) noexcept nogil:
    return a if a < b else b


cdef inline Word greatest(Word a, Word b) noexcept nogil:
    return a if a > b else b


cdef inline void find_differences(const Word* values, const Word* north, const Word* green, Word largest, int count,
                                  Word* differences) noexcept nogil:
    cdef Word guess, zero = 0
    cdef Py_ssize_t x
    for x in range(count):
        guess = least(greatest(values[x - 1], least(north[x], north[x - 1])), greatest(north[x], north[x - 1]))
        guess = values[x - 1] + north[x] + green[x] - guess
        differences[x] = values[x] + green[x] - least(greatest(guess, zero), largest)


cdef inline void note_run(Sink* sink, char* models, int tokens, const Word* activities, const uint16_t* offsets,
                          const Word* differences, Word largest, int count) noexcept nogil:
    cdef uint16_t run_tokens[RUN]
    cdef Span* spans = sink.spans
    cdef uint16_t* extras = sink.extras
    cdef Model* model
    cdef int32_t code
    cdef Py_ssize_t x
    for x in range(count):
        code = to_code(differences[x], largest)
        run_tokens[x], extras[x] = token_of(code), extra_of(code)
    for x in range(count):
        model = <Model*>(models + offsets[x])
        if is_used_up(model):
            refresh(model, tokens, 4 * activities[x], False)
        spans[x] = count_token(model, run_tokens[x])
    sink[0] = Sink(spans + count, extras + count)


cdef void read_columns(Source* shared, char* models, int tokens, Columns* run, int32_t west, int32_t largest,
                       int count) noexcept nogil:
    cdef Source source = shared[0]
    cdef Model* model
    cdef int32_t guess, residual
    cdef Py_ssize_t x
    for x in range(count):
        model = <Model*>(models + run.offsets[x])
        if is_used_up(model):
            refresh(model, tokens, run.activities[x], True)
        residual = to_residual(read_code(&source, model))
        guess = west + run.sums[x] - min(max(west, run.lows[x]), run.highs[x])
        if rarely(<uint32_t>guess > <uint32_t>largest):
            guess = clamp(guess, largest)
        west = ((guess + residual) & largest) - run.greens[x]
        run.values[x] = west
    stop_at_end(&source)
    shared[0] = source


cdef inline void read_run(Source* source, char* models, int tokens, const Word* activities, const uint16_t* offsets,
                          Word* values, const Word* north, const Word* green, Word largest, int count) noexcept nogil:
    cdef Columns run
    cdef Py_ssize_t x
    for x in range(count):
        run.lows[x], run.highs[x] = least(north[x], north[x - 1]), greatest(north[x], north[x - 1])
        run.sums[x], run.greens[x] = north[x] + green[x], green[x]
        run.offsets[x], run.activities[x] = offsets[x], 4 * activities[x]
    read_columns(source, models, tokens, &run, values[-1], largest, count)
    for x in range(count):
        values[x] = run.values[x]


cdef void code_median_row(Tile* tile, int index, const Word* green, Stream* stream) noexcept nogil:
    """The encoder has put the row's values in place; the decoder puts them there."""
    cdef Plane* plane = &tile.planes[index]
    cdef Word* values = <Word*>plane.values[0]
    cdef Word* errors = <Word*>plane.errors[0]
    cdef const Word* north = <Word*>plane.values[1]
    cdef Word activities[RUN]
    cdef Word differences[RUN]
    cdef uint16_t offsets[RUN]
    cdef Word largest = (1 << tile.depth) - 1
    cdef int tokens = token_count(tile.depth), count
    cdef Py_ssize_t first, x
    for first from 0 <= first < tile.width by RUN:
        count = min(tile.width - first, RUN)
        choose_models(tile, index, first, count, &activities[0], offsets)
        if Stream is Source:
            read_run(stream, <char*>plane.models, tokens, &activities[0], offsets, values + first, north + first,
                     green + first, largest, count)
        find_differences(values + first, north + first, green + first, largest, count, &differences[0])
        for x in range(count):
            errors[first + x] = abs(differences[x])
        if Stream is Sink:
            note_run(stream, <char*>plane.models, tokens, &activities[0], offsets, &differences[0], largest, count)
