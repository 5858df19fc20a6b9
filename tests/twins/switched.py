"""Planes are [plane, y, x], and blocks [row, column, plane, down, across]."""

import numpy as np

from sbcodec.lossy.transform.switched import TABLE_FILE
from sbcodec.support import tables

EDGE, SHAPES = (np.array(tables.load(TABLE_FILE)[name]) / 16384 for name in ("edge", "shapes"))


def _edge_filter(length):
    """The matrix that the decoder applies along one side."""
    matrix = np.eye(length)
    for edge in range(16, length, 16):
        after, before = edge + np.arange(8), edge - 1 - np.arange(8)
        change = (EDGE - np.eye(8)) / 2 @ (matrix[after] - matrix[before])
        matrix[after] += change
        matrix[before] -= change
    return matrix


def filter_edges(planes):
    count, height, width = planes.shape
    filtered = np.linalg.inv(_edge_filter(height)) @ planes @ np.linalg.inv(_edge_filter(width)).T
    return filtered.reshape(count, height // 16, 16, width // 16, 16).transpose(1, 3, 0, 2, 4)


def _in_bases(bases, blocks, shapes):
    return bases[shapes[..., :1]] @ blocks @ bases[shapes[..., 1:]].swapaxes(3, 4)


def to_coefficients(blocks, shapes):
    return _in_bases(np.linalg.inv(SHAPES), blocks, shapes)


def to_samples(coefficients, shapes):
    return _in_bases(SHAPES, coefficients, shapes)


def synthesise(coefficients, shapes):
    rows, columns, count = coefficients.shape[:3]
    planes = to_samples(coefficients, shapes).transpose(2, 0, 3, 1, 4).reshape(count, 16 * rows, 16 * columns)
    return _edge_filter(16 * rows) @ planes @ _edge_filter(16 * columns).T
