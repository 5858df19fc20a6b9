"""Pixels of every layout that the lossy kernels read and write."""

import numpy as np

from sbcodec.lossy import colour

COLOUR = (64, -9, 90, 64, -22, -46, 60, 113, 5)
# Planes, channels in memory, and depth. The first has a path of its own in the kernels.
LAYOUTS = [(3, 3, 8), (1, 1, 8), (3, 4, 8), (1, 2, 16), (3, 3, 12), (3, 3, 5)]


def _noise(rng, height, width, layout):
    _, channels, depth = layout
    return rng.integers(0, 2**depth, (height, width, channels), np.uint8 if depth <= 8 else np.uint16)


def source(rng, height, width, layout):
    planes, _, depth = layout
    return colour.reading(_noise(rng, height, width, layout)[..., :planes], COLOUR if planes == 3 else (), depth)


class Target:
    """A view into a larger array, whose other samples must stay as they are."""

    def __init__(self, height, width, layout):
        planes, _, depth = layout
        self._whole = _noise(np.random.default_rng(0), height + 2, width + 20, layout)
        self._before, self._region = self._whole.copy(), np.s_[1:-1, 1 : 1 + width, :planes]
        self.view = colour.writing(self._whole[self._region], COLOUR if planes == 3 else (), depth)

    def assert_holds(self, unrounded, slack=0.005):
        """`slack`, in 8-bit levels, is allowed on top of rounding."""
        assert np.abs(self.view.array - unrounded).max() <= 0.5 + slack * self.view.peak / 255
        self._before[self._region] = self.view.array
        assert np.array_equal(self._whole, self._before)
