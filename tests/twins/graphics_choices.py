"""The lossy graphics encoder's choices, in plain Python. The reference decoder keeps the state that prices them."""

import copy
import importlib
from typing import NamedTuple
from unittest import mock

from helpers.two_decoders import reference
from twins.graphics_palette import COLOUR, channels, hashed, nearest, repeat_gain, squared_error, window

candidates, match, numbers, planes, runs, states, uncommon, words = (
    importlib.import_module(f"reference.graphics.{name}")
    for name in ("candidates", "match", "numbers", "planes", "runs", "state", "uncommon", "words")
)

BIT = 256
FORBIDDEN = 2**30


def price_of(chance):
    top = chance.bit_length() - 1
    return (17 - top) * BIT - (chance * BIT >> top)


class Pricer:
    """Stands in for the decoder's contexts and tallies: gives the answers that lead to a colour, and adds them up."""

    def __init__(self, state, colour):
        self.state, self.colour, self.price = state, colour, 0

    def prices(self, tuples):
        """Of a 0 and of a 1."""
        total = sum(self.state.contexts.leans[words.place(words.hash_of(*each), self.state.bits)] for each in tuples)
        stretch = min(abs(total) >> 4, 4095)
        unlikely = 2**24 // (256 + ((256 + stretch % 256) << stretch // 256))
        chance = 65536 - unlikely if total > 0 else unlikely
        return price_of(65536 - chance), price_of(chance)

    def ask(self, tuples):
        bit = int(tuples[0][1] == self.colour if tuples[0][0] == 30 else self.value >= tuples[1][3])
        self.price += self.prices(tuples)[bit]
        return bit

    def token(self, *name):
        if name[0] == "recent":
            recent = self.state.recent[words.bright(self.colour) // self.state.step]
            token = recent.index(self.colour) if self.colour in recent else 15
        else:
            token = min(words.halves(self.rank), 15)
            self.extra = token >= 4 and self.rank - ((2 + token % 2) << (token // 2 - 1))
        tally = self.state.tallies.named[name]
        self.price += price_of(2 * (tally.start(token + 1) - tally.start(token)))
        return token

    def raw(self, count):
        self.price += count * BIT
        return self.extra

    def read_number(self, state, pixel, number):
        centre = min(max(number.guess // number.unit, number.low), number.high)
        self.value = number.f(self.colour) // number.unit
        ranked = sorted(range(number.low, number.high + 1), key=lambda value: (abs(value - centre), -value))
        self.rank = ranked.index(self.value)
        return numbers.read_number(state, pixel, number)

    def price_uncommon(self, pixel):
        """The price, and whether the colour has to be spelled."""
        state = copy.copy(self.state)
        state.contexts = state.tallies = self
        with mock.patch.object(uncommon, "read_number", self.read_number):
            colour, spelled = uncommon.read_uncommon(state, pixel)
        assert colour == self.colour
        return self.price, spelled


class Wish(NamedTuple):
    original: int
    colour: int
    weight: int = 0
    window: int | None = None


class Chooser:
    def __init__(self, state, original, palette, backgrounds, flats, weights, repeats, max_error, largest):
        self.state, self.original, self.palette = state, original.tolist(), palette.tolist()
        self.backgrounds, self.flats, self.weights = self.palette[:backgrounds], flats, weights.tolist()
        self.repeats, self.max_error, self.largest = repeats, max_error, largest
        self.chosen = {}

    def allows(self, original, colour):
        errors = (abs(a - b) for a, b in zip(channels(original), channels(colour), strict=True))
        return max(errors) <= self.max_error and original >> 24 == colour >> 24

    def cost(self, wish, colour):
        allowed = self.allows(wish.original, colour)
        return min(wish.weight * squared_error(wish.original, colour) >> 14, FORBIDDEN) if allowed else FORBIDDEN

    def wish(self, position):
        at = 5 * self.state.s + position
        original, step = self.original[at], self.state.step
        key, contrast = window(self.original, at, self.state.s)
        flat_colour, flat_count, _ = self.flats[hashed(original & COLOUR) >> 48]
        if original & COLOUR in self.backgrounds or contrast == 0 and flat_colour == original & COLOUR and flat_count:
            return Wish(original, original)
        repeats = int(self.repeats[key >> 44])
        tied = key if contrast >= 48 and repeats > 1 else None
        check, earlier = self.chosen.get(words.place(key, self.state.bits), (0, 0))
        if tied is not None and check == (key >> 8) % 2**32 | 1 and self.allows(original, earlier):
            return Wish(original, earlier, 0, tied)
        wish = Wish(original, original, self.weights[contrast] * repeat_gain(repeats), tied)
        rounded = [min(value // step * step + step // 2, self.largest) for value in channels(original)]
        for colour in self.palette[nearest(self.palette, original)], int.from_bytes(bytes(rounded), "little"):
            if self.cost(wish, colour | original & ~COLOUR) <= 40 * BIT:
                return wish._replace(colour=colour | original & ~COLOUR)
        return wish

    def settle(self, wish, colour):
        if wish.window is not None:
            self.chosen[words.place(wish.window, self.state.bits)] = (wish.window >> 8) % 2**32 | 1, colour
        return colour

    def length(self, run):
        i = self.state.i
        for k in range(run.expected):
            colour = self.state.P[i - run.back + k % run.back]
            if colour != self.original[5 * self.state.s + i + k]:
                wish = self.wish(i + k)
                tolerable = wish.weight and self.cost(wish, colour) <= self.cost(wish, wish.colour) + 10 * BIT
                if colour != wish.colour and not tolerable:
                    return k
                self.settle(wish, colour)
        return run.expected

    def colour(self, pixel):
        state, wish, pixel = self.state, self.wish(self.state.i), copy.deepcopy(pixel)
        if wish.weight == 0 or wish.colour == pixel.X:
            return self.settle(wish, wish.colour)
        follower = state.followers[candidates.follower_place(state, pixel)] ^ pixel.N
        offers, refusing = [], 0
        for colour in () if pixel.in_photo else (pixel.X, follower, pixel.W, pixel.N)[: 3 + state.thorough]:
            if colour not in pixel.refused and wish.colour not in pixel.refused:
                no, yes = Pricer(state, colour).prices(candidates.question(state, pixel, colour, follower, len(offers)))
                offers.append((refusing + yes + self.cost(wish, colour), colour))
                refusing += no
                pixel.refused.append(colour)
        if wish.colour not in pixel.refused:
            price, spelled = Pricer(state, wish.colour).price_uncommon(pixel)
            price, error = refusing + price, self.cost(wish, wish.colour)
            if error + refusing < min(offers, default=[FORBIDDEN])[0]:
                offers.append((error + (min(price, 18 * BIT) if spelled else price), wish.colour))
        least, colour = min(offers, key=lambda offer: offer[0], default=(FORBIDDEN, 0))
        return self.settle(wish, colour if least < FORBIDDEN else wish.colour)


def choices_beside(stream, shape, thorough, *survey):
    """For each run and each other pixel of a stream: what this twin would choose there, and what the stream holds."""
    state = states.State(reference.ranges.RangeDecoder(stream[1:], "it"), *shape, 8, stream[0] + 1, thorough)
    chooser, ours, theirs = Chooser(state, *survey), [], []

    def find_match(state):
        pixel = match.find_match(state)
        ours.append(chooser.colour(pixel))
        return pixel

    with mock.patch.object(planes, "find_match", find_match):
        while (start := state.i) < state.pixels:
            if run := not state.broken and runs.expect_run(state):
                ours.append(chooser.length(run))
                runs.read_run(state, run)
                theirs.append(state.i - start)
            else:
                planes.read_pixel(state)
                theirs.append(state.P[start])
    return ours, theirs
