"""File to pixels: read the chunks, check the limits, decode the colour, decode the exact channels."""

import warnings
from typing import NamedTuple

import numpy as np

from sbcodec import banks
from sbcodec.container import chunks, limits
from sbcodec.container.chunks import ChunkKey, Source
from sbcodec.container.metadata import Metadata
from sbcodec.container.reader import Reader
from sbcodec.container.salvage import SalvageReader
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.errors import CorruptError, DamageWarning, LimitError
from sbcodec.support import arguments, parallel
from sbcodec.support.boxes import box_means
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples, sample_type

REDUCTIONS = (1, 2, 4, 8, 16)


class Info(NamedTuple):
    """What a file says about itself before its pixels. `bank` and `entropy` are None in a lossless file."""

    width: int
    height: int
    channels: int
    depth: int
    lossless: bool
    tiles: int
    bank: str | None
    embedded_bank: bool
    entropy: str | None
    synthesis_filter: bool
    metadata: Metadata


def info(data: Source, *, salvage: bool = False) -> Info:
    """Describe a file, given as bytes or a binary file object, without reading its pixel chunks.

    With `salvage`, damaged metadata is left out. It is `decode` that warns of the damage.
    """
    reader = _open(data, salvage)
    header = reader.header
    bank = entropy = None
    if not header.lossless:
        from sbcodec.lossy.parameters import entropy_of

        bank = _bank(reader).name
        entropy = entropy_of(reader.require(chunks.PARAMETERS))
    return Info(
        width=header.width,
        height=header.height,
        channels=header.channels,
        depth=header.depth,
        lossless=header.lossless,
        tiles=header.tile_count,
        bank=bank,
        embedded_bank=header.embeds_bank,
        entropy=entropy,
        synthesis_filter=header.synthesis_filter,
        metadata=reader.metadata,
    )


def decode(
    data: Source,
    *,
    reduce: int = 1,
    threads: int | None = None,
    max_pixels: int | None = limits.DEFAULT_MAX_PIXELS,
    synthesis_filter: bool = True,
    salvage: bool = False,
) -> Samples:
    """Decode a file to height x width (grey) or height x width x channels; uint8 up to 8 bits, else uint16.

    Args:
        data: bytes, or a binary file object, which is read without seeking and only as far as needed.
        reduce: 1, 2, 4, 8 or 16: divide both sides by this, rounding up.
        threads: by default the usable cores, up to 8 or one per 3 megapixels. It never changes the output.
        max_pixels: refuse a picture with more pixels than this at full size; None for no limit.
        synthesis_filter: False skips the file's synthesis filter, if it has one.
        salvage: from a cut or damaged file, give the best picture left and warn with `DamageWarning`.

    Raises:
        SBCError: the file is corrupt, truncated, unsupported or over a limit.
    """
    reduce = arguments.integer("reduce", reduce, 1)
    if reduce not in REDUCTIONS:
        raise ValueError(f"reduce must be 1, 2, 4, 8 or 16, not {reduce}")
    synthesis_filter = arguments.flag("synthesis_filter", synthesis_filter)
    reader = _open(data, salvage)
    request = _Request(_thread_count(threads, reader), _pixel_limit(max_pixels), reduce, synthesis_filter, salvage)
    pixels = _decode(reader, request)
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels


def verify(data: Source, *, threads: int | None = None, max_pixels: int | None = limits.DEFAULT_MAX_PIXELS) -> None:
    """Raise SBCError unless the whole file decodes and nothing follows it."""
    reader = _open(data, salvage=False)
    _decode(reader, _Request(_thread_count(threads, reader), _pixel_limit(max_pixels)))
    reader.expect_end()


class _Request(NamedTuple):
    threads: int
    max_pixels: int | None
    reduce: int = 1
    synthesis_filter: bool = True
    salvage: bool = False


def _thread_count(threads: int | None, reader: Reader) -> int:
    return arguments.thread_count(threads, reader.header.width * reader.header.height)


def _pixel_limit(max_pixels: int | None) -> int | None:
    return None if max_pixels is None else arguments.integer("max_pixels", max_pixels, 1)


def _open(data: Source, salvage: bool) -> Reader:
    reader = SalvageReader(data) if arguments.flag("salvage", salvage) else Reader(data)
    reader.read_setup()
    return reader


