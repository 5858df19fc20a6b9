"""The loop over blocks that both quantisers share."""

import numpy as np
from helpers.blocks import predicted_level


def quantise(coefficients, wanted_levels, steps, effort, shares, quantise_plane):
    """The detail indices and the levels. `quantise_plane` takes a plane in steps, and the price of a bit."""
    indices, levels = np.zeros(coefficients.shape, int), np.zeros(wanted_levels.shape, int)
    for at in np.ndindex(levels.shape):
        wanted, predicted = wanted_levels[at], predicted_level(levels, *at)
        level = predicted if abs(wanted - predicted) <= effort.inertia else int(np.clip(wanted + 0.5, 0, 7))
        factor, sizes = 4 ** ((wanted - level) / 3), steps.sizes[level].swapaxes(1, 2).astype(float)
        own = indices[at]
        own[0] = quantise_plane(coefficients[at][0] / sizes[0], factor * effort.luma_price)
        luma = (own[0] - np.sign(own[0]) * steps.pull) * sizes[0]
        for plane, share in enumerate(shares[at], 1):
            rest = coefficients[at][plane] - share / 16 * luma
            own[plane] = quantise_plane(rest / sizes[plane], factor * effort.chroma_price)
        levels[at] = level if own.any() else predicted
    return indices, levels
