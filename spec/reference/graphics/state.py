"""graphics.md, section 1: what lasts through a tile, and what is known at one pixel."""

from collections import defaultdict

from ..conventions import clamp, round_up
from ..ranges import RangeDecoder
from .contexts import Contexts
from .tallies import Tallies
from .words import Measure, median, octaves


class State:
    def __init__(self, stream: RangeDecoder, h: int, w: int, n: int, b: int, step: int, thorough: bool) -> None:
        self.pixels = h * w
        self.step = step
        self.thorough = thorough
        self.chroma_is_sent = n >= 3
        self.alpha_is_sent = n in (2, 4) or b > 8
        self.s = s = round_up(16, w)
        self.bits = clamp(octaves(h * w), 12, 18 if thorough else 16)
        self.contexts = Contexts(stream, self.bits, thorough)
        self.tallies = Tallies(stream)

        # A negative index finds the zeros after the pixels. No shift is above max(i, s), so -3s - 1 is the least.
        self.P = [0] * (h * w + 3 * s + 1)
        self.i = 0

        self.sure = self.broken = self.barred = self.history = self.ground = 0

        self.shift = s
        self.shifts = [s] * (s + 4)
        self.exact = [(0, 0)] * 2**self.bits
        self.rough = [(0, 0)] * 2**self.bits
        self.after_uncommon = -1
        self.below_uncommon = [0] * s

        self.followers = [0] * 2**self.bits
        self.recent: dict[int, list[int]] = defaultdict(list)


class Pixel:
    """The surroundings of pixel `i`, once section 4 has settled its match."""

    def __init__(self, state: State, in_photo: bool, grade: int) -> None:
        P, i, s, shift = state.P, state.i, state.s, state.shift
        self.in_photo, self.grade = in_photo, grade
        self.W, self.WW, self.NN = P[i - 1], P[i - 2], P[i - 2 * s]
        self.N, self.NW, self.NE = P[i - s], P[i - s - 1], P[i - s + 1]
        self.X, self.XW, self.XN = P[i - shift], P[i - shift - 1], P[i - shift - s]
        self.refused = [state.barred] if state.broken else []

    def middle(self, f: Measure) -> int:
        return median(f(self.W), f(self.N), f(self.NW))

    def matched(self, f: Measure) -> int:
        return f(self.X) + ((f(self.W) - f(self.XW) + f(self.N) - f(self.XN)) >> 1)

    def activity(self, f: Measure) -> int:
        north, corner = f(self.N), f(self.NW)
        return abs(f(self.W) - corner) + abs(north - corner) + abs(north - f(self.NE))
