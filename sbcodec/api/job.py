"""One picture with all that was asked of it, and the steps that every kind of file shares."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sbcodec.api import alpha, targets
from sbcodec.api.decode import decode
from sbcodec.api.options import Options
from sbcodec.container import limits
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import TILE_MULTIPLE, Header
from sbcodec.container.tiling import TileGrid, choose_grid
from sbcodec.container.writer import assemble
from sbcodec.support.samples import Samples

Payloads = dict[ChunkKey, bytes]


class Job(NamedTuple):
    picture: Samples
    depth: int
    settings: Options
    metadata: list[bytes]

    def grid(self, block: int = 1) -> TileGrid:
        grid = choose_grid(self.picture.shape[0], self.picture.shape[1], math.lcm(block, TILE_MULTIPLE))
        limits.check_tile_count(grid)
        return grid

    def header(self, *, lossless: bool = False) -> Header:
        height, width, channels = self.picture.shape
        return Header(width, height, channels, self.depth, lossless, alpha.constant_alpha(self.picture))

    def assemble(self, header: Header, payloads: Mapping[ChunkKey, bytes]) -> bytes:
        return assemble(header, self.metadata, payloads)

    def psnr(self, data: bytes) -> float:
        decoded = decode(data, threads=self.settings.threads, max_pixels=None)
        return targets.psnr(self.picture, decoded.reshape(self.picture.shape), self.depth)


def by_tile(kind: str, tiles: Sequence[bytes | None]) -> Payloads:
    return {ChunkKey(kind, tile): payload for tile, payload in enumerate(tiles) if payload is not None}
