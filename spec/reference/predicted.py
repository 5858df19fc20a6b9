"""lossless.md, sections 5.1 to 5.3 and 5.6: planes predicted by the median, the adaptive or the bounded method."""

from collections.abc import Callable
from itertools import product

import numpy as np

from .conventions import Integers, clamp
from .fields import Fields
from .refusals import Corrupt
from .residuals import Residuals

INPUTS = 24


class Plane:
    def __init__(self, w: int, bound: int) -> None:
        self.w = w
        self.bound = bound
        self.values: dict[tuple[int, int], int] = {}
        self.errors: dict[tuple[int, int], int] = {}
        self.weight_sets = [[0] * INPUTS for _ in range(3)]

    def value(self, y: int, x: int) -> int:
        if y < 0:
            return 0
        return self.value(y - 1, 0) if x < 0 else self.values[y, min(x, self.w - 1)]

    def error(self, y: int, x: int) -> int:
        return self.errors.get((y, x), 0)


class Site:
    """What every method knows at the start of the element at row y, column x of plane p."""

    def __init__(self, planes: list[Plane], p: int, y: int, x: int, b: int) -> None:
        self.plane, self.earlier, self.p, self.y, self.x = planes[p], planes[:p], p, y, x
        self.largest: int = 2**b - 1
        value, error = self.plane.value, self.plane.error
        self.west, self.north = value(y, x - 1), value(y - 1, x)
        self.north_west, self.north_east = value(y - 1, x - 1), value(y - 1, x + 1)
        self.median = clamp(self.west + self.north - self.north_west, *sorted((self.west, self.north)))
        self.green = planes[0].value(y, x) if len(planes) >= 3 and p in (1, 2) else 0
        self.settled = (
            32
            + 2 * abs(error(y - 1, x))
            + abs(error(y - 1, x - 1))
            + abs(error(y - 1, x + 1))
            + abs(error(y - 2, x))
            + (2 * abs(planes[p - 1].error(y, x)) if p >= 1 else 0)
            + (abs(planes[p - 2].error(y, x)) if p >= 2 else 0)
            + 8 * (abs(self.north - self.north_west) + abs(self.north - self.north_east))
        )

    def end(self, unwrapped: int, fine: int) -> int:
        element = unwrapped % (self.largest + 1)
        self.plane.values[self.y, self.x] = element - self.green
        self.plane.errors[self.y, self.x] = 16 * element - fine
        return element


def read_predicted(fields: Fields, h: int, w: int, n: int, b: int, bounds: list[int], adaptive: bool) -> Integers:
    """`bounds` has one for each element. They are 0 unless the method is the bounded one."""
    if w > 2**20:
        raise Corrupt("a predicted tile is wider than 2^20")
    method: Callable[[Site, Residuals], int] = adaptive_method if adaptive else median_method
    residuals = Residuals(fields, b)
    order = [1, 0, 2, 3] if n >= 3 else [0, 1]
    planes = [Plane(w, bounds[order[p]]) for p in range(n)]
    elements = np.empty((h, w, n), np.int64)
    for y in range(h):
        for p, x in product(range(n), range(w)):
            elements[y, x, order[p]] = method(Site(planes, p, y, x, b), residuals)
    residuals.finish()
    return elements


def median_method(site: Site, residuals: Residuals) -> int:
    guess = clamp(site.median + site.green, 0, site.largest)
    return site.end(guess + residuals.read(site.p, site.settled >> 1, 0), 16 * guess)


def adaptive_method(site: Site, residuals: Residuals) -> int:
    y, x, error = site.y, site.x, site.plane.error
    base = site.west + site.north
    inputs = gather_inputs(site, base)
    weights = choose_weights(site)

    total = wrap(sum((weight >> 10) * value for weight, value in zip(weights, inputs, strict=True)))
    fine = clamp(8 * base + (total >> 9) + 16 * site.green, 0, 16 * site.largest)
    guess = (fine + 8) >> 4
    recent = 2 * abs(error(y, x - 1)) + abs(error(y, x - 2)) + 8 * abs(site.west - site.north_west)
    activity = (site.settled + recent) >> 2
    between = int(activity < 128 and abs(fine - 16 * guess) > 4)
    residual = residuals.read(site.p, activity, between)
    if fine > 16 * guess:
        residual = -residual
    bound = site.plane.bound
    unwrapped = clamp(guess + residual * (2 * bound + 1), 0, site.largest) if bound else guess + residual
    element = site.end(unwrapped, fine)

    learn(weights, inputs, error(y, x), activity)
    return element


def gather_inputs(site: Site, base: int) -> list[int]:
    y, x, value, error = site.y, site.x, site.plane.value, site.plane.error
    neighbours = [value(y - 1, x + i - 2) for i in range(5)]
    neighbours += [value(y - 2, x + i - 6) for i in range(5, 8)]
    neighbours += [value(y, x + i - 11) for i in range(8, 11)]
    neighbours += [value(y - 3, x), site.median]
    inputs = [2 * neighbour - base for neighbour in neighbours]
    inputs += [error(y, x - 1) >> 3, error(y - 1, x) >> 3]
    for plane in site.earlier:
        here = plane.value(y, x)
        inputs += [plane.error(y, x) >> 2, plane.value(y, x - 1) - here, plane.value(y - 1, x) - here]
    return inputs + [0] * (INPUTS - len(inputs))


def choose_weights(site: Site) -> list[int]:
    y, x, value = site.y, site.x, site.plane.value
    west, north, north_west, north_east = site.west, site.north, site.north_west, site.north_east
    across = abs(west - value(y, x - 2)) + abs(north - north_west) + abs(north - north_east)
    down = abs(west - north_west) + abs(north - value(y - 2, x)) + abs(north_east - value(y - 2, x + 1))
    return site.plane.weight_sets[1 if across > 2 * down else 2 if down > 2 * across else 0]


def learn(weights: list[int], inputs: list[int], error: int, activity: int) -> None:
    limit = activity >> 2
    norm = 16 + sum(map(abs, inputs))
    gain = min(abs(error), limit) * 10_000_000 // (limit * norm)
    if error < 0:
        gain = -gain
    weights[:] = [wrap(weight + (gain * value >> 8)) for weight, value in zip(weights, inputs, strict=True)]


def wrap(value: int) -> int:
    return (value + 2**31) % 2**32 - 2**31
