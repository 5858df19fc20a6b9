# Pixels to coefficients: down each column of blocks, then across. Included by _cmfb16.pyx.

cdef enum:
    WARM_UP = 3  # steps that fill a lattice before its first block
    RECENT_GROUPS = 8  # kept between the two passes: a power of two

cdef enum:
    # Where things lie in the working memory, counted in Lanes. A state for each column and plane comes last.
    READ = 0  # a block of each plane
    HALFWAY = READ + MAX_PLANES * SIDE
    GROUPS = HALFWAY + SIDE  # the recent ones of each plane
    STATES_ACROSS = GROUPS + MAX_PLANES * RECENT_GROUPS * HOP
    STATES_DOWN = STATES_ACROSS + MAX_PLANES * STATE


cdef inline int mirrored(int position, int length) noexcept nogil:
    position = (position + 4 * length) % (2 * length)
    return position if position < length else 2 * length - 1 - position


cdef inline void fold_pair(const Pair* pair, const Lanes* odd_group, const Lanes* even_group, int number, Lanes* state,
                           Lanes* folded) noexcept nogil:
    """The transpose of `unfold_pair`. `folded` gets the pair's part in each of the four families of channels."""
    cdef Lanes early = odd_group[PAIRS - 1 - number], late = odd_group[PAIRS + number]
    cdef Lanes u = delayed(state + ODD_SECOND, times_minus(early, pair, NEGATED_THIRD, late))
    cdef Lanes v = times_minus(late, pair, THIRD, early)
    turn(&u, &v, pair, SECOND, False)
    u = delayed(state + ODD_FIRST, u)
    turn(&u, &v, pair, FIRST, False)
    cdef Lanes sine = u
    folded[0], folded[PAIRS] = plus(state[COSINE], v), minus(state[COSINE], v)

    early, late = even_group[PAIRS - 1 - number], even_group[PAIRS + number]
    u = delayed(state + EVEN_SECOND, times_minus(early, pair, THIRD, late))
    v = times_minus(late, pair, NEGATED_THIRD, early)
    turn(&u, &v, pair, SECOND, True)
    u = delayed(state + EVEN_FIRST, u)
    turn(&u, &v, pair, FIRST, True)
    state[COSINE] = u
    folded[2 * PAIRS], folded[3 * PAIRS] = delayed(state + SINE, plus(sine, v)), minus(sine, v)


cdef inline Lanes over_root_two(Lanes a) noexcept nogil:
    if Lanes is vec:
        return vmul(a, vall(sqrtf(0.5)))
    else:
        return sscale(a, sall(<int>(sqrtf(0.5) * (1 << 15))))


cdef inline void modulate(const Pair* pairs, const Lanes* folded, bint sine, int first, int into, void* block,
                          bint as_floats) noexcept nogil:
    """Channels `first`, `first` + 2 and so on, stored in the slots of those from `into` on."""
    cdef Lanes total
    cdef int k, number, slot
    for k in range(0, HOP, 2):
        total, slot = times(folded[0], pairs, slot_of(sine, first + k)), slot_of(sine, into + k)
        for number in range(1, PAIRS):
            total = times_plus(folded[number], pairs + number, slot_of(sine, first + k), total)
        if Lanes is shorts:
            if as_floats:
                vstore(<float*>block + LANES * slot, vmul(sfloat(total), vall(1.0 / ANALYSED_UNIT)))
                continue
        (<Lanes*>block)[slot] = total


cdef inline void analyse_step(const Pair* pairs, const Lanes* odd_group, const Lanes* even_group, Lanes* state, int b,
                              int count, void* block, bint as_floats) noexcept nogil:
    """Take in groups 2b + 3 and 2b + 4, and give block b of `count` unless `block` is NULL."""
    cdef Lanes folded[SIDE]
    cdef Lanes* odd_sines = folded + 2 * PAIRS
    cdef Lanes* even_sines = folded + 3 * PAIRS
    cdef int number
    for number in range(PAIRS):
        fold_pair(pairs + number, odd_group, even_group, number, state + PAIR_STATE * number, folded + number)
    if block == NULL:
        return
    for number in range(PAIRS if rarely(b == 0) else 0):
        odd_sines[number] = over_root_two(odd_sines[number])
    modulate(pairs, folded, False, 0, 0, block, as_floats)
    modulate(pairs, folded + PAIRS, False, 1, 1, block, as_floats)
    modulate(pairs, odd_sines, True, 1, 1, block, as_floats)
    if rarely(b + 1 == count):
        for number in range(PAIRS):
            even_sines[number] = over_root_two(state[PAIR_STATE * number + SINE])
        modulate(pairs, even_sines, True, 1, 2, block, as_floats)
    else:
        modulate(pairs, even_sines, True, 2, 2, block, as_floats)


