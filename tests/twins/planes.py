"""Planes are [plane, y, x], and coefficients [row, column, plane, down, across]."""

import numpy as np
from helpers.blocks import indices_of, shares_of, step_levels_of


def _mix(matrix, values):
    count = len(values)
    return np.tensordot(matrix[:count, :count].astype(float), values, 1) + matrix[:count, 3, None, None]


def read(view, height, width):
    samples = np.moveaxis(view.array, 2, 0)
    mirrored = np.pad(samples, [(0, 0), (0, samples.shape[1]), (0, samples.shape[2])], "symmetric")
    return _mix(view.matrix, np.pad(mirrored, [(0, 0), (0, height), (0, width)], "edge")[:, :height, :width])


def write(planes, top, left, view):
    """The samples before rounding."""
    height, width, _ = view.array.shape
    return np.moveaxis(_mix(view.matrix, planes[:, top : top + height, left : left + width]), 0, 2).clip(0, view.peak)


def dequantise(blocks, steps):
    indices = indices_of(blocks)
    detail = np.ones(indices.shape[3:])
    detail[:2, :2] = 0
    coefficients = (indices - np.sign(indices) * detail * steps.pull) * steps.sizes[step_levels_of(blocks)].swapaxes(
        3, 4
    )
    coefficients[:, :, 1:] += shares_of(blocks)[..., None, None] / 16 * detail * coefficients[:, :, :1]
    lowest = np.pad(indices[..., 0, 0].astype(float), [(1, 1), (1, 1), (0, 0)], "edge")
    rises = {(0, 1): lowest[1:-1, 2:] - lowest[1:-1, :-2], (1, 0): lowest[2:, 1:-1] - lowest[:-2, 1:-1]}
    for (down, across), rise in rises.items():
        guess = np.interp(rise * steps.ramps[: indices.shape[2]], [-1, -0.5, 0.5, 1], [0, -0.5, 0.5, 0])
        guess *= indices[..., down, across] == 0
        coefficients[..., down, across] += guess * steps.sizes[0, :, across, down]
    return coefficients


def visibility(view, floor, neutral, rows, columns):
    squares = read(view, 4 * rows, 4 * columns)[0].reshape(rows, 4, columns, 4)
    return (floor + neutral) / (floor + squares.var(axis=(1, 3)))


def block_means(squares, block, rows, columns):
    side = block // 4
    return np.array(
        [
            [squares[row * block // 4 :, column * block // 4 :][:side, :side].mean() for column in range(columns)]
            for row in range(rows)
        ]
    )


def change_moments(view, spacing, distance, softness):
    planes = read(view, *view.array.shape[:2])
    here = planes[:, :-distance:spacing, :-distance:spacing]
    moved = planes[:, distance::spacing, :-distance:spacing], planes[:, :-distance:spacing, distance::spacing]
    changes = np.hstack([(each - here).reshape(3, -1) for each in moved])
    lengths = (changes**2).sum(axis=0)
    weights = 1 / np.sqrt(softness + lengths)
    return changes @ (weights * changes[0]), lengths @ weights
