"""huffman.md: the Huffman coder."""

from collections import defaultdict
from functools import cache
from itertools import product

from bitarray import bitarray

from .blocks import LARGEST_INDEX, Block, scan
from .conventions import ceil_div, load_table
from .gaps import Counter
from .refusals import Corrupt

PATTERN_TABLES, END_TABLES, COARSE_TABLES, DETAIL_TABLES, TABLE_COUNT = 0, 7, 35, 65, 143
LARGEST_SUM = 2047

Codes = dict[tuple[int, int], int]
"""The symbol of each (length, code)."""


def canonical_codes(lengths: list[int]) -> Codes:
    """A length of 0 means no code."""
    codes = {}
    code = 0
    for length in range(1, 17):
        for symbol, its_length in enumerate(lengths):
            if its_length == length:
                codes[length, code] = symbol
                code += 1
        code *= 2
    return codes


@cache
def built_in_tables(revised: bool) -> list[Codes]:
    rows = load_table("revised-huffman" if revised else "huffman")["lengths"]
    return [canonical_codes([ord(letter) - ord("a") + 1 for letter in row]) for row in rows]


class Stream:
    def __init__(self, payload: bytes, revised: bool) -> None:
        self.data = bitarray(endian="big")
        self.data.frombytes(payload)
        self.position = 0
        self.tables = list(built_in_tables(revised))
        self.replace_tables()

    def bits(self, n: int) -> int:
        if self.position + n > len(self.data):
            raise Corrupt("a Huffman stream ends before its blocks do")
        value = 0
        for bit in self.data[self.position : self.position + n]:
            value = 2 * value + bit
        self.position += n
        return value

    def replace_tables(self) -> None:
        previous = -1
        while self.bits(1):
            t = self.bits(8)
            if not previous < t < TABLE_COUNT:
                raise Corrupt(f"Huffman table {t} is out of range or out of order")
            lengths = [self.bits(4) + 1 if self.bits(1) else 0 for _ in range(64 if t < COARSE_TABLES else 264)]
            if sum(2**16 >> length for length in lengths if length) > 2**16:
                raise Corrupt(f"Huffman table {t} has too many short codes")
            self.tables[t] = canonical_codes(lengths)
            previous = t

    def symbol(self, t: int) -> int:
        code = 0
        for length in range(1, 17):
            code = 2 * code + self.bits(1)
            if (length, code) in self.tables[t]:
                return self.tables[t][length, code]
        raise Corrupt(f"bits that are no code of Huffman table {t}")

    def cell(self, s: int, cell_class: int) -> list[int]:
        shift = max(cell_class - 9, 0) >> 1
        highs = [(s >> (6 - 2 * k)) % 4 for k in range(4)]
        highs = [self.escape(shift) if high == 3 else high for high in highs]
        sizes = [(high << shift) + self.bits(shift) for high in highs]
        return [-size if size and self.bits(1) else size for size in sizes]

    def escape(self, shift: int) -> int:
        z = 0
        while not self.bits(1):
            z += 1
            if z > 14:
                raise Corrupt("an escape is too long")
        high = 2 + (1 << z) + self.bits(z)
        if high << shift > LARGEST_INDEX:
            raise Corrupt("an escape is too large")
        return high

    def finish(self) -> None:
        filling = self.data[self.position :]
        if len(filling) > 7 or filling.any():
            raise Corrupt("a Huffman stream goes on after its blocks")


def halves(x: int) -> int:
    n = (x + 4).bit_length() - 1
    return 2 * n + ((x + 4) >> (n - 1)) - 6


def grade(cell_class: int) -> int:
    return cell_class if cell_class < 15 else 14 - cell_class % 2


def cell_sum(values: list[int]) -> int:
    return min(sum(map(abs, values)), LARGEST_SUM)


def read_coarse(payload: bytes, blocks: list[Block], revised: bool) -> None:
    stream = Stream(payload, revised)
    counters = [Counter(stream.bits) for _ in range(blocks[0].planes)]
    for block, p in product(blocks, range(blocks[0].planes)):
        left, above, above_left, above_right = map(cell_sum, block.coarse_context(p))
        if p == 0:
            expected = 6 * (left + above) + 2 * (above_left + above_right)
        else:
            earlier = cell_sum(block.coarse_cell(p - 1))
            expected = 5 * (left + above) + above_left + above_right + (earlier >> 1 if p == 1 else 3 * earlier)
        cell_class = halves(expected)
        if revised and left + above == 0 and cell_class < 5:
            if counters[p].skips():
                continue
            cell_class = 0
        s = stream.symbol(COARSE_TABLES + 15 * (p > 0) + grade(cell_class))
        if s >= 256:
            raise Corrupt("a skip in a coarse stream")
        block.set_cell(p, 0, 0, stream.cell(s, cell_class))
    stream.finish()


