"""graphics.md, sections 1 and 8: the way through a tile, and what each pixel leaves behind."""

import numpy as np

from ..conventions import Integers
from ..fields import Fields
from ..ranges import RangeDecoder
from ..refusals import Corrupt
from .candidates import follower_place, read_candidate
from .match import find_match
from .runs import expect_run, read_run
from .state import Pixel, State
from .uncommon import read_uncommon
from .words import bright

BYTES_OF_ELEMENTS = {1: [0], 2: [0, 3], 3: [0, 1, 2], 4: [0, 1, 2, 3]}


def read_graphics(fields: Fields, h: int, w: int, n: int, b: int, thorough: bool) -> Integers:
    if b > 8 and n > 1:
        raise Corrupt(f"a graphics tile has {n} elements of {b} bits")
    step = fields.byte() + 1
    stream = RangeDecoder(fields.rest(), "a graphics stream")
    state = State(stream, h, w, n, b, step, thorough)
    while state.i < h * w:
        run = None if state.broken else expect_run(state)
        if run:
            read_run(state, run)
        else:
            read_pixel(state)
    stream.finish()
    return to_elements(state.P[: h * w], n, b).reshape(h, w, n)


def read_pixel(state: State) -> None:
    pixel = find_match(state)
    c, asked = (None, 0) if pixel.in_photo else read_candidate(state, pixel)
    at_once, spelled = c is not None and asked == 0, False
    if c is None:
        c, spelled = read_uncommon(state, pixel)
    state.P[state.i] = c
    remember(state, pixel, c, at_once, spelled)
    state.broken = 0
    state.i += 1


def remember(state: State, pixel: Pixel, c: int, at_once: bool, spelled: bool) -> None:
    """`at_once` says that the first candidate that was asked gave `c`."""
    if pixel.in_photo:
        state.sure = 0
        uncommon = c not in (pixel.W, pixel.N, pixel.X)
    else:
        state.followers[follower_place(state, pixel)] = c ^ pixel.N
        state.sure = pixel.grade == 0 and c == pixel.X
        uncommon = spelled
        if not at_once:
            band = bright(c) // state.step
            state.recent[band] = [c, *(other for other in state.recent[band] if other != c)][:15]
    if uncommon:
        state.after_uncommon = state.i + 1
        state.below_uncommon[state.i % state.s] = state.i + state.s


def to_elements(words: list[int], n: int, b: int) -> Integers:
    rgba = np.array(words, np.int64)[:, None] >> np.array([0, 8, 16, 24]) & 255
    elements: Integers = rgba[:, BYTES_OF_ELEMENTS[n]] if b <= 8 else 256 * rgba[:, [0]] + rgba[:, [3]]
    if elements.max() >= 2**b:
        raise Corrupt(f"a graphics element has more than {b} bits")
    return elements
