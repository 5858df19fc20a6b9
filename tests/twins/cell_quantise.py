"""The Huffman coder's quantiser, for one class of cell and one cost for each symbol in every table."""

import numpy as np

from sbcodec.lossy import scan

_DIGITS = np.array([64, 16, 4, 1])


def _quantise_cell(wanted, price, pull, bits, shift):
    """The magnitudes, and the squared error that they save less the price of their bits."""

    def saved(sizes):
        return wanted**2 - (wanted - np.maximum(sizes - pull, 0)) ** 2

    sizes = np.rint(np.maximum(wanted + pull - 0.04, 0)).astype(int)
    empty = -price * bits[0]
    if not sizes.any():
        return sizes, empty
    if shift:
        return sizes, max(saved(sizes).sum() - price * (8 + 4 * shift), empty)
    symbol = np.minimum(sizes, 3) @ _DIGITS
    pays = saved(sizes) - saved(sizes - 1) < price * (bits[symbol] - bits[symbol - _DIGITS])
    sizes -= pays & (sizes > 0) & (sizes <= 3)
    gain = saved(sizes).sum() - price * bits[np.minimum(sizes, 3) @ _DIGITS]
    return sizes * (gain > empty), max(gain, empty)


def quantise_plane(wanted, price, *, pull, bits, shift):
    cells = [np.s_[down : down + 2, across : across + 2] for down, across in scan.interleaved(len(wanted))[4::4]]
    end_shift = max(len(cells).bit_length() - 6, 0)
    while cells and np.abs(wanted[cells[-1]]).max() <= 0.5 + 2 * price:
        cells.pop()
    indices, total, best, best_end = np.zeros(wanted.shape, int), 0, 0, 0
    for end, cell in enumerate(cells, 1):
        sizes, gain = _quantise_cell(np.abs(wanted[cell]).ravel(), price, pull, bits, shift)
        indices[cell] = np.copysign(sizes.reshape(2, 2), wanted[cell])
        total += gain
        ending = total - price * (bits[end >> end_shift] + end_shift - 1)
        if sizes.any() and ending > best:
            best, best_end = ending, end
    for cell in cells[best_end:]:
        indices[cell] = 0
    return indices
