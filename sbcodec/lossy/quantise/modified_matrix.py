"""The quantisation matrix of Bölcskei, Stranz, Hlawatsch and Sucher for even-stacked cosine-modulated banks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def interpolate(base: ArrayLike, size: int) -> NDArray[np.float64]:
    """Stretch or shrink an NxN matrix to size x size, corner on corner, without rounding.

    Entry (i, j) is the bilinear interpolation of `base` at row i(N-1)/(size-1) and column j(N-1)/(size-1).
    """
    matrix = np.asarray(base, dtype=np.float64)
    positions = np.linspace(0, len(matrix) - 1, size)
    weights = np.maximum(0.0, 1 - np.abs(positions[:, None] - np.arange(len(matrix))))
    return np.asarray(weights @ matrix @ weights.T)


def modified_matrix(base: ArrayLike, block: int) -> NDArray[np.float64]:
    """The steps of a block of even side, in slot order.

    A bank of 2N channels has N + 1 centre frequencies, and slots 2k - 1 and 2k share frequency k. The paper's four
    overlapping sub-matrices therefore come down to giving each slot the entry of its frequency.
    """
    frequency = (np.arange(block) + 1) // 2
    return interpolate(base, block // 2 + 1)[np.ix_(frequency, frequency)]


def paper_order(block: int) -> list[int]:
    """The slots in the order of the paper's equation 1: the lowpass, the cosines, the sines and the highpass."""
    return [0, *range(1, block - 1, 2), *range(2, block - 1, 2), block - 1]
