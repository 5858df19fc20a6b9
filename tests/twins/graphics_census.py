"""The census of cells and colours, in numpy."""

import numpy as np


def visible(picture):
    picture = picture.astype(int)
    return picture if picture.shape[2] % 2 else picture * (picture[..., -1:] > 0)


def describe(picture, depth):
    """The flat pixels, the fresh pixels and the largest step of every cell."""
    height, width, channels = picture.shape
    padded = np.pad(visible(picture), ((1, -height % 8), (1, -width % 8), (0, 0)), "edge")
    shades = padded[..., :3] @ [1, 2, 1] if channels >= 3 else 4 * padded[..., 0]
    shades = (shades if channels % 2 else shades // 2 + 2 * padded[..., -1]) * 64 >> depth
    here, west, north = np.s_[1:, 1:], np.s_[1:, :-1], np.s_[:-1, 1:]
    as_west, as_north = ((padded[here] == padded[there]).all(axis=2) for there in (west, north))
    steps = np.maximum(abs(shades[here] - shades[west]), abs(shades[here] - shades[north]))

    def by_cell(values):
        return values.reshape(len(values) // 8, 8, -1, 8)

    flat, fresh = by_cell(as_west & as_north).sum((1, 3)), by_cell(~as_west & ~as_north).sum((1, 3))
    return flat, fresh, by_cell(steps).max((1, 3))


def count_colours(picture, rows, columns, most):
    return min(len(np.unique(visible(picture)[rows, columns], axis=0)), most)
