"""A plain JPEG encoder, after T.81 alone, that also has the odd habits of some cameras and editors."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

HABITS = ("zero padding", "any padding", "fill", "spare zeros", "broken runs", "no runs", "wide steps", "junk")

Blocks = NDArray[np.int16]  # [row, column, zig-zag place], in whole MCUs
Sampling = tuple[int, int]  # across, down


class Pass(NamedTuple):
    """One scan."""

    components: tuple[int, ...]
    first: int = 0
    last: int = 63
    before: int = 0
    shift: int = 0


class Symbol(NamedTuple):
    table: int
    value: int


Token = Symbol | str | None  # a string is bits, and None a restart


def progression(components: int, rng: Random) -> list[Pass]:
    """Random bands and numbers of refinements."""
    every, passes = tuple(range(components)), []

    def refined(which: tuple[int, ...], first: int, last: int) -> list[Pass]:
        shifts = range(rng.choice([0, 1, 2, 3]), -1, -1)
        return [Pass(which, first, last, (shift + 1) * (shift < shifts[0]), shift) for shift in shifts]

    for which in [every] if rng.random() < 0.7 else [(component,) for component in every]:
        passes += refined(which, 0, 0)
    for component in every:
        cut = rng.choice([1, 5, 20, 62, 63])
        passes += refined((component,), 1, cut) + (refined((component,), cut + 1, 63) if cut < 63 else [])
    return passes


def segment(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (2 + len(body)).to_bytes(2, "big") + body


class Writer:
    def __init__(
        self, size: tuple[int, int], samplings: Sequence[Sampling], habits: Sequence[str] = (), seed: int = 0
    ) -> None:
        self.size, self.samplings, self._habits, self._rng = size, samplings, habits, Random(seed)
        self._largest = [max(sides) for sides in zip(*samplings, strict=True)]
        self._mcus = [-(-side // (8 * largest)) for side, largest in zip(size, self._largest, strict=True)]

    def shape_of(self, component: int) -> tuple[int, int]:
        across, down = self.samplings[component]
        return self._mcus[1] * down, self._mcus[0] * across

    def file(
        self, blocks: Sequence[Blocks], steps: Sequence[int], passes: Sequence[Pass] = (), restart_interval: int = 0
    ) -> bytes:
        """It is progressive if some pass has only a part of the coefficients."""
        passes = passes or [Pass(tuple(range(len(blocks))))]
        is_wide = "wide steps" in self._habits
        table = b"".join(step.to_bytes(1 + is_wide, "big") for step in steps)
        frame = bytes([8]) + b"".join(side.to_bytes(2, "big") for side in self.size[::-1]) + bytes([len(blocks)])
        frame += b"".join(bytes([k + 1, 16 * across + down, 0]) for k, (across, down) in enumerate(self.samplings))
        kind = 0xC2 if any(each[1:] != (0, 63, 0, 0) for each in passes) else 0xC0 + is_wide
        pieces = [b"\xff\xd8", segment(0xDB, bytes([16 * is_wide]) + table), segment(kind, frame)]
        if restart_interval:
            pieces.append(segment(0xDD, restart_interval.to_bytes(2, "big")))
        for each in passes:
            pieces.append(self._scan(each, list(self._tokens(each, blocks, restart_interval))))
            pieces.append(b"\x00junk\xff\xd3" * ("junk" in self._habits))
        return b"".join([*pieces, b"\xff\xd9"])

    def _mcus_of(self, scan: Pass) -> Iterator[list[tuple[int, int, int]]]:
        if len(scan.components) == 1:
            sides = zip(self.size, self.samplings[scan.components[0]], self._largest, strict=True)
            columns, rows = (-(-side * own // (8 * largest)) for side, own, largest in sides)
            yield from ([(scan.components[0], *place)] for place in product(range(rows), range(columns)))
            return
        for row, column in product(range(self._mcus[1]), range(self._mcus[0])):
            yield [
                (component, row * self.samplings[component][1] + y, column * self.samplings[component][0] + x)
                for component in scan.components
                for y, x in product(*map(range, self.samplings[component][::-1]))
            ]

    def _tokens(self, scan: Pass, blocks: Sequence[Blocks], restart_interval: int) -> Iterator[Token]:
        predictions: Counter[int] = Counter()
        run: list[str] = []  # the correction bits of each of its blocks
        for number, mcu in enumerate(self._mcus_of(scan)):
            if restart_interval and number and number % restart_interval == 0:
                yield from (*_ended(run), None)
                predictions.clear()
            for component, row, column in mcu:
                block, table = blocks[component][row, column].tolist(), min(component, 1)
                if scan.first:
                    tokens, left = _ac_tokens(block, scan, 16)
                    if tokens or "no runs" in self._habits or self._now_and_then("broken runs"):
                        yield from _ended(run)
                    yield from tokens
                    run += [] if left is None else [left]
                elif scan.before:
                    yield str(block[0] >> scan.shift & 1)
                else:
                    yield from _value(table, 0, (block[0] >> scan.shift) - predictions[component])
                    predictions[component] = block[0] >> scan.shift
                    if scan.last:
                        yield from self._sequential_ac(block, 16 + table)
        yield from _ended(run)

    def _sequential_ac(self, block: list[int], table: int) -> Iterator[Token]:
        yield from _ac_tokens(block, Pass((), 1), table)[0]
        zeros = 63 - max([0, *(place for place in range(1, 64) if block[place])])
        while zeros >= 16 and self._now_and_then("spare zeros"):
            zeros -= 16
            yield Symbol(table, 0xF0)
        if zeros:
            yield Symbol(table, 0)

    def _now_and_then(self, habit: str) -> bool:
        return habit in self._habits and self._rng.random() < 0.5

    def _scan(self, scan: Pass, tokens: list[Token]) -> bytes:
        codes, tables = _huffman_codes(Counter(token for token in tokens if isinstance(token, Symbol)))
        intervals: list[list[str]] = [[]]
        for token in tokens:
            if token is None:
                intervals.append([])
            else:
                intervals[-1].append(codes[token] if isinstance(token, Symbol) else token)
        named = b"".join(bytes([k + 1, 0 if scan.first else 17 * min(k, 1)]) for k in scan.components)
        header = bytes([len(scan.components), *named, scan.first, scan.last, 16 * scan.before + scan.shift])
        data = segment(0xC4, tables) * bool(tables) + segment(0xDA, header)
        for number, bits in enumerate(intervals):
            if number:
                data += b"\xff" * (1 + 2 * self._now_and_then("fill")) + bytes([0xD0 + (number - 1) % 8])
            data += self._stuffed("".join(bits))
        return data

    def _stuffed(self, bits: str) -> bytes:
        while len(bits) % 8:
            bits += "0" if "zero padding" in self._habits or self._now_and_then("any padding") else "1"
        return int(bits, 2).to_bytes(len(bits) // 8, "big").replace(b"\xff", b"\xff\0")


def _value(table: int, zeros: int, value: int) -> list[Token]:
    size = abs(value).bit_length()
    return [Symbol(table, 16 * zeros + size), f"{value - (value < 0) & (1 << size) - 1:0{size}b}" if size else ""]


def _ac_tokens(block: list[int], scan: Pass, table: int) -> tuple[list[Token], str | None]:
    """Figures G.3 and G.7. The second result is None unless the block needs an end of band, and then its last bits."""
    sizes = {place: abs(block[place]) >> scan.shift for place in range(scan.first, scan.last + 1)}
    new = [place for place, size in sizes.items() if size == 1 or size and not scan.before]
    tokens: list[Token] = []
    zeros, corrections = 0, ""
    for place, size in sizes.items():
        zeros += not size
        while size and zeros > 15 and new and place <= new[-1]:
            tokens += [Symbol(table, 0xF0), corrections]
            zeros, corrections = zeros - 16, ""
        if place in new:
            tokens += [*_value(table, zeros, size if block[place] > 0 else -size), corrections]
            zeros, corrections = 0, ""
        elif size:
            corrections += str(size & 1)
    return tokens, None if scan.last in new else corrections


def _ended(run: list[str]) -> list[Token]:
    tokens: list[Token] = [Symbol(16, 16 * (len(run).bit_length() - 1)), f"{len(run):b}"[1:], *run] if run else []
    run.clear()
    return tokens


def _huffman_codes(counts: Counter[Symbol]) -> tuple[dict[Symbol, str], bytes]:
    """Lengths follow from rank alone, which soon makes them long."""
    codes, tables = {}, b""
    for table in sorted({symbol.table for symbol in counts}):
        ranked = [symbol for symbol, _ in counts.most_common() if symbol.table == table]
        lengths, share = [2 * (rank + 1).bit_length() for rank in range(len(ranked))], 0
        for symbol, length in zip(ranked, lengths, strict=True):
            codes[symbol], share = f"{share >> 16 - length:0{length}b}", share + (1 << 16 - length)
        tables += bytes([table, *map(lengths.count, range(1, 17)), *(symbol.value for symbol in ranked)])
    return codes, tables
