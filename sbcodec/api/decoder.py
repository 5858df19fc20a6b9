"""An open file, of which any area can be drawn: check the limits, read its chunks, decode the colour, then the rest."""

import math
import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sbcodec import banks
from sbcodec.container import chunks, limits
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import TILE_MULTIPLE, Header
from sbcodec.container.reader import Reader
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.errors import DamageWarning, LimitError
from sbcodec.support import arguments
from sbcodec.support.reports import Report, unreported
from sbcodec.support.rounding import ceil_div, round_up
from sbcodec.support.samples import Samples, sample_type

PIECE_COLUMNS = 2**14
_PIECE_PIXELS = 2**23  # at least
_FEWEST_PIECES = 4  # A picture is drawn faster whole.
_COPIES_OF_A_ROW = 8


class Request(NamedTuple):
    threads: int | None
    max_pixels: int | None
    reduce: int = 1
    synthesis_filter: bool = True
    salvage: bool = False


class Decoder:
    """Takes a reader that has read its setup. Its pictures have three axes."""

    def __init__(self, reader: Reader, request: Request) -> None:
        self.reader, self.header, self.request = reader, reader.header, request
        self._bank = bank_of(reader) if self.header.has_bank else None
        self._damaged: set[ChunkKey] = set()
        self.whole = Tile(0, 0, self.header.height, self.header.width)

    def draw_all(self) -> Samples:
        header, request = self.header, self.request
        if header.jpeg:
            from sbcodec.api import jpeg

            threads = self._threads(self.whole)
            return jpeg.pixels_of(self.reader, request.reduce, threads, request.max_pixels, request.salvage)
        grid, keys = self._checked_whole()
        # Every chunk is read first, so a short file that claims a large picture fails before the picture is allocated.
        self.reader.read_pixels(keys)
        return self._draw(self.whole, grid, keys, self.reader.payloads)

    def draw(self, region: Tile) -> Samples:
        """Every reduced pixel that holds a part of the region."""
        request = self.request
        limits.check_size(region.width, region.height, request.max_pixels, what="region")
        # The fitted filters count their cells from the corner of what they draw, as they do from a tile's.
        area = region.widened(math.lcm(self._bank.block, TILE_MULTIPLE) if self._bank else request.reduce).overlap(
            self.whole
        )
        if self.header.jpeg:
            from sbcodec.api import jpeg

            threads = self._threads(area)
            return jpeg.area_of(self.reader, area, request.reduce, threads, request.max_pixels, request.salvage)
        grid, keys = self._checked_chunks(area)
        pixels = self._draw(area, grid, keys, self.reader.fetch(keys))
        wanted = self.area_of(region).within(area).reduced(request.reduce)
        return np.ascontiguousarray(pixels[wanted.region])

    def draw_in_pieces(self, region: Tile, report: Report = unreported) -> Samples:
        """As `draw`, in little more memory than the result takes. The limits count each piece alone."""
        if len(self.pieces(region)) == 1:
            return self.draw(region)
        pixels = _allocate(self.shape_of(region), self.header.depth)
        for place, samples in self.drawn_pieces(region, report):
            pixels[place.region] = samples
        return pixels

    def drawn_pieces(self, region: Tile, report: Report = unreported) -> Iterator[tuple[Tile, Samples]]:
        """Each with its place in what `draw` would give."""
        area, pieces = self.area_of(region), self.pieces(region)
        for done, piece in enumerate(pieces):
            report(done, len(pieces))
            yield piece.within(area).reduced(self.request.reduce), self.draw(piece.overlap(region))
        report(len(pieces), len(pieces))

    def area_of(self, region: Tile) -> Tile:
        """The region, out to whole reduced pixels."""
        return region.widened(self.request.reduce).overlap(self.whole)

    def shape_of(self, region: Tile) -> tuple[int, int, int]:
        area = self.area_of(region).reduced(self.request.reduce)
        return area.height, area.width, self.header.channels

    def check(self, region: Tile) -> None:
        """The limits, for a region that is to be drawn in pieces."""
        if region == self.whole and not self.header.jpeg:
            self._checked_whole()
            return
        what = "picture" if region == self.whole else "region"
        limits.check_size(region.width, region.height, self.request.max_pixels, what=what)
        if not self.header.jpeg:
            self._checked_chunks(region)

    def survey(self) -> None:
        """Check, without keeping them, the chunks that the whole picture needs."""
        self.reader.walk(self._checked_whole()[1])

    def pieces(self, region: Tile) -> list[Tile]:
        """The region in parts that each take little memory, and share few tiles.

        Their columns start at multiples of PIECE_COLUMNS from the region's first reduced pixel.
        """
        region = self.area_of(region)
        if (
            self.header.jpeg
            or self.header.tile_count == 1
            or region.width * region.height < _FEWEST_PIECES * _PIECE_PIXELS
        ):
            return [region]
        grid = self.header.grid()
        block = self._bank.block if self._bank else 1
        # A piece that starts a halo's depth into a row of tiles needs none above, and only the top of those below.
        shift = round_up(self._halo() * block, math.lcm(block, TILE_MULTIPLE)) if self._bank else 0
        least = max(ceil_div(_PIECE_PIXELS, min(region.width, PIECE_COLUMNS)), 2 * shift)
        height = round_up(round_up(least, grid.tile_height), TILE_MULTIPLE)
        cuts = range(region.top // height * height + height + shift, region.bottom, height)
        return [
            Tile(top, left, bottom - top, min(PIECE_COLUMNS, region.right - left))
            for top, bottom in pairwise([region.top, *cuts, region.bottom])
            for left in range(region.left, region.right, PIECE_COLUMNS)
        ]

    def warn_of_damage(self) -> None:
        if not self.header.jpeg and (self.reader.fault or self._damaged):
            cause = self.reader.fault or "the file's pixel data is invalid"
            tiles = {(key.kind == chunks.OVERLAY, key.tile) for key in self._damaged}
            loss = f"{len(tiles)} of {self.header.tile_count + self.header.overlay_count} tiles lost data"
            warnings.warn(f"{cause}; salvaged what was left: {loss}", DamageWarning, stacklevel=3)

    def _threads(self, area: Tile) -> int:
        return arguments.thread_count(self.request.threads, area.width * area.height)

    def _halo(self) -> int:
        from sbcodec.lossy.decode import halo_of

        assert self._bank
        return halo_of(self._bank, _reach_of(self.header))

    def _checked_whole(self) -> tuple[TileGrid, list[ChunkKey]]:
        return _checked_layout(self.header, self._bank, self.request.reduce, self.request.max_pixels)

    def _checked_chunks(self, area: Tile) -> tuple[TileGrid, list[ChunkKey]]:
        """The tiles, and the chunks that an area needs, unless they are over a limit."""
        header, bank = self.header, self._bank
        grid, work = header.grid(bank.block if bank else 1), 0
        wanted = [(chunks.LOSSLESS, grid, grid.touching(area))] if header.exact_channels else []
        if header.overlay is not None:
            wanted.append((chunks.OVERLAY, overlay := header.of_overlay().grid(), overlay.touching(area)))
        if bank:
            from sbcodec.lossy.coarse.preview import needs_detail
            from sbcodec.lossy.drawing.work import work_of
            from sbcodec.lossy.windows import spans, window_of

            limits.check_tile_area(grid)
            detail = needs_detail(bank, grid, self.request.reduce)
            tiles = window_of(*spans(area, grid, bank, self._halo() if detail else bank.halo), grid, bank.block).tiles
            wanted += [(kind, grid, tiles) for kind in (chunks.COARSE, chunks.DETAIL)[: 1 + detail]]
            work = work_of(bank, grid, _reach_of(header), area) if detail else 0
        work = max(work, *(len(tiles) * each.tile_height * each.tile_width for _, each, tiles in wanted))
        # A huge lossless tile is decoded by rows, unless it must be salvaged.
        held = grid.tile_width * (
            grid.tile_height if self.request.salvage else min(grid.tile_height + 1, _COPIES_OF_A_ROW)
        )
        limits.check_region_work(max(held, area.height * area.width), work, self.request.max_pixels)
        return grid, [ChunkKey(kind, tile) for kind, _, tiles in wanted for tile in tiles]

    def _draw(self, area: Tile, grid: TileGrid, keys: list[ChunkKey], payloads: Mapping[ChunkKey, bytes]) -> Samples:
        header, request, threads = self.header, self.request, self._threads(area)
        if request.salvage:
            self._damaged |= {key for key in keys if key not in payloads}
        try:
            pixels = _allocate((*area.reduced(request.reduce)[2:], header.channels), header.depth)
            if self._bank:
                self._draw_colour(self._bank, grid, area, payloads, pixels[..., : header.colour_channels], threads)
            if header.exact_channels or header.overlay is not None:
                from sbcodec.api.layers import Layers

                layers = Layers(self.reader, payloads, area, request.reduce, threads, request.salvage)
                self._damaged |= layers.draw(pixels)
        except MemoryError:
            raise LimitError(f"there is not enough memory for a picture of {area.width}x{area.height}") from None
        if header.constant_alpha is not None:
            pixels[..., -1] = header.constant_alpha
        return pixels

    def _draw_colour(
        self,
        bank: banks.Bank,
        grid: TileGrid,
        area: Tile,
        payloads: Mapping[ChunkKey, bytes],
        out: Samples,
        threads: int,
    ) -> None:
        from sbcodec.lossy.decode import decode_colour
        from sbcodec.lossy.parameters import Streams

        reader, request, count = self.reader, self.request, grid.rows * grid.columns
        streams = Streams(
            parameters=reader.require(chunks.PARAMETERS),
            synthesis_filter=reader.payloads.get(ChunkKey(chunks.FILTER)) if request.synthesis_filter else None,
            coarse=[None] * count,
            detail=[None] * count,
            optimal_synthesis=reader.payloads.get(ChunkKey(chunks.OPTIMAL)),
            revised=self.header.revised,
        )
        for (kind, tile), payload in payloads.items():
            if kind in (chunks.COARSE, chunks.DETAIL):
                (streams.coarse if kind == chunks.COARSE else streams.detail)[tile] = payload
        on_damage = self._note_damage if request.salvage else None
        depth, reduce = self.header.depth, request.reduce
        decode_colour(streams, bank, grid, depth, out, reduce=reduce, threads=threads, on_damage=on_damage, area=area)

    def _note_damage(self, tile: int) -> None:
        self._damaged.add(ChunkKey(chunks.COARSE, tile))


def bank_of(reader: Reader) -> banks.Bank:
    number = reader.header.bank_number
    return banks.unpack(reader.require(chunks.BANK)) if number is None else banks.by_number(number)


def _reach_of(header: Header) -> int:
    from sbcodec.lossy.synthesis.chain import reach

    return reach(header.optimal_synthesis, header.synthesis_filter)


@lru_cache(maxsize=8)  # The pictures of one folder have few sizes.
def _checked_layout(
    header: Header, bank: banks.Bank | None, reduce: int, max_pixels: int | None
) -> tuple[TileGrid, list[ChunkKey]]:
    """The tiles and the pixel chunks to read, unless the picture is over a limit."""
    block = 1 if bank is None else bank.block
    grid = header.grid(block)
    limits.check_pixels(grid, block, max_pixels)
    if bank is None:
        return grid, header.pixel_chunks()
    from sbcodec.lossy.coarse.preview import needs_detail

    limits.check_tile_area(grid)  # The header alone could not count the padding to whole blocks.
    detail = needs_detail(bank, grid, reduce)
    if detail and header.tile_count > 1 and max_pixels is not None:
        from sbcodec.lossy.drawing.work import work_of

        limits.check_work(grid, work_of(bank, grid, _reach_of(header)), max_pixels)
    return grid, header.pixel_chunks(detail=detail)


def _allocate(shape: tuple[int, ...], depth: int) -> Samples:
    try:
        return np.empty(shape, sample_type(depth))
    except ValueError:  # numpy's word for a size that no address space holds
        raise MemoryError from None
