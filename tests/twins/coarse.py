"""Cells are [row, column, plane, place]."""

import numpy as np


def quantise(coefficients, steps, slopes, prices, step_bits):
    """The first two end in [down, across]."""
    scaled = np.clip(coefficients / steps, -32767, 32767)[..., :2, :2].reshape(*coefficients.shape[:3], 4)
    cells, bits = np.zeros(scaled.shape, int), np.full(scaled.shape[1:3], step_bits[-1])
    for row in range(len(cells)):
        for column, plane in np.ndindex(bits.shape):
            wanted, shrinkage = scaled[row, column, plane], np.minimum(prices[plane] * bits[column, plane] / 2, 0.5)
            cell = np.rint(np.sign(wanted) * np.maximum(np.abs(wanted) - shrinkage, 0)).astype(int).tolist()
            left = cells[row, column - 1, plane].tolist() if column else None
            above = cells[row - 1, column, plane].tolist() if row else None
            predicted = _prediction(cell, left, above, slopes[plane])
            lowest = np.clip(predicted, np.rint(wanted[0] - shrinkage[0]), np.rint(wanted[0] + shrinkage[0]))
            cells[row, column, plane] = np.clip(lowest, -32767, 32767), *cell[1:]
        residuals, cells[: row + 1] = subtract_prediction(cells[: row + 1], slopes)
        bits = step_bits[np.minimum(np.abs(residuals[row]).sum(axis=-1), len(step_bits) - 1)]
    return cells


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
