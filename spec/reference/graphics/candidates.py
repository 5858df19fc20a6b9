"""graphics.md, section 5: candidates."""

from .contexts import Tuples
from .state import Pixel, State
from .words import bright, halves, hash_of, median, octaves, place


def follower_place(state: State, pixel: Pixel) -> int:
    return place(hash_of(pixel.W, pixel.NW + (pixel.N << 32), pixel.NE), state.bits)


def read_candidate(state: State, pixel: Pixel) -> tuple[int | None, int]:
    """The candidate that the pixel has, if any, and the number that were asked in vain."""
    F = state.followers[follower_place(state, pixel)] ^ pixel.N
    asked = 0
    for c in (pixel.X, F, pixel.W, pixel.N) if state.thorough else (pixel.X, F, pixel.W):
        if c not in pixel.refused:
            if state.contexts.ask(question(state, pixel, c, F, asked)):
                return c, asked
            pixel.refused.append(c)
            asked += 1
    return None, asked


def question(state: State, pixel: Pixel, c: int, F: int, asked: int) -> Tuples:
    X, W, WW, N, NW, NE, NN, grade = pixel.X, pixel.W, pixel.WW, pixel.N, pixel.NW, pixel.NE, pixel.NN, pixel.grade
    same = sum(1 << k for k, other in enumerate((X, F, W, N, NW, NE, WW, NN)) if c == other)
    layout = (W == NW) + 2 * (N == NW) + 4 * (N == NE)
    later = asked > 0
    yc, yx, yw, yn = bright(c), bright(X), bright(W), bright(N)
    tuples: Tuples = [
        (10, min(asked, 2), (same & 3) + 4 * state.broken, grade >> 1),
        (11, same & 253, later, layout),
        (12, c, X, grade > 0),
        (13, octaves(yc - yx), octaves(yw - bright(pixel.XW)), octaves(yn - bright(pixel.XN))),
    ]
    if state.thorough:
        P, i, s = state.P, state.i, state.s
        shape = sum(((c == P[i - s + k - 3]) << k) + ((c == P[i - 2 * s + k - 3]) << (k + 7)) for k in range(7))
        ynw, yne = bright(NW), bright(NE)
        tuples += [
            (14, shape, c == W, c == WW, c == P[i - 3]),
            (15, halves(yc - median(yw, yn, ynw)), octaves(abs(yw - ynw) + abs(yn - ynw) + abs(yn - yne)), later),
            (16, same & 15, grade),
            (17, c, N, NN),
            (18, c, W, WW),
            (19, state.shift, c == X),
            (20, yc >> 4, yw >> 5, yn >> 5, 4 * (yne >> 6) + (ynw >> 6)),
            (21, i // s, c == X, c == N),
        ]
    return tuples
