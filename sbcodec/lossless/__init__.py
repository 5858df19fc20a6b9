"""The reversible path: every sample exact, each tile coded alone. `spec/lossless.md` defines the bytes."""

import numpy as np

from sbcodec.container.limits import MAX_GRAPHICS_PIXELS
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossless import methods, search, tile
from sbcodec.lossless.methods import Method
from sbcodec.lossless.tables import Mapping
from sbcodec.lossless.tile import decode as decode_tile
from sbcodec.lossless.tile import decode_part
from sbcodec.support.lazy import LazyPicture, Pixels, keeper_for, loaded, over_tiles
from sbcodec.support.rounding import ceil_div
from sbcodec.support.spool import Payload

__all__ = ["decode_part", "decode_tile"]

_CHUNK_OVERHEAD = 8
# One tile decodes on one thread and is lost whole when damaged, so it has to be clearly smaller.
_WORTH_MERGING = 0.97
_MOST_MERGED_PIXELS = 2**25  # Beyond this, quick regions matter more.
_PROBE_SAMPLES = 1 << 17
_PROBE_SPACING = 8
_LARGE_TILE, _LARGE_TILES_PER_THREAD = 2**20, 5


def encode_picture(
    samples: Pixels, depth: int, grid: TileGrid, preset: str, threads: int
) -> tuple[TileGrid, list[Payload]]:
    """The grid to store and a payload for each of its tiles.

    Graphics repeat themselves across tiles, and each tile would pay for the pattern again. Where that matters,
    the grid returned has one tile, as large as the picture.
    """
    payloads = encode_tiles(samples, depth, grid, preset, threads)
    most = MAX_GRAPHICS_PIXELS if isinstance(samples, LazyPicture) else _MOST_MERGED_PIXELS
    if len(payloads) == 1 or grid.height * grid.width > most or not _may_repeat_across_tiles(samples, payloads):
        return grid, payloads
    if preset == "small" or _are_deflated(payloads) or search.deflate_comes_near(samples, depth):
        whole = tile.encode(loaded(samples), depth, preset, search.smallest_deflated)
        if len(whole) < _WORTH_MERGING * size_of(payloads):
            return TileGrid(grid.height, grid.width, grid.height, grid.width), [whole]
    return grid, payloads


def encode_tiles(samples: Pixels, depth: int, grid: TileGrid, preset: str, threads: int) -> list[Payload]:
    """One payload for each tile of `grid`."""
    keep = keeper_for(samples)

    def encode_tile(area: Tile) -> Payload:
        return keep(tile.encode(samples[area.region], depth, preset, search.smallest))

    return over_tiles(samples, encode_tile, grid.tiles(), threads)


def encode_within(samples: Pixels, depth: int, grid: TileGrid, bounds: tuple[int, ...], threads: int) -> list[Payload]:
    """One payload for each tile, in which no sample is further off than the bound of its channel."""
    keep = keeper_for(samples)

    def encode_tile(area: Tile) -> Payload:
        planes = np.ascontiguousarray(samples[area.region])
        return keep(tile.lead_of(Mapping.DIRECT, Method.BOUNDED) + methods.predict_within(planes, depth, bounds))

    return over_tiles(samples, encode_tile, grid.tiles(), threads)


def threads_for(grid: TileGrid, threads: int) -> int:
    """A thread holds several copies of a graphics tile, so large tiles get few, to stay near the picture's size."""
    large = grid.tile_height * grid.tile_width > _LARGE_TILE
    return min(threads, max(grid.rows * grid.columns // _LARGE_TILES_PER_THREAD, 2)) if large else threads


def size_of(payloads: list[Payload]) -> int:
    return sum(map(len, payloads)) + _CHUNK_OVERHEAD * (len(payloads) - 1)


def is_graphics(payload: Payload) -> bool:
    return tile.method_of(payload) in methods.GRAPHICS


def show_patterns(samples: Pixels, payloads: list[Payload]) -> bool:
    """Whether the tiles were coded as no photograph is."""
    return _are_deflated(payloads) or search.is_flat(size_of(payloads), samples)


def _are_deflated(payloads: list[Payload]) -> bool:
    deflated = sum(len(payload) for payload in payloads if tile.method_of(payload) == Method.DEFLATED)
    return 10 * deflated > size_of(payloads)


def _may_repeat_across_tiles(samples: Pixels, payloads: list[Payload]) -> bool:
    if show_patterns(samples, payloads):
        return True
    # A pattern wider than a tile shows only in whole rows.
    rows = ceil_div(_PROBE_SAMPLES, samples.shape[1] * samples.shape[2])
    bands = [
        search.has_repeats(samples[top : top + rows, :].copy())
        for top in range(0, samples.shape[0], rows * _PROBE_SPACING)
    ]
    return 10 * sum(bands) > len(bands)
