"""graphics.md, section 4: the match."""

from .state import Pixel, State
from .words import hash_of, octaves, place, sad


def find_match(state: State) -> Pixel:
    P, i, s = state.P, state.i, state.s
    column = i % s
    if state.after_uncommon == i == state.below_uncommon[column] and not state.broken and hash_of(P[i - 1]) >= 2**61:
        return Pixel(state, in_photo=True, grade=15)

    rivals = [state.shift, state.shifts[column + 4]]
    rivals += [last_seen(state, state.exact, 0xFFFFFFFF), last_seen(state, state.rough, 0xC0C0C0C0)]
    if state.broken:
        rivals = [d for d in rivals if P[i - d] != state.barred]
    if rivals:
        misfits = {d: misfit(state, d) for d in set(rivals)}
        state.shift = min(rivals, key=lambda d: misfits[d])
        grade = octaves(misfits[state.shift])
    else:
        state.shift, grade = s, 15
    state.shifts[column] = state.shift
    return Pixel(state, in_photo=False, grade=grade)


def last_seen(state: State, table: list[tuple[int, int]], kept: int) -> int:
    """Each entry of `table` is a check and a position."""
    P, i, s = state.P, state.i, state.s

    def pair(j: int) -> int:
        return (P[j] & kept) + ((P[j + 1] & kept) << 32)

    hashed = hash_of(P[i - 1] & kept, pair(i - s - 1), pair(i - s + 1), pair(i - 2 * s), P[i - 2] & kept)
    at, check = place(hashed, state.bits), (hashed >> 38) & 255
    earlier_check, position = table[at]
    table[at] = check, i
    return i - position if earlier_check == check and position < i else s


def misfit(state: State, d: int) -> int:
    P, i, s = state.P, state.i, state.s
    total = 4 * sad(P[i - 1], P[i - 1 - d]) + 4 * sad(P[i - s], P[i - s - d])
    for above in i - s, i - 2 * s:
        for j in range(above - 1, above + 3):
            total += sad(P[j], P[j - d])
    return total
