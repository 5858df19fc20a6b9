"""The filter with the least weighted squared error, where it pays for its bytes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.quantise.masking import visibility
from sbcodec.lossy.synthesis import _fitting, codes
from sbcodec.lossy.synthesis.constants import CHROMA_TERMS, LARGEST_WEIGHT, LUMA_TERMS, WEIGHT_UNIT
from sbcodec.lossy.synthesis.table import Table

Matrix = NDArray[np.float64]

_SAMPLED_PIXELS = 45_000  # of one tile
# On photographs, 1% less squared error is worth about this share of the file.
_BITS_PER_ERROR = 0.6
_CHUNK_BITS = 80
_LEAST_CHROMA_SAVING = 0.004  # of the file; filtering chroma takes a twentieth of a decoder's time
# A ridge stands for the bits that larger weights take, and keeps the system well conditioned.
_BITS_PER_SQUARED_WEIGHT, _DAMPING = 0.15, 1e-5


class Evidence(NamedTuple):
    """Sums of products of the filter's terms and, last, of the error that it should undo. Lower triangles only."""

    luma: Matrix
    chroma: Matrix


def gather(decoded: Indices, original: PixelView, scale_codes: bytes, masking: float, floor: float) -> Evidence:
    """`decoded` is a part of `BorderedPlanes.inner` that starts at the corner of `original`."""
    height, width, _ = original.array.shape
    emphasis = visibility(original, height, width, floor) ** np.float32(masking)
    # An odd step meets every phase of the blocks.
    row_step = min(height * width // _SAMPLED_PIXELS, height - 1) | 1
    sums = Evidence(np.zeros((LUMA_TERMS + 1, LUMA_TERMS + 1)), np.zeros((2, CHROMA_TERMS + 1, CHROMA_TERMS + 1)))
    _fitting.correlate(decoded, scale_codes, original, emphasis, row_step, *sums)
    return sums


def fit(evidence: list[Evidence], scale_codes: bytes, planes: int, file_bits: int, strength: float) -> Table | None:
    luma, chroma = (np.sum(each, axis=0) for each in zip(*evidence, strict=True))
    systems = [luma, *chroma[: planes - 1]]
    bit_price = sum(system[-1, -1] for system in systems) / (_BITS_PER_ERROR * file_bits)
    if bit_price == 0:
        return None
    solved = [_solve(system + np.tril(system, -1).T, bit_price, strength) for system in systems]
    if sum(saved for _, saved in solved[1:]) < _LEAST_CHROMA_SAVING * file_bits:
        solved[1:] = [(0 * weights, 0.0) for weights, _ in solved[1:]]
    if sum(saved for _, saved in solved) < _CHUNK_BITS:
        return None
    return Table(scale_codes, np.concatenate([weights for weights, _ in solved]))


def _solve(system: Matrix, bit_price: float, strength: float) -> tuple[NDArray[np.int64], float]:
    """Whole-number weights and the bits that they save, or zeros if they save none."""
    gram, target = system[:-1, :-1] / WEIGHT_UNIT**2, strength * system[-1, :-1] / WEIGHT_UNIT
    upper = np.linalg.cholesky(gram + np.diag(_BITS_PER_SQUARED_WEIGHT * bit_price + _DAMPING * np.diag(gram))).T
    rest = np.linalg.solve(upper.T, target)
    weights = np.zeros(len(target), np.int64)
    # Rounding one weight at a time lets the others make up for it.
    for term in reversed(range(len(target))):
        ideal = min(max(rest[term] / upper[term, term], -LARGEST_WEIGHT), LARGEST_WEIGHT)
        if (ideal * upper[term, term]) ** 2 > 2 * bit_price:
            weights[term] = round(ideal)
            rest -= weights[term] * upper[:, term]
    removed = 2 * weights @ target / strength - weights @ gram @ weights
    saved = float(removed / bit_price - codes.lengths(weights).sum())
    return (weights, saved) if saved > 0 else (0 * weights, 0.0)
