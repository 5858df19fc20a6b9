"""graphics.md, section 7: numbers, by rank or by cuts."""

from typing import NamedTuple

from ..conventions import clamp
from .state import Pixel, State
from .words import Measure, bright, halves, octaves


class Number(NamedTuple):
    """What is known of a number before it is read."""

    part: int
    f: Measure
    low: int
    high: int
    unit: int
    guess: int
    busy: int
    hint: int


def read_number(state: State, pixel: Pixel, number: Number) -> int:
    return by_cuts(state, pixel, number) if state.thorough else by_rank(state, pixel, number)


def by_rank(state: State, pixel: Pixel, number: Number) -> int:
    part, _, low, high, unit, guess, busy, _ = number
    shade = 0 if pixel.in_photo else 1 + (guess >> 5) if part == 0 else 1
    t = state.tallies.token(part, halves(busy), shade)
    rank = t if t < 4 else ((2 + (t & 1)) << ((t >> 1) - 1)) + state.tallies.raw((t >> 1) - 1 if t < 15 else 9)

    centre = clamp(guess // unit, low, high)
    reach = min(centre - low, high - centre)
    if rank <= 2 * reach:
        return centre + (rank + 1) // 2 if rank % 2 else centre - rank // 2
    return min(low + rank, high) if centre - low == reach else max(high - rank, low)


def by_cuts(state: State, pixel: Pixel, number: Number) -> int:
    part, f, low, high, unit, guess, busy, hint = number
    bands = [bright(c) // state.step for c in pixel.refused] if part == 0 else []
    fw, fww, fn, fnn, fx = f(pixel.W), f(pixel.WW), f(pixel.N), f(pixel.NN), f(pixel.X)
    middle, matched = pixel.middle(f), pixel.matched(f)
    off_west, off_north = octaves(fw - f(pixel.XW)), octaves(fn - f(pixel.XN))

    tag = 40 + 20 * part + 100 * pixel.in_photo
    busy //= unit
    scale = max(octaves(busy >> 3) - 1, 0)
    cut = min(max(((guess // unit + ((1 << scale) >> 1)) >> scale) << scale, low + 1), high)
    cuts = direction = halving = 0
    while low < high:
        if not low < cut <= high:
            halving = 1
        if halving:
            top = octaves(low ^ high) - 1
            cut = (high >> top) << top
            stage, side = 8 + top, 3 + min(top >> 1, 2)
        else:
            stage, side = min(cuts, 3), 1 + direction if cuts > 0 else 0
        edge = 2 * cut * unit - 1
        lead = 0 if halving else halves(edge - 2 * guess)
        held = 0
        for e in bands:
            if low <= e <= high:
                held |= 1 << ((e >= cut) + 2 * (e in (cut, cut - 1)))

        bit = state.contexts.ask(
            [
                (tag, stage, direction, halves(busy), lead),
                (tag + 1, low, high, cut),
                (tag + 2, side, held, high - low == 1),
                (tag + 3, side, halves(edge - 2 * middle)),
                (tag + 4, side, halves(edge - 2 * matched), pixel.grade >> 1),
                (tag + 5, low, high, cut, hint),
                (tag + 6, side, cut, fw >> 5, fn >> 5),
                (tag + 7, side, past(edge, fn), past(edge, fnn)),
                (tag + 8, side, past(edge, fw), past(edge, fww)),
                (tag + 9, side, past(edge, 2 * fn - fnn), past(edge, 2 * fw - fww)),
                (tag + 10, side, past(edge, fx), off_west, off_north),
            ]
        )

        low, high = (cut, high) if bit else (low, cut - 1)
        if cuts == 0:
            direction = bit
        else:
            scale += 1
        if bit != direction:
            halving = 1
        cuts += 1
        cut = ((cut >> scale) + 1) << scale if direction else ((cut - 1) >> scale) << scale
    return low


def past(edge: int, v: int) -> int:
    return octaves(edge - 2 * v)
