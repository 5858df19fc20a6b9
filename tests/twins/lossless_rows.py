"""Bit packing and row filters in plain numpy."""

import numpy as np


def pack(samples, bits):
    digits = samples[..., None] >> np.arange(bits)[::-1] & 1
    return np.packbits(digits.reshape(len(samples), -1), axis=1)


def unpack(rows, bits, width):
    digits = np.unpackbits(rows, axis=1)[:, : width * bits].reshape(len(rows), width, bits)
    return digits @ (1 << np.arange(bits)[::-1])


def guess(kind, row, above, x, step):
    left, up, corner = (row[x - step], above[x], above[x - step]) if x >= step else (0, above[x], 0)
    nearest = min((left, up, corner), key=lambda value: abs(left + up - corner - value))
    return (0, left, up, nearest)[kind]


def apply_filters(rows, step):
    lines = []
    for above, row in zip(rows[:-1].tolist(), rows[1:].tolist(), strict=True):
        candidates = [
            [kind, *((row[x] - guess(kind, row, above, x, step)) % 256 for x in range(len(row)))]
            for kind in (0, 2, 1, 3)
        ]
        lines.append(min(candidates, key=lambda line: sum(min(byte, 256 - byte) for byte in line[1:])))
    return np.array(lines)


def undo_filters(lines, step):
    rows = [lines[0, 1:].tolist()]
    for kind, *row in lines[1:].tolist():
        for x in range(len(row)):
            row[x] = (row[x] + guess(kind, row, rows[-1], x, step)) % 256
        rows.append(row)
    return np.array(rows)
