"""Draws the tiles that need no filter bank: the lossless chunks, and the overlay of a mixed picture."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from sbcodec import lossless
from sbcodec.container import chunks
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import Header
from sbcodec.container.limits import MAX_TILE_PIXELS
from sbcodec.container.reader import Reader
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.errors import CorruptError, SBCError
from sbcodec.lossless.methods import GRAPHICS, Method
from sbcodec.support import parallel
from sbcodec.support.boxes import box_means, box_sums
from sbcodec.support.samples import Samples, largest_sample

_ENDING_BYTES = 16


class Layers:
    """Of one area, whose edges are those of reduced pixels."""

    def __init__(
        self, reader: Reader, payloads: Mapping[ChunkKey, bytes], area: Tile, reduce: int, threads: int, salvage: bool
    ) -> None:
        self._reader, self._payloads, self._area = reader, payloads, area
        self._reduce, self._threads, self._salvage = reduce, threads, salvage
        self._damaged: set[ChunkKey] = set()

    def draw(self, pixels: Samples) -> set[ChunkKey]:
        """Returns the chunks that did not decode."""
        header = self._reader.header
        if channels := header.exact_channels:
            grid = header.grid()
            draw_tile = partial(self._draw_exact, pixels[..., channels.start : channels.stop], grid)
            threads = lossless.threads_for(grid, self._threads) if header.graphics else self._threads
            parallel.run(draw_tile, grid.touching(self._area), threads)
        if header.overlay is not None:
            grid = header.of_overlay().grid()
            draw_tile = partial(self._draw_overlay, pixels, grid)
            parallel.run(draw_tile, grid.touching(self._area), lossless.threads_for(grid, self._threads))
        return self._damaged

    def _target(self, pixels: Samples, part: Tile) -> Samples:
        return pixels[part.within(self._area).reduced(self._reduce).region]

    def _draw_exact(self, pixels: Samples, grid: TileGrid, number: int) -> None:
        tile, header, key = grid.tile(number), self._reader.header, ChunkKey(chunks.LOSSLESS, number)
        part = tile.overlap(self._area)
        out, is_direct = self._target(pixels, part), self._reduce == 1 and part == tile
        if not is_direct and tile.height * tile.width > MAX_TILE_PIXELS and self._draw_in_bands(key, tile, part, out):
            return
        full = out if is_direct else np.empty((tile.height, tile.width, out.shape[2]), out.dtype)
        grey, opaque = 1 << (header.depth - 1), largest_sample(header.depth)
        stand_in = [opaque if channel == header.colour_channels else grey for channel in header.exact_channels]
        self._decode(key, header, stand_in, full)
        if not is_direct:
            wanted = full[part.within(tile).region]
            out[...] = wanted if self._reduce == 1 else box_means(wanted, self._reduce)

    def _draw_in_bands(self, key: ChunkKey, tile: Tile, part: Tile, out: Samples) -> bool:
        """One tile may be the whole picture. False if it is damaged, and is to be salvaged."""
        header, payload = self._reader.header, self._payloads.get(key, b"")
        try:
            lossless.decode_part(payload, header.depth, tile, part, self._reduce, out, _announced(header))
        except CorruptError:
            if not self._salvage:
                raise
            return False
        return True

    def _draw_overlay(self, pixels: Samples, grid: TileGrid, number: int) -> None:
        tile, header = grid.tile(number), self._reader.header.of_overlay()
        overlay = np.empty((tile.height, tile.width, header.channels), pixels.dtype)
        self._decode(ChunkKey(chunks.OVERLAY, number), header, [0] * header.channels, overlay)
        part = tile.overlap(self._area)
        overlay = overlay[part.within(tile).region]
        shown, out = overlay[..., -1] != 0, self._target(pixels, part)
        if self._reduce == 1:
            for channel in range(header.channels - 1):
                np.copyto(out[..., channel], overlay[..., channel], where=shown)
            return
        # Each reduced pixel is the mean of its box, with the reduced photograph wherever the overlay does not show.
        counts, hidden = (box_sums(mask, self._reduce, np.uint32) for mask in (shown, ~shown))
        counts += hidden
        for channel in range(header.channels - 1):
            sums = box_sums(overlay[..., channel] * shown, self._reduce, np.uint32) + hidden * out[..., channel]
            out[..., channel] = (sums + counts // 2) // counts

    def _decode(self, key: ChunkKey, header: Header, stand_in: list[int], out: Samples) -> None:
        """A lost tile gets the colour `stand_in`, below whatever rows the start of its payload still gives."""
        try:
            lossless.decode_tile(self._payloads.get(key, b""), header.depth, out, _announced(header))
        except CorruptError:
            if not self._salvage:
                raise
            self._damaged.add(key)
            out[...] = stand_in
            if cut := self._reader.cut_payloads.get(key):
                # Rows are decoded from the top. Those that two different endings leave alike owe nothing to either.
                first, second = (_decode_with_ending(cut, filler, header, out) for filler in (0x00, 0xFF))
                sound = (first == second) & (first <= largest_sample(header.depth))
                alike = np.logical_and.accumulate(sound.all(axis=(1, 2)))
                out[alike] = first[alike]


def _announced(header: Header) -> tuple[Method, ...]:
    return GRAPHICS * header.graphics + (Method.BOUNDED,) * header.altered


def _decode_with_ending(payload: bytes, filler: int, header: Header, like: Samples) -> Samples:
    """The tile as far as it decodes. Samples that are never reached differ with `filler` too."""
    samples = np.full(like.shape, filler, like.dtype)
    with suppress(SBCError):
        lossless.decode_tile(payload + bytes([filler]) * _ENDING_BYTES, header.depth, samples, _announced(header))
    return samples
