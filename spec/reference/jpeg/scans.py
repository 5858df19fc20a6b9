"""jpeg.md, section 4: a scan's coded data."""

from collections import deque
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ..conventions import Integers, ceil_div
from ..refusals import Corrupt
from .segments import Frame, HuffmanTable, Scan


class Note(NamedTuple):
    place: int
    value: int


class Writer:
    def __init__(self) -> None:
        self.data = bytearray()
        self.byte = self.filled = 0

    def bits(self, bits: list[int]) -> None:
        for bit in bits:
            self.byte = 2 * self.byte + bit
            self.filled += 1
            if self.filled == 8:
                self.data += b"\xff\0" if self.byte == 0xFF else bytes([self.byte])
                self.byte = self.filled = 0

    def low_bits(self, value: int, count: int) -> None:
        self.bits([value >> i & 1 for i in reversed(range(count))])

    def symbol(self, table: HuffmanTable, symbol: int) -> None:
        if symbol not in table:
            raise Corrupt(f"a scan needs the symbol {symbol:02X}, which has no code")
        self.low_bits(*table[symbol])

    def value(self, table: HuffmanTable, zeros: int, m: int, negative: bool) -> None:
        self.symbol(table, 16 * zeros + m.bit_length())
        self.low_bits(~m if negative else m, m.bit_length())


class ScanCoder:
    def __init__(self, scan: Scan, notes: list[Note]) -> None:
        self.scan = scan
        self.notes = deque(notes)
        self.write = Writer()
        self.b = -1
        self.predictions = dict.fromkeys(scan.tables, 0)
        self.run = 0
        self.waiting: list[int] = []
        # Only a scan of one component has runs.
        self.run_table = next(iter(scan.tables.values()))[1]
        self.longest = 2 ** (max((n for n in range(15) if 16 * n in self.run_table), default=0) + 1) - 1

    def note(self, kind: int) -> int:
        return self.notes.popleft().value if self.notes and self.notes[0].place == 4 * self.b + kind else 0

    def block(self, component: int, X: list[int]) -> None:
        self.b += 1
        scan = self.scan
        DC, AC = scan.tables[component]
        m = [abs(x) >> scan.shift for x in X]
        if scan.first == 0 and scan.before == 0:
            d = (X[0] >> scan.shift) - self.predictions[component]
            self.predictions[component] = X[0] >> scan.shift
            self.write.value(DC, 0, abs(d), d < 0)
            if scan.last > 0:
                self.sequential(AC, X, m)
        elif scan.first == 0:
            self.write.low_bits(X[0] >> scan.shift, 1)
        elif scan.before == 0:
            if self.note(0) > 0 or any(m[scan.first : scan.last + 1]):
                self.end_run()
            if self.values(AC, X, m, scan.first) <= scan.last:
                self.extend_run([])
        else:
            self.refine(AC, X, m)

    def sequential(self, AC: HuffmanTable, X: list[int], m: list[int]) -> None:
        k = self.values(AC, X, m, 1)
        spare = self.note(1)
        while spare > 0 and k < 64:
            self.write.symbol(AC, 0xF0)
            k += 16
            spare -= 1
        if k < 64:
            self.write.symbol(AC, 0x00)

    def values(self, AC: HuffmanTable, X: list[int], m: list[int], k: int) -> int:
        for j in range(k, self.scan.last + 1):
            if m[j] > 0:
                while j - k > 15:
                    self.write.symbol(AC, 0xF0)
                    k += 16
                self.write.value(AC, j - k, m[j], X[j] < 0)
                k = j + 1
        return k

    def refine(self, AC: HuffmanTable, X: list[int], m: list[int]) -> None:
        visited = [j for j in range(self.scan.first, self.scan.last + 1) if m[j] > 0]
        new = [j for j in visited if m[j] == 1]
        if self.note(0) > 0 or new:
            self.end_run()
        k, zeros = self.scan.first, 0
        bits: list[int] = []
        for j in visited:
            if new and j <= new[-1]:
                zeros += j - k
                k = j + 1
                while zeros > 15:
                    self.write.symbol(AC, 0xF0)
                    self.write.bits(bits)
                    bits, zeros = [], zeros - 16
            if j in new:
                self.write.symbol(AC, 16 * zeros + 1)
                self.write.bits([int(X[j] > 0), *bits])
                bits, zeros = [], 0
            else:
                bits.append(m[j] & 1)
        if k <= self.scan.last:
            self.extend_run(bits)

    def end_run(self) -> None:
        if self.run > 0:
            n = self.run.bit_length() - 1
            self.write.symbol(self.run_table, 16 * n)
            self.write.low_bits(self.run, n)
            self.write.bits(self.waiting)
            self.run, self.waiting = 0, []

    def extend_run(self, bits: list[int]) -> None:
        self.waiting += bits
        self.run += 1
        if self.run == self.longest:
            self.end_run()

    def end(self) -> None:
        self.end_run()
        self.write.low_bits(self.note(2) - 1, -self.write.filled % 8)

    def restart(self, earlier_restarts: int) -> None:
        self.end()
        self.write.data += b"\xff" * (1 + self.note(3)) + bytes([0xD0 + earlier_restarts % 8])
        self.predictions = dict.fromkeys(self.scan.tables, 0)


def mcus(frame: Frame, scan: Scan) -> Iterator[list[tuple[int, int, int]]]:
    """The component, the row and the column of each MCU's blocks."""
    components = {index: frame.components[index] for index in scan.tables}
    if len(components) == 1:
        [(index, c)] = components.items()
        rows, columns = ceil_div(frame.height * c.v, 8 * frame.V), ceil_div(frame.width * c.h, 8 * frame.H)
        for row, column in product(range(rows), range(columns)):
            yield [(index, row, column)]
    else:
        for row, column in product(range(frame.rows), range(frame.columns)):
            yield [
                (index, row * c.v + i, column * c.h + j)
                for index, c in components.items()
                for i, j in product(range(c.v), range(c.h))
            ]


def coded_data(frame: Frame, scan: Scan, grids: list[Integers], notes: list[Note]) -> bytes:
    coder = ScanCoder(scan, notes)
    for done, mcu in enumerate(mcus(frame, scan)):
        if done and scan.restart_interval and done % scan.restart_interval == 0:
            coder.restart(done // scan.restart_interval - 1)
        for component, row, column in mcu:
            coder.block(component, grids[component][row, column].tolist())
    coder.end()
    if coder.notes:
        raise Corrupt("a scan leaves a note unused")
    return bytes(coder.write.data)
