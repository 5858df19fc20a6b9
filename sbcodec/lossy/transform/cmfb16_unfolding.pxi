# One step of the synthesis along one direction. Included by _cmfb16.pyx.
# `pairs_used` and `slots` are passed so that they can be constants. With fewer slots, a step only skips zeros, so its
# result does not depend on where a tile was cut.

cdef enum:
    EVEN_SINES_SUM = STATE  # of their magnitudes, kept beside the state
    SYNTHESIS_STATE = STATE + 1


cdef inline Lanes combined(const Pair* pair, const Lanes* block, bint sine, int first, int stored_as,
                           int slots) noexcept nogil:
    """Channels `first`, `first` + 2 and so on, as far as they lie in the first `slots` slots."""
    if slot_of(sine, stored_as) >= slots:
        return zero_like(block)
    cdef Lanes total = times(block[slot_of(sine, stored_as)], pair, slot_of(sine, first))
    cdef int k
    for k in range(2, HOP, 2):
        if slot_of(sine, stored_as + k) < slots:
            total = times_plus(block[slot_of(sine, stored_as + k)], pair, slot_of(sine, first + k), total)
    return total


cdef inline void unfold_pair(const Pair* pair, const Lanes* block, Lanes* state, Lanes* odd_group, Lanes* even_group,
                             int early, int late, int slots, int b, int count) noexcept nogil:
    """Take in block b of `count`, and give two samples each of groups 2b - 3 and 2b - 2.

    At a border, the mirror image of a value is a value of the other lattice.
    """
    cdef Lanes symmetric = combined(pair, block, False, 0, 0, slots)
    cdef Lanes antisymmetric = combined(pair, block, False, 1, 1, slots)
    cdef Lanes even_u = plus(symmetric, antisymmetric), odd_v = delayed(state + COSINE, minus(symmetric, antisymmetric))
    if b + 1 == count:
        symmetric = combined(pair, block, True, 1, 2, slots)
        antisymmetric = delayed(state + SINE, times_plus(symmetric, pair, ROOT_TWO_LESS_ONE, symmetric))
    else:
        antisymmetric = delayed(state + SINE, combined(pair, block, True, 2, 2, slots))
    symmetric = combined(pair, block, True, 1, 1, slots)
    cdef Lanes odd_u = plus(symmetric, antisymmetric), even_v = minus(symmetric, antisymmetric)
    if b == 0:
        odd_u = even_v = times_plus(symmetric, pair, ROOT_TWO_LESS_ONE, symmetric)
        odd_v = even_u
    if b == count:
        odd_u = even_v = antisymmetric
        even_u = odd_v

    turn(&odd_u, &odd_v, pair, FIRST, True)
    turn(&even_u, &even_v, pair, FIRST, False)
    odd_v, even_v = delayed(state + ODD_FIRST, odd_v), delayed(state + EVEN_FIRST, even_v)
    turn(&odd_u, &odd_v, pair, SECOND, True)
    turn(&even_u, &even_v, pair, SECOND, False)
    odd_v, even_v = delayed(state + ODD_SECOND, odd_v), delayed(state + EVEN_SECOND, even_v)
    if b == 1:
        even_v = odd_u
    if b == count + 1:
        odd_u = even_v
    odd_group[early] = times_minus(odd_u, pair, NEGATED_THIRD, odd_v)
    odd_group[late] = times_minus(odd_v, pair, THIRD, odd_u)
    even_group[early] = times_minus(even_u, pair, THIRD, even_v)
    even_group[late] = times_minus(even_v, pair, NEGATED_THIRD, even_u)


cdef inline shorts summed(const shorts* block, bint sine, int first, int step, int slots) noexcept nogil:
    cdef shorts total = sall(0)
    cdef int k
    for k from 0 <= k < HOP by step:
        if slot_of(sine, first + k) < slots:
            if k:
                total = sadd_capped(total, sabs(block[slot_of(sine, first + k)]))
            else:
                total = sabs(block[slot_of(sine, first)])
    return total


cdef inline shorts largest_sum(const shorts* block, shorts* state, int slots, int b, int count) noexcept nogil:
    """The summed magnitudes of a frame's coefficients, which bound all that is made of them."""
    cdef shorts odd = summed(block, True, 1, 2, slots), even = summed(block, True, 2, 2, slots)
    cdef shorts sines = sadd_capped(odd, odd if b == 0 else state[EVEN_SINES_SUM])
    state[EVEN_SINES_SUM] = even
    return smax(summed(block, False, 0, 1, slots), smax(sines, sadd_capped(even, even)) if b + 1 == count else sines)


cdef inline void unfold(const Pair* pairs, int pairs_used, const Lanes* block, Lanes* state, Lanes* odd_group,
                        Lanes* even_group, int slots, int b, int count, shorts* sums) noexcept nogil:
    """For shorts, `sums` gets the block's `largest_sum`."""
    cdef int number
    if Lanes is shorts:
        sums[0] = largest_sum(block, state, slots, b, count)
    for number in range(pairs_used):
        unfold_pair(pairs + number, block, state + PAIR_STATE * number, odd_group, even_group, pairs_used - 1 - number,
                    pairs_used + number, slots, b, count)


cdef inline void unfold_inside(const Pair* pairs, int pairs_used, const Lanes* block, Lanes* state, Lanes* odd_group,
                               Lanes* even_group, int slots, shorts* sums) noexcept nogil:
    unfold(pairs, pairs_used, block, state, odd_group, even_group, slots, 2, 4, sums)


cdef void unfold_anywhere(const Pair* pairs, int pairs_used, const Lanes* block, Lanes* state, Lanes* odd_group,
                          Lanes* even_group, int b, int count, shorts* sums) noexcept nogil:
    unfold(pairs, pairs_used, block, state, odd_group, even_group, SIDE, b, count, sums)


cdef inline bint near_end(int b, int count) noexcept nogil:
    return rarely((b < 2) | (b + 2 > count))
