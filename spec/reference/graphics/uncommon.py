"""graphics.md, section 6: uncommon colours, which are recalled or spelled."""

from ..conventions import clamp
from .numbers import Number, read_number
from .state import Pixel, State
from .words import Measure, alpha, apart, blue, bright, octaves, red


def read_uncommon(state: State, pixel: Pixel) -> tuple[int, bool]:
    """The colour, and whether it was spelled."""
    step = state.step
    guess = pixel.middle(bright) if pixel.in_photo else clamp(pixel.matched(bright), 0, 255)
    busy = pixel.activity(bright)
    band = read_number(state, pixel, Number(0, bright, 0, 255 // step, step, guess, busy, state.ground))

    recent = state.recent[band]
    if recent and not pixel.in_photo:
        c = recall_thoroughly(state, pixel, recent) if state.thorough else recall_quickly(state, pixel, recent)
        if c is not None:
            return c, False

    y = band
    if step > 1:
        high = min(band * step + step - 1, 255)
        y = read_number(state, pixel, Number(1, bright, band * step, high, 1, guess, busy, state.ground))
    return spell(state, pixel, y), True


def recall_quickly(state: State, pixel: Pixel, recent: list[int]) -> int | None:
    likeness = 6 if recent[0] in pixel.refused else min(octaves(apart(recent[0], pixel.W)), 5)
    t = state.tallies.token("recent", octaves(len(recent)), likeness)
    return recent[t] if t < len(recent) else None


def recall_thoroughly(state: State, pixel: Pixel, recent: list[int]) -> int | None:
    later = 0
    for c in recent:
        if c not in pixel.refused:
            if state.contexts.ask(
                [
                    (30, c, state.ground),
                    (31, octaves(apart(c, pixel.W)), octaves(apart(c, pixel.N)), later),
                    (32, octaves(apart(c, pixel.X)), pixel.grade >> 1, later),
                    (33, c, later),
                    (34, c, pixel.N),
                ]
            ):
                return c
            later = 1
    return None


def spell(state: State, pixel: Pixel, y: int) -> int:
    """The rest of a colour whose brightness is `y`."""
    r, u, a = 255, 255, 0
    if state.chroma_is_sent:
        r = chroma(state, pixel, y, 2, red, y)
        u = chroma(state, pixel, y, 3, blue, r)
    if state.alpha_is_sent:
        guess = clamp(pixel.matched(alpha), 0, 255)
        a = read_number(state, pixel, Number(4, alpha, 0, 255, 1, guess, pixel.activity(alpha), y))
    g = y - ((r + u - 510) >> 2)
    return (g + r - 255) % 256 + (g % 256 << 8) + ((g + u - 255) % 256 << 16) + (a << 24)


def chroma(state: State, pixel: Pixel, y: int, part: int, f: Measure, hint: int) -> int:
    around = pixel.W, pixel.N, pixel.NW, pixel.NE
    dark, light = min(around, key=bright), max(around, key=bright)
    span, rise = bright(light) - bright(dark), y - pixel.middle(bright)
    divisor = span * span + 200
    pull = (f(light) - f(dark)) * rise * span
    move = (abs(pull) + (divisor >> 1)) // divisor
    guess = clamp(pixel.middle(f) + (-move if pull < 0 else move), 0, 510)
    return read_number(state, pixel, Number(part, f, 0, 510, 1, guess, pixel.activity(f) + (abs(rise) >> 2), hint))
