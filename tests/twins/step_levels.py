"""The loop over blocks that both quantisers share."""

import numpy as np
from helpers.blocks import predicted_step_level


def quantise(coefficients, wanted_step_levels, steps, effort, shares, quantise_plane):
    """The detail indices and the step levels. `quantise_plane` takes a plane in steps, and the price of a bit."""
    indices, step_levels = np.zeros(coefficients.shape, int), np.zeros(wanted_step_levels.shape, int)
    for at in np.ndindex(step_levels.shape):
        wanted, predicted = wanted_step_levels[at], predicted_step_level(step_levels, *at)
        step_level = predicted if abs(wanted - predicted) <= effort.inertia else int(np.clip(wanted + 0.5, 0, 7))
        factor, sizes = 4 ** ((wanted - step_level) / 3), steps.sizes[step_level].swapaxes(1, 2).astype(float)
        own = indices[at]
        own[0] = quantise_plane(coefficients[at][0] / sizes[0], factor * effort.luma_price)
        luma = (own[0] - np.sign(own[0]) * steps.pull) * sizes[0]
        for plane, share in enumerate(shares[at], 1):
            rest = coefficients[at][plane] - share / 16 * luma
            own[plane] = quantise_plane(rest / sizes[plane], factor * effort.chroma_price)
        step_levels[at] = step_level if own.any() else predicted
    return indices, step_levels
