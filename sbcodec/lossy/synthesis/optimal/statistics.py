"""The second moments of a decoded picture and of its noise, for each place in a block."""

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.synthesis.optimal.constants import LONGEST_PERIOD, RADIUS, TAPS
from sbcodec.lossy.synthesis.optimal.table import OFFSETS
from sbcodec.support.parallel import with_checkpoints
from sbcodec.support.rounding import round_up

# [phase down, phase across, term, term]: sums of products of the taps' terms and, last, of the error to be undone.
Moments = NDArray[np.float64]

_BAND_PIXELS = 2**15


def period_for(block: int) -> int:
    return max(period for period in range(1, LONGEST_PERIOD + 1) if block % period == 0)


def measure(plane: Indices, error: NDArray[np.integer], period: int) -> Moments:
    """Over the whole periods of a plane that starts at the corner of a block.

    The terms are whole numbers, so the sums are exact in whatever order a machine takes them.
    """
    height, width = (side - side % period for side in plane.shape)
    moments = np.zeros((period, period, TAPS + 1, TAPS + 1))
    padded = np.pad(plane, RADIUS, "edge")
    rows = round_up(_BAND_PIXELS // plane.shape[1] + 1, period)
    for top in with_checkpoints(range(0, height if width else 0, rows)):
        bottom = min(top + rows, height)
        terms = np.empty((TAPS + 1, bottom - top, width), np.int16)
        for term, (down, across) in zip(terms, OFFSETS, strict=False):
            term[...] = padded[RADIUS + down + top : RADIUS + down + bottom, RADIUS + across :][:, :width]
        terms[1:TAPS] -= terms[0]
        terms[TAPS] = error[top:bottom, :width]
        by_phase = terms.reshape(TAPS + 1, -1, period, width // period, period).transpose(2, 4, 0, 1, 3)
        samples = by_phase.astype(np.float64, order="C").reshape(period, period, TAPS + 1, -1)
        moments += samples @ samples.swapaxes(2, 3)
    return moments
