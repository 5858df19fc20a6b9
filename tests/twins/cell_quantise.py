"""The Huffman coder's quantiser, for one class of cell and one cost for each symbol in every table."""

import numpy as np

from sbcodec.lossy import scan

_DIGITS = np.array([64, 16, 4, 1])


def _quantise_cell(wanted, price, eighths):
    """The magnitudes, and what they cost in eighths of a bit, less the worth of the error that they save."""
    fine = np.rint(256 * wanted).astype(int)
    sizes = np.rint(wanted).astype(int)
    sizes -= fine - 256 * sizes < -118
    errors, digits, worth = np.minimum(fine - 256 * sizes, 255), np.minimum(sizes, 3), 8 / 256 / price
    gain = int(min(worth * (digits @ (np.minimum(fine, 63 * 256) + errors)), 2**19))
    options = [(eighths[digits @ _DIGITS] - gain, sizes)]
    if lowerable := [(errors[k], _DIGITS[k], k) for k in range(4) if 1 <= sizes[k] <= 3]:
        error, weight, k = min(lowerable)
        loss = int(worth * (2 * error + 256))
        options.append((eighths[digits @ _DIGITS - weight] + loss - gain, sizes - (np.arange(4) == k)))
    return min([*options, (eighths[0], 0 * sizes)], key=lambda option: option[0])


def quantise_plane(wanted, price, *, eighths):
    cells = [np.s_[down : down + 2, across : across + 2] for down, across in scan.interleaved(len(wanted))[4::4]]
    end_shift = max(len(cells).bit_length() - 6, 0)
    while cells and np.abs(wanted[cells[-1]]).max() <= 0.5 + 2 * price:
        cells.pop()
    indices, total, best, best_end = np.zeros(wanted.shape, int), 0, 0, 0
    for end, cell in enumerate(cells, 1):
        cost, sizes = _quantise_cell(np.abs(wanted[cell]).ravel(), price, eighths)
        indices[cell] = np.copysign(sizes.reshape(2, 2), wanted[cell])
        total += cost
        if sizes.any() and total + eighths[end >> end_shift] < best:
            best, best_end = total + eighths[end >> end_shift], end
    for cell in cells[best_end:]:
        indices[cell] = 0
    return indices