def _bank(reader: Reader) -> banks.Bank:
    number = reader.header.bank_number
    return banks.unpack(reader.require(chunks.BANK)) if number is None else banks.by_number(number)


def _decode(reader: Reader, request: _Request) -> Samples:
    header = reader.header
    bank = None if header.lossless else _bank(reader)
    block = 1 if bank is None else bank.block
    grid = header.grid(block)
    limits.check_pixels(grid, block, request.max_pixels)
    if bank is not None:
        limits.check_tile_area(grid)  # The header alone could not count the padding to whole blocks.

    # Every chunk is read first, so a short file that claims a large picture fails before the picture is allocated.
    keys = header.pixel_chunks(detail=bank is not None and _needs_detail(bank, grid, request.reduce))
    reader.read_pixels(keys)
    damaged_tiles = {key.tile for key in keys if key not in reader.payloads}

    shape = ceil_div(header.height, request.reduce), ceil_div(header.width, request.reduce), header.channels
    try:
        pixels = _allocate(shape, header.depth)
        if bank is not None:
            damaged_tiles |= _decode_colour(reader, bank, grid, pixels[..., : header.colour_channels], request)
        if header.exact_channels:
            damaged_tiles |= _decode_exact(reader, grid, pixels, request)
    except MemoryError:
        raise LimitError(f"there is not enough memory for a picture of {header.width}x{header.height}") from None
    if header.constant_alpha is not None:
        pixels[..., -1] = header.constant_alpha

    if reader.fault or damaged_tiles:
        cause = reader.fault or "the file's pixel data is invalid"
        loss = f"{len(damaged_tiles)} of {header.tile_count} tiles lost data"
        warnings.warn(f"{cause}; salvaged what was left: {loss}", DamageWarning, stacklevel=3)
    return pixels


def _allocate(shape: tuple[int, ...], depth: int) -> Samples:
    try:
        return np.empty(shape, sample_type(depth))
    except ValueError:  # numpy's word for a size that no address space holds
        raise MemoryError from None


def _needs_detail(bank: banks.Bank, grid: TileGrid, reduce: int) -> bool:
    from sbcodec.lossy.coarse.preview import needs_detail

    return needs_detail(bank, grid, reduce)


def _decode_colour(reader: Reader, bank: banks.Bank, grid: TileGrid, out: Samples, request: _Request) -> set[int]:
    """Fill `out` from the lossy chunks, and return the numbers of the tiles that did not decode."""
    from sbcodec.lossy.decode import decode_colour
    from sbcodec.lossy.parameters import Streams

    tiles = range(reader.header.tile_count)
    streams = Streams(
        parameters=reader.require(chunks.PARAMETERS),
        synthesis_filter=reader.payloads.get(ChunkKey(chunks.FILTER)) if request.synthesis_filter else None,
        coarse=[reader.payloads.get(ChunkKey(chunks.COARSE, tile)) for tile in tiles],
        detail=[reader.payloads.get(ChunkKey(chunks.DETAIL, tile)) for tile in tiles],
    )
    damaged: set[int] = set()
    decode_colour(
        streams,
        bank,
        grid,
        reader.header.depth,
        out,
        reduce=request.reduce,
        threads=request.threads,
        on_damage=damaged.add if request.salvage else None,
    )
    return damaged


def _decode_exact(reader: Reader, grid: TileGrid, pixels: Samples, request: _Request) -> set[int]:
    """Fill the channels that the lossless chunks hold, and return the numbers of the tiles that did not decode."""
    from sbcodec import lossless
    from sbcodec.api import remnants

    header = reader.header
    channels = slice(header.exact_channels.start, header.exact_channels.stop)
    damaged: set[int] = set()

    def decode_tile(numbered: tuple[int, Tile]) -> None:
        number, tile = numbered
        out = pixels[tile.reduced(request.reduce).region][..., channels]
        full = out if request.reduce == 1 else np.empty((tile.height, tile.width, out.shape[2]), out.dtype)
        key = ChunkKey(chunks.LOSSLESS, number)
        try:
            lossless.decode_tile(reader.payloads.get(key, b""), header.depth, full)
        except CorruptError:
            if not request.salvage:
                raise
            damaged.add(number)
            remnants.fill_lost_tile(header, reader.cut_payloads.get(key), full)
        if full is not out:
            out[...] = box_means(full, request.reduce)

    parallel.run(decode_tile, enumerate(grid.tiles()), request.threads)
    return damaged