class Record:
    """What a plane of a block keeps for later contexts."""

    def __init__(self) -> None:
        self.end = 0
        self.map: dict[tuple[int, int], int] = defaultdict(int)


class DetailStream(Stream):
    def __init__(self, payload: bytes, size: int, revised: bool) -> None:
        super().__init__(payload, revised)
        self.revised = revised
        self.counter = Counter(self.bits)
        self.n = size // 2
        self.scan = scan(size)
        self.records: dict[tuple[Block, int], Record] = defaultdict(Record)

    def left_and_above(self, block: Block, p: int) -> tuple[Record, Record]:
        return block.left_and_above(lambda neighbour: self.records[neighbour, p], neither=Record())

    def read_block(self, block: Block, switched: bool) -> None:
        if switched:
            block.shape_down, block.shape_across = self.bits(3), self.bits(3)
        around = sum(record.end > 0 for p in range(block.planes) for record in self.left_and_above(block, p))
        quiet = self.revised and around == 0
        pattern = 0 if quiet and self.counter.skips() else self.symbol(PATTERN_TABLES + around)
        block.level = (block.predicted_level + (pattern >> 3)) % 8
        if pattern % 8 >> block.planes:
            raise Corrupt("a grey block has chroma detail")
        for p in range(block.planes):
            self.records[block, p].map[0, 0] = cell_sum(block.coarse_cell(p)[1:])
            if pattern >> p & 1:
                self.records[block, p].end = self.read_end(block, p)
                self.read_cells(block, p)

    def read_end(self, block: Block, p: int) -> int:
        e = 0
        while self.n**2 > 64 << e:
            e += 1
        around = sum(record.end for record in self.left_and_above(block, p)) >> e
        kind = halves(around) if around < 28 else min(around // 14 + 4, 13)
        end = (self.symbol(END_TABLES + 14 * (p > 0) + kind) << e) + self.bits(e)
        if not 1 <= end < self.n**2:
            raise Corrupt(f"a block ends at cell {end}")
        return end

    def class_of_cell(self, block: Block, p: int, i: int, j: int) -> int:
        own = self.records[block, p].map
        left, above = (record.map for record in self.left_and_above(block, p))
        terms = (
            own[i, j - 1] + own[i - 1, j],
            own[i - 1, j - 1],
            own[i, j - 2] + own[i - 2, j],
            left[i, j] + above[i, j],
            left[i, j + 1] + left[i + 1, j] + above[i, j + 1] + above[i + 1, j],
            self.records[block, 1].map[i, j] if p == 2 else 0,
            self.records[block, 0].map[i, j] if p > 0 else 0,
            1,
        )
        w = load_table("huffman")["weights"][p][ceil_div(7 * i, self.n - 1)][ceil_div(7 * j, self.n - 1)]
        expected = sum(weight * term for weight, term in zip(w, terms, strict=True))
        return min(halves(expected >> 3), 32)

    def read_cells(self, block: Block, p: int) -> None:
        record = self.records[block, p]
        k, promised = 1, False
        while k <= record.end:
            i, j = self.scan[k]
            cell_class = self.class_of_cell(block, p, i, j)
            first = DETAIL_TABLES + (0 if i == 0 else 26 if j == 0 else 52)
            not_empty = (promised or k == record.end) and cell_class < 11
            s = self.symbol(first + (15 + cell_class if not_empty else grade(cell_class)))
            if s >= 256:
                k += min(s - 254, 8)
                if k > record.end:
                    raise Corrupt("a skip passes the end of its block")
                promised = s < 263
            else:
                values = self.cell(s, cell_class)
                block.set_cell(p, i, j, values)
                record.map[i, j] = cell_sum(values)
                promised = s == 0 and cell_class < 4
                k += 1


def read_detail(payload: bytes, blocks: list[Block], switched: bool, revised: bool) -> None:
    stream = DetailStream(payload, blocks[0].size, revised)
    for block in blocks:
        stream.read_block(block, switched)
    stream.finish()