cdef inline Lanes* group_across(Lanes* recent, int group, int columns, Lanes* spare) noexcept nogil:
    cdef int k
    if rarely(not 0 <= group < 2 * columns):
        for k in range(HOP):
            spare[k] = recent[mirrored(HOP * group + k, SIDE * columns) & (HOP * RECENT_GROUPS - 1)]
        return spare
    return recent + HOP * (group & (RECENT_GROUPS - 1))


cdef struct Analysing:
    Pair* down
    Pair* across
    Pixels pixels
    ShortMatrix matrix
    int rows, columns  # of the view's blocks
    int left, stop  # the columns that are wanted


cdef void analyse_row(const Analysing* a, int row, float* coefficients, Lanes* room) noexcept nogil:
    """`coefficients` is NULL while the lattices down are being filled."""
    cdef int planes = a.pixels.channels, step = a.left - WARM_UP, column, plane, ready
    cdef int lines[SIDE]
    cdef Lanes* recent
    for column in range(SIDE):
        lines[column] = reflected(mirrored(SIDE * row + OVERHANG + column, SIDE * a.rows), a.pixels.height)
    for column in range(a.columns):
        if Lanes is vec:
            read_runs(&a.pixels, lines, SIDE, SIDE * column, <float*>room, AREA)
        else:
            read_short_runs(&a.pixels, &a.matrix, lines, SIDE, SIDE * column, MAX_PLANES, room, SIDE)
        for plane in range(planes):
            analyse_step(a.down, room + READ + SIDE * plane, room + READ + SIDE * plane + HOP,
                         room + STATES_DOWN + (<Py_ssize_t>column * planes + plane) * STATE, row, a.rows,
                         room + HALFWAY if coefficients else NULL, False)
            transpose(room + HALFWAY,
                      room + GROUPS + HOP * (RECENT_GROUPS * plane + (2 * column & (RECENT_GROUPS - 1))),
                      SIDE)
        # The first step reads the mirror image of the third group.
        ready = a.columns if column + 1 == a.columns else column - 1 if column else -WARM_UP
        while coefficients and step < min(ready, a.stop):
            for plane in range(planes):
                recent = room + GROUPS + HOP * RECENT_GROUPS * plane
                analyse_step(a.across, group_across(recent, 2 * step + 3, a.columns, room + HALFWAY),
                             group_across(recent, 2 * step + 4, a.columns, room + HALFWAY + HOP),
                             room + STATES_ACROSS + STATE * plane, step, a.columns,
                             coefficients + (<Py_ssize_t>(step - a.left) * planes + plane) * AREA if step >= a.left
                             else NULL, True)
            step += 1


@cython.final
cdef class Analysis:
    """Of `view`'s blocks from (`top`, `left`) on. Row r goes to row r mod len(`coefficients`), which is aligned."""

    cdef object view
    cdef float[:, :, :, :, ::1] coefficients  # row, column, plane, across, down
    cdef Analysing a
    cdef int top, row
    cdef bint in_shorts
    cdef void* memory

    def __init__(self, tables, view, int top, int left, coefficients, bint in_shorts):
        cdef Analysing* a = &self.a
        self.view, self.coefficients, self.in_shorts = view, coefficients, in_shorts
        self.top, self.row = top, top - WARM_UP
        a.pixels, a.left, a.stop = pixels_of(view), left, left + self.coefficients.shape[1]
        a.rows, a.columns = (a.pixels.height + SIDE - 1) // SIDE, (a.pixels.width + SIDE - 1) // SIDE
        a.matrix = reading_matrix(&a.pixels, READ_UNIT)
        cdef size_t lanes = STATES_DOWN + <size_t>a.columns * a.pixels.channels * STATE
        self.memory = allocate(2 * PAIRS * sizeof(Pair) + lanes * (sizeof(shorts) if in_shorts else sizeof(vec)), True)
        a.down = <Pair*>aligned(self.memory)
        a.across = a.down + PAIRS
        fill_pairs(a.down, tables, <float>HALFWAY_UNIT / READ_UNIT if in_shorts else 1)
        fill_pairs(a.across, tables, <float>ANALYSED_UNIT / HALFWAY_UNIT if in_shorts else 1)

    def __dealloc__(self):
        free(self.memory)

    def advance(self, int stop):
        """Give the rows before `stop`."""
        cdef float* target = NULL
        with nogil:
            while self.row < self.top + stop:
                if self.row >= self.top:
                    target = &self.coefficients[(self.row - self.top) % self.coefficients.shape[0], 0, 0, 0, 0]
                if self.in_shorts:
                    analyse_row(&self.a, self.row, target, <shorts*>(self.a.across + PAIRS))
                else:
                    analyse_row(&self.a, self.row, target, <vec*>(self.a.across + PAIRS))
                self.row += 1
