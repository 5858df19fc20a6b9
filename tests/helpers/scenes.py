"""Seeded pictures for the tests of the public API, and measures of them."""

import numpy as np
from scipy import ndimage

KINDS = ("smooth", "noise", "blocks", "flat")


def scene(height, width, channels=3, depth=8, kind="smooth", seed=0):
    """A picture in the shape and type that `sbcodec.decode` returns."""
    rng = np.random.default_rng(seed)
    shape = (height, width, channels)
    if kind == "smooth":
        layers = [(0.3, 0.012), (1.5, 0.25), (5, 1.5)]
        noise = rng.standard_normal(shape, np.float32) / 2 + rng.standard_normal((height, width, 1), np.float32)
        values = 0.5 + sum(gain * ndimage.gaussian_filter(noise, (s, s, 0), mode="wrap") for s, gain in layers)
    elif kind == "blocks":
        values = rng.integers(0, 2, (height // 5 + 1, width // 7 + 1, channels))
        values = values.repeat(5, axis=0).repeat(7, axis=1)[:height, :width]
    else:
        values = np.broadcast_to(rng.random(shape if kind == "noise" else channels), shape)
    picture = np.rint(np.clip(values, 0, 1) * (2**depth - 1)).astype(np.uint8 if depth <= 8 else np.uint16, order="C")
    return picture[..., 0].copy() if channels == 1 else picture


def ramps(height, width, channels=3):
    """A cheap 8-bit picture for tests that need several tiles."""
    rows, columns = np.ogrid[:height, :width]
    planes = [abs((rows * (channel + 1) // 2 + columns // 3) % 510 - 255) for channel in range(channels)]
    return np.dstack(planes).astype(np.uint8)


def errors(original, decoded):
    assert decoded.shape == original.shape
    return decoded.astype(float) - original


def psnr(original, decoded, depth=8):
    mean_square = np.mean(errors(original, decoded) ** 2)
    return 10 * np.log10((2**depth - 1) ** 2 / mean_square) if mean_square else np.inf


def plain_box_means(picture, side):
    return np.array(
        [
            [
                np.floor(picture[top : top + side, left : left + side].mean(axis=(0, 1)) + 0.5)
                for left in range(0, picture.shape[1], side)
            ]
            for top in range(0, picture.shape[0], side)
        ]
    )
