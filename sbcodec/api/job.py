"""One picture with all that was asked of it, and the steps that every kind of file shares."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sbcodec.api import alpha, targets
from sbcodec.api.decode import open_decoder
from sbcodec.api.decoder import Request
from sbcodec.api.options import Options
from sbcodec.container import limits
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import TILE_MULTIPLE, Header
from sbcodec.container.tiling import TileGrid, choose_grid
from sbcodec.container.writer import pieces_of_file
from sbcodec.support.lazy import LazyPicture, Pixels
from sbcodec.support.samples import Samples
from sbcodec.support.spool import Payload, Spool

Payloads = dict[ChunkKey, Payload]


class Job(NamedTuple):
    picture: Pixels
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

    def assemble(self, header: Header, payloads: Mapping[ChunkKey, Payload]) -> Payload:
        pieces = pieces_of_file(header, self.metadata, payloads, may_index=self.settings.edition > 1)
        if isinstance(self.picture, LazyPicture):
            return Spool(self.picture.workplace.folder).keep_joined(pieces)
        return b"".join(pieces)

    def psnr(self, data: Payload) -> float:
        decoder, grid = open_decoder(data, Request(self.settings.threads, None)), self.grid()

        def pairs() -> Iterator[tuple[Samples, Samples]]:
            for piece in decoder.pieces(decoder.whole):
                decoded = decoder.draw(piece)
                for part in grid.parts_of(piece):
                    yield self.picture[part.region], decoded[part.within(piece).region]

        return targets.psnr_of_pieces(pairs(), self.depth)


def by_tile(kind: str, tiles: Sequence[Payload | None]) -> Payloads:
    return {ChunkKey(kind, tile): payload for tile, payload in enumerate(tiles) if payload is not None}
