"""sbcodec/jpeg/scans/_reading.pyx, for sound scans of a whole picture, as T.81 draws it in annexes F and G."""

import re
from itertools import product

from sbcodec.jpeg.scans.constants import REFINED_DC

_INTERVAL = re.compile(rb"((?:[^\xff]|\xff\0)*)\xff*.?", re.DOTALL)


def read(data, scan, blocks, placings, rows, columns):
    intervals = (found[1].replace(b"\xff\0", b"\xff") for found in _INTERVAL.finditer(data, scan.start))
    tables = [[_codes(table) for table in pair] for pair in scan.tables]
    for number, (row, column) in enumerate(product(range(rows), range(columns))):
        if number == 0 or scan.restart_interval and number % scan.restart_interval == 0:
            interval = _Interval(next(intervals), scan)
        for component, (start, stride, across, down) in enumerate(placings):
            for y, x in product(range(down), range(across)):
                block = blocks[start + (row * down + y) * stride + column * across + x]
                if scan.first == 0:
                    interval.dc(block, component, tables[component][0])
                if scan.last:
                    interval.ac(block, tables[component][1])


def _codes(table):
    codes, code, symbols = {}, 0, iter(table[16:])
    for length, count in enumerate(table[:16], 1):
        codes |= {f"{code + k:0{length}b}": next(symbols) for k in range(count)}
        code = 2 * (code + count)
    return codes


class _Interval:
    def __init__(self, data, scan):
        self.bits, self.scan = iter("".join(f"{byte:08b}" for byte in data)), scan
        self.refines, self.predictions, self.run = scan.kind == REFINED_DC, [0] * 4, 0

    def number(self, count):
        return int("0" + "".join(next(self.bits) for _ in range(count)), 2)

    def value(self, size):
        bits = self.number(size)
        return bits if 2 * bits >= 1 << size else bits + 1 - (1 << size)

    def symbol(self, codes):
        code = next(self.bits)
        while code not in codes:
            code += next(self.bits)
        return codes[code]

    def dc(self, block, component, codes):
        if self.refines:
            block[0] |= self.number(1) << self.scan.shift
        else:
            self.predictions[component] += self.value(self.symbol(codes))
            block[0] = self.predictions[component] << self.scan.shift

    def ac(self, block, codes):
        zeros = None  # before the value that waits; None if none does
        for k in range(max(self.scan.first, 1), self.scan.last + 1):
            if zeros is None and not self.run:
                zeros, size = divmod(self.symbol(codes), 16)
                if size or zeros == 15:
                    value = self.value(size)
                else:
                    self.run, zeros = (1 << zeros) + self.number(zeros), None
            if block[k]:
                block[k] += (self.number(1) << self.scan.shift) * (1 if block[k] > 0 else -1)
            elif zeros:
                zeros -= 1
            elif zeros == 0:
                block[k], zeros = value << self.scan.shift, None
        self.run -= bool(self.run)
