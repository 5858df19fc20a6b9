"""Cells are [row, column, plane, place]."""

import numpy as np


def quantise(coefficients, steps, rounding):
    """Both arrays end in [down, across]."""
    scaled = (coefficients / steps)[..., :2, :2].reshape(*coefficients.shape[:3], 4)
    return np.sign(scaled) * np.minimum(np.floor(np.abs(scaled) + [0.5, rounding, rounding, rounding]), 32767)


def _prediction(here, left, above, slope):
    if left is None and above is None:
        return 0
    from_left = left and 16 * left[0] + slope * (left[1] + here[1])
    from_above = above and 16 * above[0] + slope * (above[2] + here[2])
    if left is None or above is None:
        return ((from_above if left is None else from_left) + 8) // 16
    a, b = 2 + abs(above[2]) + abs(here[2]), 2 + abs(left[1]) + abs(here[1])
    return (a * from_left + b * from_above + 8 * (a + b)) // (16 * (a + b))


def subtract_prediction(cells, slopes):
    """The residuals, and the cells that they stand for: an index moves by one where its residual would be -32768."""
    residuals, known = cells.astype(int), cells.tolist()
    for row, column, plane in np.ndindex(cells.shape[:3]):
        here = known[row][column][plane]
        left = known[row][column - 1][plane] if column else None
        above = known[row - 1][column][plane] if row else None
        predicted = _prediction(here, left, above, slopes[plane])
        if (here[0] - predicted) % 65536 == 32768:
            here[0] += 1 if here[0] < 0 else -1
        residuals[row, column, plane, 0] = here[0] - predicted
    return (residuals + 32768) % 65536 - 32768, np.array(known)


def expand(cells, steps, down, across):
    rows, columns, planes, _ = cells.shape
    values = (cells * steps.astype(float)).reshape(rows, columns, planes, 2, 2)
    values = np.einsum("rtuy,rtcpuv->rcpyv", down.weights, values[down.sources])
    return np.einsum("ctvx,rctpyv->prycx", across.weights, values[:, across.sources]).reshape(planes, 2 * rows, -1)
