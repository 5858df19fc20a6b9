"""lossless.md, sections 5.4 and 5.5: tokens, models and the range ANS decoder."""

from bisect import bisect_right
from itertools import accumulate

from .fields import Fields
from .refusals import Corrupt


def extra(t: int) -> int:
    return max(t >> 2, 1) - 1


def least(t: int) -> int:
    return (t - 4 * extra(t)) << extra(t)


class Model:
    def __init__(self, tokens: int, activity: int) -> None:
        tail = [(256 * activity // (activity + 8 * least(t))) ** 4 >> 24 for t in range(tokens + 1)]
        self.count = [tail[t] - tail[t + 1] + 1 for t in range(tokens)]
        self.start: list[int] = []
        self.uses_left = 0

    def refresh(self) -> None:
        *below, total = accumulate(self.count, initial=0)
        scale = ((32768 - len(self.count)) << 16) // total
        self.start = [t + (count * scale >> 16) for t, count in enumerate(below)] + [32768]
        self.uses_left = 1 + (total >> 7)
        if total > 32768:
            self.count = [count >> 1 for count in self.count]


class Residuals:
    def __init__(self, fields: Fields, b: int) -> None:
        self.fields = fields
        self.tokens = 2**b if b < 3 else 4 * b - 4
        self.models: dict[tuple[int, int], Model] = {}
        self.state, self.waiting = fields.big_endian(8), fields.big_endian(8)
        if not all(2**31 <= state < 2**63 for state in (self.state, self.waiting)):
            raise Corrupt("a lossless tile starts with a state out of range")

    def read(self, plane: int, activity: int, between: int) -> int:
        octave = activity.bit_length() - 1
        number = 4 * (octave - 3) + (activity >> (octave - 2) & 2) + between
        if (plane, number) not in self.models:
            self.models[plane, number] = Model(self.tokens, activity)
        model = self.models[plane, number]
        if model.uses_left == 0:
            model.refresh()

        slot = self.state % 32768
        t = bisect_right(model.start, slot) - 1
        state = (model.start[t + 1] - model.start[t]) * (self.state >> 15) + slot - model.start[t]
        code = least(t) + state % (1 << extra(t))
        state >>= extra(t)
        if state < 2**31:
            state = (state << 32) + self.fields.big_endian(4)
        self.state, self.waiting = self.waiting, state

        model.count[t] += 16
        model.uses_left -= 1
        return code // 2 if code % 2 == 0 else -(code + 1) // 2

    def finish(self) -> None:
        if not self.state == self.waiting == 2**31:
            raise Corrupt("a lossless tile ends in the wrong state")
