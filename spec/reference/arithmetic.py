"""arithmetic.md, sections 3 and 4: the coarse and the detail stream."""

from collections import defaultdict
from itertools import product

import numpy as np

from .blocks import PLACES, Block, diagonal, slots_of_cell
from .conventions import Integers, ceil_div, load_table
from .decisions import Decisions, checked, quarters


def sign(x: int) -> int:
    return (x > 0) - (x < 0)


def read_coarse(payload: bytes, blocks: list[Block]) -> None:
    stream = Decisions(payload, load_table("arithmetic")["chances"])
    for block, p in product(blocks, range(blocks[0].planes)):
        block.set_cell(p, 0, 0, read_coarse_cell(stream, block, p))
    stream.finish()


def read_coarse_cell(stream: Decisions, block: Block, p: int) -> list[int]:
    def norm(*values: int) -> int:
        return sum(min(abs(value), 4095) for value in values)

    left, above, above_left, above_right = block.coarse_context(p)
    earlier, earliest = (block.coarse_cell(plane) if plane >= 0 else [0] * 4 for plane in (p - 1, p - 2))
    cell = [0] * 4
    for k in 1, 2, 3, 0:
        terms = [norm(left[k]), norm(above[k]), norm(above_left[k], above_right[k]), norm(*left, *above)]
        terms += [norm(earlier[k]), norm(earliest[k]), 1, norm(*earlier), *map(norm, cell[1:])]
        w = load_table("arithmetic")["coarse_weights"][p][k]
        expected = sum(weight * term for weight, term in zip(w, terms, strict=True))
        contexts = stream.chances["coarse_magnitudes"][2 * (p > 0) + (k > 0)]
        cell[k] = checked(stream.magnitude(contexts, quarters(expected >> 1)))
        signs_around = 13 + 9 * sign(earlier[k]) + 3 * sign(left[k]) + sign(above[k])
        if cell[k] > 0 and stream.bit(stream.chances["coarse_signs"][4 * p + k], signs_around):
            cell[k] = -cell[k]
    return cell


class Record:
    def __init__(self, size: int) -> None:
        self.end = self.total = 0
        self.felt: Integers = np.zeros((size, size), np.int64)
        self.sizes: Integers = np.zeros((size, size), np.int64)


