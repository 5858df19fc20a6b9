"""A plain Viterbi search, for costs that do not depend on the context."""

import numpy as np
from helpers.blocks import next_state

from sbcodec.lossy import scan


def _advance(paths, size, price, pull, index_bits):
    """Extend each path by the two points of its state that lie around `size`, and keep the best into each state."""
    extended = {}
    for state, (cost, magnitudes) in paths.items():
        odd = state % 2
        lower = (int(size + pull) + odd) // 2
        for index in lower, lower + 1:
            magnitude = max(2 * index - odd, 0)
            total = cost + (size - max(magnitude - pull, 0)) ** 2 + price * index_bits(index)
            target = next_state(state, index)
            if target not in extended or total < extended[target][0]:
                extended[target] = total, (*magnitudes, magnitude)
    return extended


def quantise_plane(wanted, price, *, pull, threshold, index_bits, stop_bits, more_bits):
    slots = scan.interleaved(len(wanted))[4:]
    diagonals = [[slot for slot in slots if slot[0] // 2 + slot[1] // 2 == d] for d in range(1, len(wanted) - 1)]
    count = len(diagonals)
    while diagonals and all(abs(wanted[slot]) <= threshold for slot in diagonals[-1]):
        diagonals.pop()
    paths, endings = {0: (0.0, ())}, []
    for end in range(len(diagonals) + 1):
        cost, magnitudes = min(paths.values())
        dropped = sum(wanted[slot] ** 2 for diagonal in diagonals[end:] for slot in diagonal)
        endings.append((cost + dropped + price * (end * more_bits + (end < count) * stop_bits), magnitudes))
        for slot in diagonals[end] if end < len(diagonals) else ():
            paths = _advance(paths, abs(wanted[slot]), price, pull, index_bits)
    indices = np.zeros(wanted.shape, int)
    for slot, magnitude in zip(slots, min(endings)[1], strict=False):
        indices[slot] = np.copysign(magnitude, wanted[slot])
    return indices
