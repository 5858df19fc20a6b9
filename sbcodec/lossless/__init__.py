"""The reversible path: every sample exact, each tile coded alone. `spec/lossless.md` defines the bytes."""

from sbcodec.container.tiling import TileGrid
from sbcodec.lossless import search, tile
from sbcodec.lossless.methods import Method
from sbcodec.lossless.tile import decode as decode_tile
from sbcodec.support import parallel
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

__all__ = ["decode_tile", "encode_picture", "encode_tiles"]

_CHUNK_OVERHEAD = 8
# One tile decodes on one thread and is lost whole when damaged, so it has to be clearly smaller.
_WORTH_MERGING = 0.97
_PROBE_SAMPLES = 1 << 17
_PROBE_SPACING = 8


def encode_picture(
    samples: Samples, depth: int, grid: TileGrid, preset: str, threads: int
) -> tuple[TileGrid, list[bytes]]:
    """The grid to store and a payload for each of its tiles.

    Graphics repeat themselves across tiles, and each tile would pay for the pattern again. Where that matters,
    the grid returned has one tile, as large as the picture.
    """
    payloads = encode_tiles(samples, depth, grid, preset, threads)
    size = sum(map(len, payloads)) + _CHUNK_OVERHEAD * (len(payloads) - 1)
    if len(payloads) > 1 and _may_repeat_across_tiles(samples, payloads, size):
        whole = tile.encode(samples, depth, preset, search.smallest_deflated)
        if len(whole) < _WORTH_MERGING * size:
            return TileGrid(grid.height, grid.width, grid.height, grid.width), [whole]
    return grid, payloads


def encode_tiles(samples: Samples, depth: int, grid: TileGrid, preset: str, threads: int) -> list[bytes]:
    """One payload for each tile of `grid`."""
    return parallel.run(
        lambda area: tile.encode(samples[area.region], depth, preset, search.smallest), grid.tiles(), threads
    )


def _may_repeat_across_tiles(samples: Samples, payloads: list[bytes], size: int) -> bool:
    deflated = sum(len(payload) for payload in payloads if tile.method_of(payload) == Method.DEFLATED)
    if 10 * deflated > size or search.is_flat(size, samples):
        return True
    # A pattern wider than a tile shows only in whole rows.
    rows = ceil_div(_PROBE_SAMPLES, samples[0].size)
    bands = [
        search.has_repeats(samples[top : top + rows].copy()) for top in range(0, len(samples), rows * _PROBE_SPACING)
    ]
    return 10 * sum(bands) > len(bands)
