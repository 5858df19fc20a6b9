"""The lossless encoder's surveys in plain Python."""

import numpy as np


def mark_values(pixels):
    return np.array([np.isin(np.arange(256**pixels.itemsize), channel) for channel in pixels.T])


def index_colours(pixels):
    numbers = {}
    indices = [numbers.setdefault(tuple(pixel), len(numbers)) for pixel in pixels.tolist()]
    return (indices, [list(colour) for colour in numbers]) if len(numbers) <= 256 else None


def repeated_share(pixels):
    seen, run, repeated, total = [0] * 2**15, 0, 0, 0
    for step in np.diff(pixels.astype(int), axis=0).tolist():
        detail = sum(map(abs, step)).bit_length()
        key = sum(difference * 41**power for power, difference in enumerate(reversed(step)))
        run = ((run << min(4 * len(step) + 2 * detail, 22)) + key) % 2**64
        scattered = (run ^ run >> 32) * 0x9E3779B97F4A7C15 % 2**64
        place, check = scattered >> 49, (scattered >> 32) % 2**16
        total += detail
        repeated += detail * (seen[place] == check)
        seen[place] = check
    return repeated / max(total, 1)


def look_up(indices, table):
    return table[indices]
