"""The weights by which a decoder smooths the coarse cells of a revised file (spec/revised.md, section 1)."""

from functools import cache

import numpy as np

from sbcodec.lossy.blocks import Floats
from sbcodec.lossy.constants import MAX_PLANES, PLACES
from sbcodec.support import tables
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.constants import LANES

TABLE_FILE = tables.beside(__file__, "smoothing.json")
TABLE_UNIT = 1024

_PLACES_IN_MEMORY = [0, 2, 1, 3]


def smoothing_of(bank_name: str, sizes: Floats) -> Floats:
    """A `Smoothing` of smoothing.pxd, for steps whose `sizes` are [plane, across, down]."""
    weights, steps = _weights(bank_name), sizes[:, :2, :2].ravel()
    rows = aligned_empty((len(weights) + 2, LANES), np.float32)
    rows[...] = 0
    rows[:-2, : weights.shape[1]], rows[-2, ::PLACES], rows[-1, : len(steps)] = weights, 1, steps
    return rows


@cache
def _weights(bank_name: str) -> Floats:
    table = tables.load(TABLE_FILE)[bank_name]
    weights = np.concatenate([table["leans"], table["doubts"]], axis=1)[..., _PLACES_IN_MEMORY] / TABLE_UNIT
    return np.asarray(weights.swapaxes(0, 1).reshape(-1, MAX_PLANES * PLACES), np.float32)
