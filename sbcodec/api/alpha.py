"""The encoder's treatment of alpha: a constant plane, and the colour that nobody sees."""

import numpy as np

from sbcodec.container.tiling import Tile, choose_grid
from sbcodec.support import parallel
from sbcodec.support.boxes import box_sums
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

# The fill is steered by one small picture of the whole, so that tiles, filled one by one, meet without seams.
_GUIDE_HALVINGS = 4
_GUIDE_SCALE = 2**_GUIDE_HALVINGS


def constant_alpha(samples: Samples) -> int | None:
    """The value of the alpha plane, if there is one and it has only one."""
    if samples.shape[2] % 2:
        return None
    alpha = samples[..., -1]
    return int(alpha[0, 0]) if alpha.min() == alpha.max() else None


def visible_colour(samples: Samples, threads: int) -> Samples:
    """The colour channels, with a smooth continuation of the visible colour wherever alpha is 0.

    What was there would cost bytes, and its edges would ring into the visible pixels as a fringe.
    """
    if samples.shape[2] % 2:
        return samples
    if samples[..., -1].all():
        return samples[..., :-1]
    colour = samples[..., :-1].copy()
    fill_hidden(colour, samples[..., -1:], threads)
    return colour


def fill_hidden(colour: Samples, shown: Samples, threads: int) -> None:
    """Replace the colour wherever the one channel of `shown` is 0."""
    tiles = choose_grid(colour.shape[0], colour.shape[1], _GUIDE_SCALE).tiles()
    guide = _guide(colour, shown, tiles, threads)

    def fill_tile(tile: Tile) -> None:
        hidden = shown[tile.region] == 0
        if not hidden.any():
            return
        # Interpolation from the guide reaches less than one of its pixels, so that much margin is enough.
        top, left = max(tile.top - _GUIDE_SCALE, 0), max(tile.left - _GUIDE_SCALE, 0)
        height, width = tile.top + tile.height + _GUIDE_SCALE - top, tile.left + tile.width + _GUIDE_SCALE - left
        window = Tile(top, left, height, width)
        sums = _visible_sums(colour[window.region], shown[window.region], 2)
        half = _fill(sums, _GUIDE_HALVINGS - 1, guide[window.reduced(_GUIDE_SCALE).region])
        inner = tile._replace(top=tile.top - top, left=tile.left - left)
        for channel in range(colour.shape[2]):
            smooth = _double(half[..., channel])[inner.region]
            np.copyto(colour[tile.region][..., channel], np.rint(smooth), casting="unsafe", where=hidden[..., 0])

    parallel.run(fill_tile, tiles, threads)


def _guide(colour: Samples, shown: Samples, tiles: list[Tile], threads: int) -> Samples:
    height, width, channels = colour.shape
    sums = np.empty((ceil_div(height, _GUIDE_SCALE), ceil_div(width, _GUIDE_SCALE), channels + 1), np.float32)

    def sum_tile(tile: Tile) -> None:
        sums[tile.reduced(_GUIDE_SCALE).region] = _visible_sums(colour[tile.region], shown[tile.region], _GUIDE_SCALE)

    parallel.run(sum_tile, tiles, threads)
    total = sums.sum(axis=(0, 1), keepdims=True, dtype=np.float64)
    mean = (total[..., :-1] / np.maximum(total[..., -1:], 1)).astype(np.float32)
    return _fill(sums, (max(sums.shape[:2]) - 1).bit_length(), mean)


def _visible_sums(colour: Samples, shown: Samples, side: int) -> Samples:
    """For each box, the sums of the visible colours and then their count."""
    visible = shown != 0
    return box_sums(np.dstack([colour * visible, visible]), side, np.float32)


def _fill(sums: Samples, halvings: int, coarsest: Samples) -> Samples:
    """Mean colours where `sums` has any, and elsewhere those of the picture at half the size, interpolated."""
    if halvings == 0:
        return coarsest
    coarser = _fill(box_sums(sums, 2, np.float32), halvings - 1, coarsest)
    height, width = sums.shape[:2]
    counts = sums[..., -1:]
    filled = _double(coarser)[:height, :width]
    np.divide(sums[..., :-1], counts, out=filled, where=counts > 0)
    return filled


def _double(values: Samples) -> Samples:
    """Bilinear enlargement by two."""
    return _double_rows(_double_rows(values.swapaxes(0, 1)).swapaxes(0, 1))


def _double_rows(values: Samples) -> Samples:
    doubled = np.empty_like(values, shape=(2 * len(values), *values.shape[1:]))
    quarter_steps = (values[1:] - values[:-1]) * np.float32(0.25)
    doubled[0], doubled[-1] = values[0], values[-1]
    np.add(values[:-1], quarter_steps, out=doubled[1:-1:2])
    np.subtract(values[1:], quarter_steps, out=doubled[2::2])
    return doubled
