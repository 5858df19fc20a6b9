"""lossless.md, sections 1 to 4: the layout of an exact tile, its tables, and stored and deflated planes."""

from collections.abc import Collection

import numpy as np

from .conventions import Integers, ceil_div
from .fields import Fields
from .graphics import read_graphics
from .predicted import read_predicted
from .refusals import Corrupt, Unsupported

DIRECT, LEVELS, PALETTE = range(3)
STORED, DEFLATED, MEDIAN, ADAPTIVE, QUICK, THOROUGH, BOUNDED = range(7)


def announced_methods(graphics: bool, altered: bool) -> list[int]:
    return ([QUICK, THOROUGH] if graphics else []) + ([BOUNDED] if altered else [])


def decode_lossless(payload: bytes, h: int, w: int, c: int, d: int, announced: Collection[int] = ()) -> Integers:
    """`announced` holds the methods of edition 2 that the chunk may use."""
    fields = Fields(payload, "a lossless tile")
    lead = fields.byte()
    extended = bool(announced) and lead >> 6 == 3
    mapping, constant = lead >> 4 & 3 if extended else lead >> 6, lead & 15
    varying = [channel for channel in range(c) if not constant >> channel & 1]
    if constant >> c or mapping > PALETTE or (not varying and lead >> 4):
        raise Corrupt(f"the lead byte of a lossless tile is {lead:#04x}")
    method = read_method_byte(fields, announced) if extended else lead >> 4 & 3
    constants = {channel: fields.big_endian(word_size(d)) for channel in range(c) if channel not in varying}
    if any(value >= 2**d for value in constants.values()):
        raise Corrupt("a constant channel is beyond the depth")

    samples = np.empty((h, w, c), np.int64)
    if varying:
        samples[:, :, varying] = read_varying(fields, mapping, method, h, w, len(varying), d)
    fields.finish()
    for channel, value in constants.items():
        samples[:, :, channel] = value
    return samples


def read_method_byte(fields: Fields, announced: Collection[int]) -> int:
    method = fields.byte()
    if method > BOUNDED:
        raise Unsupported(f"lossless method {method}")
    if method not in announced:
        raise Corrupt(f"lossless method {method} is not announced")
    return method


def word_size(d: int) -> int:
    return 1 if d <= 8 else 2


def read_varying(fields: Fields, mapping: int, method: int, h: int, w: int, v: int, d: int) -> Integers:
    if mapping == DIRECT:
        return read_planes(fields, method, h, w, v, d)
    tables = read_tables(fields, v, d)
    b = max(1, (max(map(len, tables)) - 1).bit_length())
    elements = read_planes(fields, method, h, w, 1 if mapping == PALETTE else v, b)
    channels = []
    for i, table in enumerate(tables):
        element = elements[:, :, 0 if mapping == PALETTE else i]
        if element.max() >= len(table):
            raise Corrupt("an element is beyond its table")
        channels.append(table[element])
    return np.stack(channels, axis=2)


def read_tables(fields: Fields, v: int, d: int) -> list[Integers]:
    word = word_size(d)
    words = Fields(fields.deflate_stream(v * (1 + 256**word) * word), "the stream of lossless tables")
    tables = []
    for _ in range(v):
        length = words.big_endian(word) + 1
        steps = [words.big_endian(word) for _ in range(length)]
        tables.append(np.cumsum(steps, dtype=np.int64) % 2**d)
    words.finish()
    return tables


def read_planes(fields: Fields, method: int, h: int, w: int, n: int, b: int) -> Integers:
    if method == STORED:
        return unpack(fields.take(ceil_div(h * w * n * b, 8)), h * w * n, b).reshape(h, w, n)
    if method == DEFLATED:
        return read_deflated(fields, h, w, n, b)
    if method in (QUICK, THOROUGH):
        return read_graphics(fields, h, w, n, b, thorough=method == THOROUGH)
    bounds = [fields.big_endian(word_size(b)) if method == BOUNDED else 0 for _ in range(n)]
    return read_predicted(fields, h, w, n, b, bounds, adaptive=method != MEDIAN)


def unpack(packed: bytes, count: int, bits: int) -> Integers:
    digits = np.unpackbits(np.frombuffer(packed, np.uint8), count=count * bits).reshape(count, bits)
    return np.asarray(digits @ (1 << np.arange(bits, dtype=np.int64)[::-1]))


def read_deflated(fields: Fields, h: int, w: int, n: int, b: int) -> Integers:
    bits = min(bits for bits in (1, 2, 4, 8, 16) if bits >= b)
    size = ceil_div(w * n * bits, 8)
    step = ceil_div(n * bits, 8)
    stream = Fields(fields.deflate_stream(h * (1 + size)), "the stream of deflated planes")
    rows = []
    packed = bytes(size)
    for _ in range(h):
        packed = restore_row(stream.byte(), stream.take(size), packed, step)
        rows.append(unpack(packed, w * n, bits))
    elements = np.stack(rows).reshape(h, w, n)
    if elements.max() >= 2**b:
        raise Corrupt(f"a deflated element has more than {b} bits")
    return elements


def restore_row(row_filter: int, differences: bytes, above: bytes, step: int) -> bytes:
    if row_filter > 3:
        raise Corrupt(f"row filter {row_filter}")
    row = bytearray()
    for x, difference in enumerate(differences):
        up = above[x]
        left, corner = (row[x - step], above[x - step]) if x >= step else (0, 0)
        guess = (0, left, up, nearest(left + up - corner, left, up, corner))[row_filter]
        row.append((difference + guess) % 256)
    return bytes(row)


def nearest(target: int, *candidates: int) -> int:
    return min(candidates, key=lambda candidate: abs(candidate - target))
