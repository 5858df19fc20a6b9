"""revised.md, section 1: smoothing of the coarse coefficients."""

from itertools import product

import numpy as np

from .blocks import PLACES, Block
from .conventions import Reals, load_table

X_L_R_U_D = (0, 0), (0, -1), (0, 1), (-1, 0), (1, 0)


def smooth(coefficients: Reals, blocks: dict[tuple[int, int], Block], base: Reals, bank_name: str) -> None:
    """`blocks` are those of the whole picture, and `base` is the step of every coarse slot."""
    table = load_table("smoothing")[bank_name]
    leans, doubts = np.array(table["leans"]) / 1024, np.array(table["doubts"]) / 1024
    for ((r, t), block), p in product(blocks.items(), range(len(coefficients))):
        q = block.coarse_cell(p)
        cells = [blocks.get((r + down, t + across), block).coarse_cell(p) for down, across in X_L_R_U_D]
        own, left, right, above, below = ([cell[0] - q[0], *cell[1:]] for cell in cells)
        for k, (y, x) in enumerate(PLACES):
            i, j = k ^ 1, k ^ 2
            terms = [
                (own[k], 0),
                (left[k], right[k]),
                (left[i], -right[i]),
                (above[k], below[k]),
                (above[j], -below[j]),
            ]
            lean = leans[p, :, k] @ np.sum(terms, axis=1)
            doubt = doubts[p, :, k] @ np.sum(np.abs(terms), axis=1)
            coefficients[p, r, t, y, x] = (q[k] + np.clip(lean / (1 + doubt**2), -0.5, 0.5)) * base[p, y, x]
