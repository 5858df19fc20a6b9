"""The encoder's treatment of alpha: a constant plane, and the colour that nobody sees."""

from collections.abc import Callable

import numpy as np

from sbcodec.container.tiling import Tile, TileGrid, choose_grid
from sbcodec.support import parallel
from sbcodec.support.boxes import box_sums
from sbcodec.support.lazy import LazyPicture, Pixels, channels_of, extremes_of, over_tiles
from sbcodec.support.samples import Samples

# The fill is steered by one small picture of the whole, so that tiles, filled one by one, meet without seams.
_GUIDE_HALVINGS = 4
_GUIDE_SCALE = 2**_GUIDE_HALVINGS


def constant_alpha(samples: Pixels) -> int | None:
    """The value of the alpha plane, if there is one and it has only one."""
    if samples.shape[2] % 2:
        return None
    alpha = extremes_of(samples)[..., -1]
    lowest = int(alpha.min())
    return lowest if lowest == alpha.max() else None


def visible_colour(samples: Pixels, threads: int) -> Pixels:
    """The colour channels, with a smooth continuation of the visible colour wherever alpha is 0.

    What was there would cost bytes, and its edges would ring into the visible pixels as a fringe.
    """
    if samples.shape[2] % 2:
        return samples
    if extremes_of(samples)[..., -1].all():
        return channels_of(samples, slice(-1))
    if isinstance(samples, LazyPicture):
        return _filled_when_read(samples, threads)
    colour = samples[..., :-1].copy()
    fill_hidden(colour, samples[..., -1:], threads)
    return colour


def fill_hidden(colour: Samples, shown: Samples, threads: int) -> None:
    """Replace the colour wherever the one channel of `shown` is 0."""
    grid = choose_grid(colour.shape[0], colour.shape[1], _GUIDE_SCALE)
    guide = _guide(colour, lambda area: (colour[area.region], shown[area.region]), colour.shape[2], threads)

    def fill_tile(tile: Tile) -> None:
        window = _window_round(tile, grid)
        _fill_part(colour[window.region], shown[window.region], guide, window, tile)

    parallel.run(fill_tile, grid.tiles(), threads)


def _filled_when_read(samples: LazyPicture, threads: int) -> LazyPicture:
    def colour_and_alpha(area: Tile) -> tuple[Samples, Samples]:
        pixels = samples[area.region]
        return pixels[..., :-1].copy(), pixels[..., -1:]

    grid, colours = choose_grid(samples.shape[0], samples.shape[1], _GUIDE_SCALE), samples.shape[2] - 1
    guide = _guide(samples, colour_and_alpha, colours, threads)

    def read(rows: slice, columns: slice) -> Samples:
        part = Tile.of(rows, columns)
        window = _window_round(part, grid)
        colour, shown = colour_and_alpha(window)
        _fill_part(colour, shown, guide, window, part)
        return colour[part.within(window).region]

    return samples.derived(read, colours)


def _window_round(part: Tile, grid: TileGrid) -> Tile:
    """Interpolation from the guide reaches less than one of its pixels, so that much margin is enough."""
    return part.widened(_GUIDE_SCALE, _GUIDE_SCALE).overlap(grid.whole)


def _fill_part(colour: Samples, shown: Samples, guide: Samples, window: Tile, part: Tile) -> None:
    """`colour` and `shown` are those of the window."""
    inner = part.within(window).region
    hidden = shown[inner][..., 0] == 0
    if not hidden.any():
        return
    half = _fill(_visible_sums(colour, shown, 2), _GUIDE_HALVINGS - 1, guide[window.reduced(_GUIDE_SCALE).region])
    for channel in range(colour.shape[2]):
        smooth = _double(half[..., channel])[inner]
        np.copyto(colour[inner][..., channel], np.rint(smooth), casting="unsafe", where=hidden)


def _guide(picture: Pixels, read: Callable[[Tile], tuple[Samples, Samples]], channels: int, threads: int) -> Samples:
    """`read` gives an area's colour, of so many `channels`, and where it is shown."""
    grid = choose_grid(picture.shape[0], picture.shape[1], _GUIDE_SCALE)
    sums = np.empty((*grid.whole.reduced(_GUIDE_SCALE)[2:], channels + 1), np.float32)

    def sum_tile(tile: Tile) -> None:
        sums[tile.reduced(_GUIDE_SCALE).region] = _visible_sums(*read(tile), _GUIDE_SCALE)

    over_tiles(picture, sum_tile, grid.tiles(), threads)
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
