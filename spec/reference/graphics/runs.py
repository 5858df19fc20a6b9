"""graphics.md, section 3: runs."""

from typing import NamedTuple

from .contexts import Contexts, Tuples
from .state import State
from .words import octaves


class Run(NamedTuple):
    kind: int
    back: int
    expected: int
    ending: int


def expect_run(state: State) -> Run | None:
    P, i, s, shift = state.P, state.i, state.s, state.shift
    W, N = P[i - 1], P[i - s]
    if state.sure:
        kind, back = 2, shift
    elif P[i - 2] != W or P[i - s - 1] != N or P[i - s + 1] != N:
        return None
    elif P[i - shift - 1] != W:
        kind, back = 0, 1
    elif P[i - shift] == W:
        kind, back = 1, 1
    else:
        return None

    most = min(256, state.pixels - i, s - max(i % s, 1))
    expected = repeats(P, i - s + 1, back, most)
    ending = int(expected < most)
    if kind == 1:
        within = min(expected, shift)
        flat = repeats(P, i - shift, 1, within)
        if flat < within:
            expected, ending = flat, 2
    return Run(kind, back, expected, ending) if expected else None


def repeats(P: list[int], start: int, back: int, most: int) -> int:
    """The first k below `most` with P[start+k] != P[start+k-back], or `most`."""
    for j in range(start, start + most):
        if P[j] != P[j - back]:
            return j - start
    return most


def read_run(state: State, run: Run) -> None:
    P, i, s = state.P, state.i, state.s
    kind, back, expected, ending = run
    W, N = P[i - 1], P[i - s]
    size, sort = octaves(expected), 6 * kind + 2 * ending + (W == N)
    tuples: Tuples = [(1, sort, size), (2, sort, size >> 1, state.history)]
    if state.thorough:
        tuples += [(3, sort, W, N), (4, W, P[i - s + expected], P[i - s + expected + 1] if ending == 1 else 0)]
    state.broken = state.contexts.ask(tuples)
    state.history = (2 * state.history + state.broken) & 15
    if kind != 2:
        state.ground = W

    length = read_broken_length(state.contexts, expected, size, sort) if state.broken else expected
    for j in range(i, i + length):
        P[j] = P[j - back]
    if state.sure:
        state.shifts[i % s : i % s + length] = [back] * length
    state.i += length
    state.sure = 0
    if state.broken:
        state.barred = P[state.i - back]


def read_broken_length(contexts: Contexts, expected: int, size: int, sort: int) -> int:
    def node(x: int) -> int:
        return contexts.ask([(5, x, size), (6, x, sort)])

    late = node(0) if expected > 1 else 0
    reach = (expected + 1 - late) >> 1
    count = 0
    while (2 << count) <= reach and node(1 + late + 2 * count):
        count += 1
    found = 1
    for k in reversed(range(count)):
        found = 2 * found + (node(32 * found + 2 * count + late) if ((2 * found + 1) << k) <= reach else 0)
    return expected - found if late else found - 1
