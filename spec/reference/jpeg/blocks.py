"""jpeg-model.md, section 5: a block."""

from collections.abc import Callable

import numpy as np

from ..conventions import Integers, clamp
from ..refusals import Corrupt
from .network import MORE, NONZERO, SIGN, Network, take_bit, units_of
from .slots import BY_SLOT, GROUPS, INNER, MEAN, RIM, SLOTS, cap, divide, limit, scale, sign, squeeze, wrap


class Block:
    """What a block keeps."""

    def __init__(self) -> None:
        self.X: Integers = np.zeros((8, 8), np.int64)
        self.size: Integers = np.zeros(64, np.int64)
        self.amplitude: Integers = np.zeros((8, 8), np.int64)
        self.activity = 0
        self.right, self.below, self.far = np.zeros((3, 16), np.int64)
        self.agreement, self.evidence = [0, 0], [0, 0]


Grid = dict[tuple[int, int], Block]
"""A component's blocks so far, by row and column within the band."""
OUTSIDE = Block()


class BlockDecoder:
    def __init__(self, network: Network, q: Integers, grid: Grid, row: int, column: int, references: Integers) -> None:
        """`q` is 8 x 8, and `references` 2 x 64."""
        self.network, self.q, self.references = network, q, references
        self.block = Block()
        self.L, self.A, AL, self.AR, AA, LL = (
            grid.get((row + i, column + j), OUTSIDE) for i, j in ((0, -1), (-1, 0), (-1, -1), (-1, 1), (-2, 0), (0, -2))
        )
        self.sums = self.L.right + self.A.below + AL.far + self.AR.far + AA.far + LL.far
        self.numbers = [0] * 64
        self.down = [False] * 64
        self.hints: Integers = np.zeros((64, 7), np.int64)
        self.hints[:, 0] = scale(abs(self.A.size), 16384) + scale(abs(self.L.size), 16384)
        self.hints[:, 1:3] = abs(references).T
        self.hints[:, 6] = [squeeze(16 * step) for step in q[BY_SLOT].tolist()]

    def decode(self) -> Block:
        self.group(INNER[0], INNER[-1])
        total = 2 * self.block.activity + self.A.activity + self.L.activity
        c = (total >= 40) + (total >= 200) + (total >= 800)
        self.rim(c)
        self.mean(c)
        return self.block

    def told(self, k: int) -> Integers:
        return self.network.told(k, self.sums, self.hints[k])

    def group(self, k: int, last: int) -> None:
        while k <= last and self.network.flag(k, MORE, told := self.told(k)):
            while not self.network.flag(k, NONZERO, told):
                k += 1
                if k > last:
                    raise Corrupt("a group of coefficients lacks the one that it announced")
                told = self.told(k)
            self.nonzero(k, told)
            k += 1

    def nonzero(self, k: int, told: Integers) -> None:
        block = self.block
        m = self.network.magnitude(k, told)
        s = squeeze(16 * m)
        positive = self.inner_sign(k, m) if k in INNER else self.other_sign(k, told, s)
        number = self.numbers[k] = m if positive else -m
        block.size[k] = sign(number) * s
        targets = self.sums, block.right, block.below, block.far
        for target, feed in zip(targets, scale(self.network.feeds[k], s), strict=True):
            target += feed
        for r, reference in enumerate(self.references[:, k].tolist()):
            w = abs(reference) >> 7
            block.agreement[r] += sign(number) * sign(reference) * w
            block.evidence[r] += w
        if k in INNER:
            self.enter(k, number)
            block.activity += abs(int(block.amplitude[SLOTS[k]])) // 32

    def enter(self, k: int, coefficient: int) -> None:
        if not (-2048 if k == MEAN else -2047) <= coefficient <= 2047:
            raise Corrupt(f"a JPEG coefficient of {coefficient} is out of range")
        self.block.X[SLOTS[k]] = coefficient
        if k != MEAN:
            self.block.amplitude[SLOTS[k]] = 32 * limit(coefficient * int(self.q[SLOTS[k]]), 1023)

    def near(self, field: Callable[[Block], list[int]], r: int) -> int:
        return field(self.L)[r] + field(self.A)[r] + field(self.AR)[r] + 2 * field(self.block)[r]

    def lean(self, k: int) -> int:
        total = 0
        for r, reference in enumerate(self.references[:, k].tolist()):
            agreement, evidence = self.near(lambda b: b.agreement, r), self.near(lambda b: b.evidence, r)
            total += int(self.network.ties[k, r]) * divide(agreement * (reference >> 3), evidence + 64)
        return 64 * total

    def inner_sign(self, k: int, m: int) -> bool:
        """Whether the number is positive."""
        network, own = self.network, self.block.amplitude
        v, u = SLOTS[k]
        q = int(self.q[v, u])
        terms = np.concatenate([self.A.amplitude[:, u], own[:, u], self.L.amplitude[v], own[v]])
        a = min(m * q, 1023)
        spread = (int(abs(terms).sum()) >> 9) + a + q
        foretold = limit(int(terms @ network.lines[k]) * a * (2**30 // spread**2) >> 36, 2047)
        bit, lesson = take_bit(network.signs, (foretold * network.trust[k] >> 4) + self.lean(k) + 160 * 2**18)
        network.trust[k] += (foretold * lesson + 64) >> 7
        return bit == 1

    def other_sign(self, k: int, told: Integers, s: int) -> bool:
        """Whether the number is positive."""
        network, down, lean = self.network, self.down[k], self.lean(k)
        units = units_of(wrap(told + scale(network.hints[GROUPS[k], 5], s)))
        bit, lesson = take_bit(network.signs, network.output(k, SIGN, units) + (-lean if down else lean))
        network.learn(k, SIGN, units, lesson)
        return bit != down

    def rim(self, c: int) -> None:
        own = self.block.amplitude
        predicted = []
        for k in RIM:
            v, u = SLOTS[k]
            if v == 0:
                terms, weights = np.concatenate([self.A.amplitude[:, u], own[1:, u]]), self.network.top[c, u]
            else:
                terms, weights = np.concatenate([self.L.amplitude[v], own[v, 1:]]), self.network.side[c, v]
            expected = scale(wrap(int(scale(weights, terms).sum())), 32767 // int(self.q[v, u]))
            self.down[k] = expected < 0
            self.hints[k, 3:5] = squeeze(abs(expected)), 128 * (abs(expected) % 16)
            predicted.append((k, terms, weights, expected))
        self.group(RIM[0], RIM[-1])
        for k, terms, weights, expected in predicted:
            coefficient = divide(expected, 16) + self.numbers[k]
            self.enter(k, coefficient)
            miss = limit(wrap(16 * coefficient - expected), 100)
            weights[:] = cap(weights + miss * np.sign(terms))

    def mean(self, c: int) -> None:
        A, L, own, p = self.A, self.L, self.block.amplitude, self.network.predictors[c, 0]
        from_above = int(wrap(scale(p[1:8], A.amplitude[1:, 0]) + scale(p[8:], own[1:, 0])).sum())
        from_left = int(wrap(scale(p[1:8], L.amplitude[0, 1:]) + scale(p[8:], own[0, 1:])).sum())
        above = int((L if A is OUTSIDE else A).X[0, 0])
        left = above if L is OUTSIDE else int(L.X[0, 0])
        r = 32767 // int(self.q[0, 0])
        expected = clamp(8 * (above + left) + ((from_above + from_left) * r >> 16), -32768, 32752)
        gap = 16 * (above - left) + ((from_above - from_left) * r >> 15)
        centre = (expected + 8) >> 4
        self.down[MEAN] = expected < 16 * centre
        self.hints[MEAN, 3:5] = squeeze(min(abs(gap), 32767)), 128 * abs(expected - 16 * centre)
        told = self.told(MEAN)
        if self.network.flag(MEAN, NONZERO, told):
            self.nonzero(MEAN, told)
        self.enter(MEAN, centre + self.numbers[MEAN])
