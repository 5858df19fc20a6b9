"""The reversible path: every sample exact, each tile coded alone. `spec/lossless.md` defines the bytes.

A lossless picture goes through `encode_picture`, which may replace the grid by one tile as large as the picture;
the container must store the grid that it returns. An alpha plane, bound to the grid of its colour, goes through
`encode_tiles`. Tiles share nothing: the shared part is always empty and needs no place in the file.
"""

from typing import Any

from numpy.typing import NDArray

from sbcodec import parallel
from sbcodec.lossless import tile
from sbcodec.tiling import TileGrid

__all__ = ["decode_tile", "encode_picture", "encode_tiles"]


def encode_picture(
    samples: NDArray[Any], depth: int, grid: TileGrid, preset: str, threads: int
) -> tuple[TileGrid, list[bytes]]:
    """The grid to store, and one payload for each of its tiles."""
    return grid, encode_tiles(samples, depth, grid, preset, threads)[1]


def encode_tiles(
    samples: NDArray[Any], depth: int, grid: TileGrid, preset: str, threads: int
) -> tuple[bytes, list[bytes]]:
    """One payload for each tile of `grid`."""
    return b"", parallel.run(lambda area: tile.encode(samples[area.region], depth, preset), grid.tiles(), threads)


def decode_tile(shared: bytes, payload: bytes, depth: int, out: NDArray[Any]) -> None:
    """Fill the height x width x channels view `out`, or raise CorruptError."""
    tile.decode(payload, depth, out)
