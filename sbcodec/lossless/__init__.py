"""The reversible path: every sample exact, each tile coded alone. `spec/lossless.md` defines the bytes."""

import numpy as np

from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossless import methods, search, tile
from sbcodec.lossless.methods import Method
from sbcodec.lossless.tables import Mapping
from sbcodec.lossless.tile import decode as decode_tile
from sbcodec.lossless.tile import decode_reduced
from sbcodec.support import parallel
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

__all__ = ["decode_reduced", "decode_tile"]

_CHUNK_OVERHEAD = 8
# One tile decodes on one thread and is lost whole when damaged, so it has to be clearly smaller.
_WORTH_MERGING = 0.97
_PROBE_SAMPLES = 1 << 17
_PROBE_SPACING = 8
_LARGE_TILE, _LARGE_TILES_PER_THREAD = 2**20, 5


def encode_picture(
    samples: Samples, depth: int, grid: TileGrid, preset: str, threads: int
) -> tuple[TileGrid, list[bytes]]:
    """The grid to store and a payload for each of its tiles.

    Graphics repeat themselves across tiles, and each tile would pay for the pattern again. Where that matters,
    the grid returned has one tile, as large as the picture.
    """
    payloads = encode_tiles(samples, depth, grid, preset, threads)
    size = size_of(payloads)
    may_repeat = len(payloads) > 1 and _may_repeat_across_tiles(samples, payloads)
    if may_repeat and (preset == "small" or _are_deflated(payloads) or search.deflate_comes_near(samples, depth)):
        whole = tile.encode(samples, depth, preset, search.smallest_deflated)
        if len(whole) < _WORTH_MERGING * size:
            return TileGrid(grid.height, grid.width, grid.height, grid.width), [whole]
    return grid, payloads


def encode_tiles(samples: Samples, depth: int, grid: TileGrid, preset: str, threads: int) -> list[bytes]:
    """One payload for each tile of `grid`."""
    return parallel.run(
        lambda area: tile.encode(samples[area.region], depth, preset, search.smallest), grid.tiles(), threads
    )


def encode_within(samples: Samples, depth: int, grid: TileGrid, bounds: tuple[int, ...], threads: int) -> list[bytes]:
    """One payload for each tile, in which no sample is further off than the bound of its channel."""

    def encode_tile(area: Tile) -> bytes:
        planes = np.ascontiguousarray(samples[area.region])
        return tile.lead_of(Mapping.DIRECT, Method.BOUNDED) + methods.predict_within(planes, depth, bounds)

    return parallel.run(encode_tile, grid.tiles(), threads)


def threads_for(grid: TileGrid, threads: int) -> int:
    """A thread holds several copies of a graphics tile, so large tiles get few, to stay near the picture's size."""
    large = grid.tile_height * grid.tile_width > _LARGE_TILE
    return min(threads, max(grid.rows * grid.columns // _LARGE_TILES_PER_THREAD, 2)) if large else threads


def size_of(payloads: list[bytes]) -> int:
    return sum(map(len, payloads)) + _CHUNK_OVERHEAD * (len(payloads) - 1)


def is_graphics(payload: bytes) -> bool:
    return tile.method_of(payload) in methods.GRAPHICS


def show_patterns(samples: Samples, payloads: list[bytes]) -> bool:
    """Whether the tiles were coded as no photograph is."""
    return _are_deflated(payloads) or search.is_flat(size_of(payloads), samples)


def _are_deflated(payloads: list[bytes]) -> bool:
    deflated = sum(len(payload) for payload in payloads if tile.method_of(payload) == Method.DEFLATED)
    return 10 * deflated > size_of(payloads)


def _may_repeat_across_tiles(samples: Samples, payloads: list[bytes]) -> bool:
    if show_patterns(samples, payloads):
        return True
    # A pattern wider than a tile shows only in whole rows.
    rows = ceil_div(_PROBE_SAMPLES, samples[0].size)
    bands = [
        search.has_repeats(samples[top : top + rows].copy()) for top in range(0, len(samples), rows * _PROBE_SPACING)
    ]
    return 10 * sum(bands) > len(bands)