class DetailStream(Decisions):
    def __init__(self, payload: bytes, size: int, revised: bool) -> None:
        self.tables = load_table("revised-arithmetic" if revised else "arithmetic")
        super().__init__(payload, self.tables["chances"])
        self.g = [ceil_div(15 * u, size - 1) for u in range(size)]
        self.nothing = Record(size)
        self.records: dict[tuple[Block, int], Record] = defaultdict(lambda: Record(size))

    def left_and_above(self, block: Block, p: int) -> tuple[Record, Record]:
        return block.left_and_above(lambda neighbour: self.records[neighbour, p], neither=self.nothing)

    def read_block(self, block: Block, switched: bool) -> None:
        filled = self.read_heading(block, switched)
        luma = self.records[block, 0]
        for p in range(block.planes):
            for u, v in PLACES[1:]:
                self.feel(block, p, u, v)
            if p > 0 and luma.end > 0:
                block.share[p] = self.read_share(block, p)
            if filled:
                self.read_diagonals(block, p)
            if p == 0:
                luma.sizes = 16 * np.minimum(np.abs(block.q[0]), 1023)
                luma.sizes[0, 0] = 0

    def read_heading(self, block: Block, switched: bool) -> bool:
        _, across, down, both = map(abs, block.coarse_cell(0))
        slope = down + across + both
        around = sum(any(self.records[other, p].end > 0 for p in range(block.planes)) for other in block.neighbours)
        filled = self.bit(self.chances["filled"][around], (slope > 0) + (slope > 2) + (slope > 6)) == 1
        left, above = block.left, block.above
        if switched:
            mood = 1 + (down > 2) + (down > 10) if filled else 0
            block.shape_down = self.tree(self.chances["shapes"][8 * mood + (left.shape_down if left else 0)])
            mood = 4 + (across > 4) + 2 * (block.shape_down > 0) if filled else 0
            block.shape_across = self.tree(self.chances["shapes"][8 * mood + (above.shape_across if above else 0)])
        block.level = block.predicted_level
        if filled:
            gap = min(abs(left.level - above.level), 3) if left and above else 0
            block.level = (block.level + self.tree(self.chances["levels"][gap])) % 8
        return filled

    def read_share(self, block: Block, p: int) -> int:
        around = sum(other.share[p] for other in block.neighbours)
        row = self.chances["shares"][p - 1]
        if not self.bit(row, int(around != 0)):
            return 0
        negative = self.bit(row, 3 + sign(around))
        size = 1
        while size < 32 and self.bit(row, 5 + min(size - 1, 2) + 3 * (abs(around) > size)):
            size += 1
        return -size if negative else size

    def feel(self, block: Block, p: int, u: int, v: int) -> None:
        record, size = self.records[block, p], abs(int(block.q[p, u, v]))
        record.total = min(record.total + size, 32767)
        spreads = self.tables["spreads"]
        y, x = (np.arange(max(centre - 4, 0), min(centre + 5, block.size)) for centre in (u, v))
        part = np.outer(
            np.take(spreads[block.shape_down][self.g[u]], y - u + 4),
            np.take(spreads[block.shape_across][self.g[v]], x - v + 4),
        )
        around = np.ix_(y, x)
        record.felt[around] = np.minimum(record.felt[around] + ((part * min(size, 127) + 8) >> 4), 32767)

    def expected(self, block: Block, p: int, u: int, v: int) -> int:
        own, luma = self.records[block, p], self.records[block, 0]
        left, above = self.left_and_above(block, p)
        if p == 0:
            third, fourth = left.sizes, above.sizes
        else:
            third, fourth = luma.felt, luma.sizes if p == 1 else self.records[block, 1].felt
        terms = [own.felt[u, v], own.total, left.felt[u, v], above.felt[u, v]]
        terms += [third[u, v], fourth[u, v], (left.total + above.total) >> 1, 4]
        w = [weights[self.g[u]][self.g[v]] for weights in self.tables["weights"][p]]
        return int(sum(weight * int(term) for weight, term in zip(w, terms, strict=True))) >> 6

    def read_diagonals(self, block: Block, p: int) -> None:
        state, history, agreed = 0, 3, [0] * 5
        for d in range(1, block.size - 1):
            cells = diagonal(d, block.size)
            ahead = sum(self.expected(block, p, 2 * i, 2 * j) for i, j in cells)
            reaching = sum(record.end >= d for record in self.left_and_above(block, p))
            more = self.chances["more"][12 * (p > 0) + 3 * history + reaching]
            if not self.bit(more, min(quarters(ahead >> 1) >> 1, 15)):
                break
            self.records[block, p].end = d
            count = 0
            for u, v in (slot for cell in cells for slot in slots_of_cell(*cell)):
                odd = state % 2
                contexts = self.chances["detail_magnitudes"][4 * (p > 0) + 2 * (d > 2) + odd]
                k = self.magnitude(contexts, quarters(self.expected(block, p, u, v)))
                if k > 0:
                    block.q[p, u, v] = checked(2 * k - odd) * self.read_sign(block, p, u, v, agreed)
                    self.feel(block, p, u, v)
                    count += 1
                state = (state >> 1) ^ (9 * odd) ^ (2 * (k % 2))
            history = min((count + 1) >> 1, 2)

    def read_sign(self, block: Block, p: int, u: int, v: int, agreed: list[int]) -> int:
        left, above = block.left, block.above
        guides = (
            (left.q[p, u, v] if v == 0 and left and left.shape_down == block.shape_down else 0, 0, 0),
            (above.q[p, u, v] if u == 0 and above and above.shape_across == block.shape_across else 0, 0, 1),
            (block.q[1, u, v] if p == 2 else 0, 3, 4),
            (block.q[0, u, v] if p > 0 else 0, p, p + 1),
        )
        for guide, kind, memory in guides:
            if guide:
                differs = self.bit(self.chances["detail_signs"][kind], 3 * min(abs(guide) // 3, 2) + agreed[memory])
                agreed[memory] = 1 + differs
                return sign(int(-guide if differs else guide))
        return -1 if self.raw(1) else 1


def read_detail(payload: bytes, blocks: list[Block], switched: bool, revised: bool) -> None:
    stream = DetailStream(payload, blocks[0].size, revised)
    for block in blocks:
        stream.read_block(block, switched)
    stream.finish()
