"""Predicted lossless tiles in plain Python, in the words of section 5 of spec/lossless.md."""

from bisect import bisect_right
from collections import defaultdict

import numpy as np


def clamp(value, low, high):
    return min(max(value, low), high)


def wrap(value):
    return (value + 2**31) % 2**32 - 2**31


def extra(token):
    return max(token >> 2, 1) - 1


def least(token):
    return (token - 4 * extra(token)) << extra(token)


class Model:
    def __init__(self, tokens, activity):
        tails = [(256 * activity // (activity + 8 * least(token))) ** 4 >> 24 for token in range(tokens + 1)]
        self.count = [tails[token] - tails[token + 1] + 1 for token in range(tokens)]
        self.uses_left = 0

    def refresh(self):
        tokens, total = len(self.count), sum(self.count)
        scale = ((32768 - tokens) << 16) // total
        self.start = [token + (sum(self.count[:token]) * scale >> 16) for token in range(tokens)] + [32768]
        self.uses_left = 1 + (total >> 7)
        if total > 32768:
            self.count = [count >> 1 for count in self.count]


class Plane:
    def __init__(self, width, depth):
        self.width = width
        self.tokens = 2**depth if depth < 3 else 4 * depth - 4
        self.values, self.errors, self.models = {}, defaultdict(int), {}
        self.weights = [[0] * 24 for _ in range(3)]

    def value(self, y, x):
        if y < 0:
            return 0
        return self.value(y - 1, 0) if x < 0 else self.values[y, min(x, self.width - 1)]

    def model(self, activity, between):
        octave = activity.bit_length() - 1
        number = 4 * (octave - 3) + (activity >> (octave - 2) & 2) + between
        if number not in self.models:
            self.models[number] = Model(self.tokens, activity)
        model = self.models[number]
        if model.uses_left == 0:
            model.refresh()
        return model


def code_element(plane, earlier, y, x, green, largest, adaptive, exchange):
    """`exchange(start, guess, sign)` reads or writes one element, and returns it with its token."""
    V, E = plane.value, plane.errors
    W, N, NW, NE = V(y, x - 1), V(y - 1, x), V(y - 1, x - 1), V(y - 1, x + 1)
    median = clamp(W + N - NW, min(W, N), max(W, N))
    settled = 32 + 2 * abs(E[y - 1, x]) + abs(E[y - 1, x - 1]) + abs(E[y - 1, x + 1]) + abs(E[y - 2, x])
    settled += sum(factor * abs(other.errors[y, x]) for factor, other in zip((2, 1), earlier[::-1], strict=False))
    settled += 8 * (abs(N - NW) + abs(N - NE))
    if adaptive:
        around = [V(y - 1, x + i) for i in range(-2, 3)] + [V(y - 2, x + i) for i in range(-1, 2)]
        around += [V(y, x + i) for i in range(-3, 0)] + [V(y - 3, x), median]
        inputs = [2 * value - W - N for value in around] + [E[y, x - 1] >> 3, E[y - 1, x] >> 3]
        for other in earlier:
            here = other.value(y, x)
            inputs += [other.errors[y, x] >> 2, other.value(y, x - 1) - here, other.value(y - 1, x) - here]
        across = abs(W - V(y, x - 2)) + abs(N - NW) + abs(N - NE)
        down = abs(W - NW) + abs(N - V(y - 2, x)) + abs(NE - V(y - 2, x + 1))
        weights = plane.weights[1 if across > 2 * down else 2 if down > 2 * across else 0]
        total = wrap(sum((weights[i] >> 10) * value for i, value in enumerate(inputs)))
        fine = clamp(8 * (W + N) + (total >> 9) + 16 * green, 0, 16 * largest)
        activity = (settled + 2 * abs(E[y, x - 1]) + abs(E[y, x - 2]) + 8 * abs(W - NW)) >> 2
    else:
        fine, activity = 16 * clamp(median + green, 0, largest), settled >> 1
    guess = (fine + 8) >> 4
    model = plane.model(activity, activity < 128 and abs(fine - 16 * guess) > 4)
    element, token = exchange(model.start, guess, -1 if fine > 16 * guess else 1)
    model.count[token] += 16
    model.uses_left -= 1
    plane.values[y, x], E[y, x] = element - green, 16 * element - fine
    if adaptive:
        limit, norm = activity >> 2, 16 + sum(map(abs, inputs))
        gain = min(abs(E[y, x]), limit) * 10_000_000 // (limit * norm) * (-1 if E[y, x] < 0 else 1)
        for i, value in enumerate(inputs):
            weights[i] = wrap(weights[i] + (gain * value >> 8))
    return element


def walk(shape, depth, adaptive, exchange_at):
    height, width, count = shape
    planes = [Plane(width, depth) for _ in range(count)]
    elements = np.zeros(shape, int)
    for y, p, x in np.ndindex(height, count, width):
        place = y, x, 1 - p if count >= 3 and p < 2 else p
        green = planes[0].value(y, x) if count >= 3 and p in (1, 2) else 0
        elements[place] = code_element(planes[p], planes[:p], y, x, green, 2**depth - 1, adaptive, exchange_at(place))
    return elements


def encode(samples, depth, adaptive, bounds=(0, 0, 0, 0)):
    steps = []

    def exchange_at(place):
        def write(start, guess, sign):
            element, half = int(samples[place]), 2 ** (depth - 1)
            residual = (sign * (element - guess) + half) % 2**depth - half
            if step := bounds[place[2]] and 2 * bounds[place[2]] + 1:
                residual = round(sign * (element - guess) / step)
                element = clamp(guess + sign * residual * step, 0, 2**depth - 1)
            code = 2 * residual if residual >= 0 else -2 * residual - 1
            token = bisect_right(range(60), code, key=least) - 1
            steps.append((start[token], start[token + 1] - start[token], extra(token), code - least(token)))
            return element, token

        return write

    walk(samples.shape, depth, adaptive, exchange_at)
    state, waiting, words = 2**31, 2**31, []
    for start, slots, bits, offset in reversed(steps):
        state, waiting = waiting, state
        if state >= slots << (48 - bits):
            words.append((state % 2**32).to_bytes(4, "big"))
            state >>= 32
        quotient, remainder = divmod((state << bits) + offset, slots)
        state = (quotient << 15) + start + remainder
    return state.to_bytes(8, "big") + waiting.to_bytes(8, "big") + b"".join(reversed(words))


def decode(data, depth, adaptive, shape):
    """The elements, or None for a stream that must be refused."""
    state, waiting, position = int.from_bytes(data[:8], "big"), int.from_bytes(data[8:16], "big"), 16
    if not (2**31 <= state < 2**63 and 2**31 <= waiting < 2**63):
        return None

    def read(start, guess, sign):
        nonlocal state, waiting, position
        slot = state % 32768
        token = bisect_right(start, slot) - 1
        state = (start[token + 1] - start[token]) * (state >> 15) + slot - start[token]
        code = least(token) + state % 2 ** extra(token)
        state >>= extra(token)
        if state < 2**31:
            state = (state << 32) + int.from_bytes(data[position : position + 4], "big")
            position += 4
        state, waiting = waiting, state
        residual = code // 2 if code % 2 == 0 else -(code + 1) // 2
        return (guess + sign * residual) % 2**depth, token

    elements = walk(shape, depth, adaptive, lambda place: read)
    return elements if position == len(data) and state == waiting == 2**31 else None
