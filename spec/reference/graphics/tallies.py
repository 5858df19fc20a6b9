"""graphics.md, section 7.1: raw values, and tokens that are read with a tally."""

from collections import defaultdict

from ..ranges import RangeDecoder
from ..refusals import Corrupt
from .words import octaves


class Tally:
    def __init__(self) -> None:
        self.marks = [2047 * k for k in range(16)]
        self.uses = 0

    def start(self, k: int) -> int:
        return self.marks[k] + k if k < 16 else 32768

    def learn(self, t: int) -> None:
        self.uses = min(self.uses + 1, 123)
        slowness = octaves(self.uses + 5) - 1
        self.marks = [mark + (((32752 if k > t else 0) - mark) >> slowness) for k, mark in enumerate(self.marks)]


class Tallies:
    def __init__(self, stream: RangeDecoder) -> None:
        self.stream = stream
        self.named: dict[tuple[str | int, ...], Tally] = defaultdict(Tally)

    def point(self, count: int) -> int:
        value = self.stream.offset // (self.stream.width >> count)
        if value >= 1 << count:
            raise Corrupt("a graphics stream points beyond its range")
        return value

    def narrow(self, count: int, start: int, size: int) -> None:
        grain = self.stream.width >> count
        self.stream.keep(grain * start, grain * size)

    def raw(self, count: int) -> int:
        value = self.point(count)
        self.narrow(count, value, 1)
        return value

    def token(self, *name: str | int) -> int:
        tally, value = self.named[name], self.point(15)
        t = 0
        while tally.start(t + 1) <= value:
            t += 1
        self.narrow(15, tally.start(t), tally.start(t + 1) - tally.start(t))
        tally.learn(t)
        return t
