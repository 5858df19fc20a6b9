"""File to pixels: read the chunks, check the limits, decode the colour, decode the exact channels."""

import warnings
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sbcodec import banks
from sbcodec.container import chunks, limits
from sbcodec.container.chunks import ChunkKey, Source
from sbcodec.container.header import Header
from sbcodec.container.metadata import Metadata
from sbcodec.container.reader import Reader
from sbcodec.container.salvage import SalvageReader
from sbcodec.container.tiling import TileGrid
from sbcodec.errors import DamageWarning, LimitError
from sbcodec.support import arguments
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples, sample_type

REDUCTIONS = (1, 2, 4, 8, 16)


class Info(NamedTuple):
    """What a file says about itself before its pixels. `bank` and `entropy` are None without a filter bank."""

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
    edition: int = 1  # the oldest that reads the file
    content: str = "photo"  # or "graphics", or "mixed"
    max_error: int | None = None  # the bound that the file promises: 0 if it is lossless
    optimal_synthesis: bool = False
    jpeg: bool = False  # the file holds a JPEG file, which `unpack_jpeg` gives back


def info(data: Source, *, salvage: bool = False) -> Info:
    """Describe a file, given as bytes or a binary file object, without reading its pixel chunks.

    With `salvage`, damaged metadata is left out. It is `decode` that warns of the damage.
    """
    reader = _open(data, salvage)
    header = reader.header
    bank = entropy = None
    if header.has_bank:
        from sbcodec.lossy.parameters import entropy_of

        bank = bank_of(reader).name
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
        metadata=_metadata_of(reader),
        edition=header.edition,
        content=_content_of(header),
        max_error=0 if header.lossless else header.max_error or None,
        optimal_synthesis=header.optimal_synthesis,
        jpeg=header.jpeg is not None,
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
        max_pixels: refuse a picture with more pixels than this at full size, or far more work; None for no limit.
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
    max_pixels = arguments.pixel_limit(max_pixels)
    request = _Request(_thread_count(threads, reader), max_pixels, reduce, synthesis_filter, salvage)
    pixels = _decode(reader, request)
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels


def verify(data: Source, *, threads: int | None = None, max_pixels: int | None = limits.DEFAULT_MAX_PIXELS) -> None:
    """Raise SBCError unless the whole file decodes and nothing follows it. A JPEG in it must match its checksum."""
    reader = _open(data, salvage=False)
    request = _Request(_thread_count(threads, reader), arguments.pixel_limit(max_pixels))
    if reader.header.jpeg:
        from sbcodec.jpeg.unpacking import Archive

        Archive(reader, request.threads).original_file(request.max_pixels)
    else:
        _decode(reader, request)
    reader.expect_end()


class _Request(NamedTuple):
    threads: int
    max_pixels: int | None
    reduce: int = 1
    synthesis_filter: bool = True
    salvage: bool = False


def _thread_count(threads: int | None, reader: Reader) -> int:
    return arguments.thread_count(threads, reader.header.width * reader.header.height)


def _open(data: Source, salvage: bool) -> Reader:
    reader = SalvageReader(data) if arguments.flag("salvage", salvage) else Reader(data)
    reader.read_setup()
    return reader


def _metadata_of(reader: Reader) -> Metadata:
    if not reader.header.jpeg:
        return reader.metadata
    from sbcodec.api import jpeg

    return jpeg.metadata_of(reader)


def _content_of(header: Header) -> str:
    if header.has_bank:
        return "photo" if header.overlay is None else "mixed"
    return "graphics" if header.graphics else "photo"


def bank_of(reader: Reader) -> banks.Bank:
    number = reader.header.bank_number
    return banks.unpack(reader.require(chunks.BANK)) if number is None else banks.by_number(number)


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
        from sbcodec.lossy.synthesis.chain import reach

        work = work_of(bank, grid, reach(header.optimal_synthesis, header.synthesis_filter))
        limits.check_work(grid, work, max_pixels)
    return grid, header.pixel_chunks(detail=detail)


def _decode(reader: Reader, request: _Request) -> Samples:
    header = reader.header
    if header.jpeg:
        from sbcodec.api import jpeg

        return jpeg.pixels_of(reader, request.reduce, request.threads, request.max_pixels, request.salvage)
    bank = bank_of(reader) if header.has_bank else None
    grid, keys = _checked_layout(header, bank, request.reduce, request.max_pixels)

    # Every chunk is read first, so a short file that claims a large picture fails before the picture is allocated.
    reader.read_pixels(keys)
    damaged = {key for key in keys if key not in reader.payloads}

    shape = ceil_div(header.height, request.reduce), ceil_div(header.width, request.reduce), header.channels
    try:
        pixels = _allocate(shape, header.depth)
        if bank is not None:
            lost = _decode_colour(reader, bank, grid, pixels[..., : header.colour_channels], request)
            damaged |= {ChunkKey(chunks.COARSE, tile) for tile in lost}
        if header.exact_channels or header.overlay is not None:
            from sbcodec.api.layers import Layers

            damaged |= Layers(reader, request.reduce, request.threads, request.salvage).draw(pixels)
    except MemoryError:
        raise LimitError(f"there is not enough memory for a picture of {header.width}x{header.height}") from None
    if header.constant_alpha is not None:
        pixels[..., -1] = header.constant_alpha

    if reader.fault or damaged:
        cause = reader.fault or "the file's pixel data is invalid"
        tiles = {(key.kind == chunks.OVERLAY, key.tile) for key in damaged}
        loss = f"{len(tiles)} of {header.tile_count + header.overlay_count} tiles lost data"
        warnings.warn(f"{cause}; salvaged what was left: {loss}", DamageWarning, stacklevel=3)
    return pixels


def _allocate(shape: tuple[int, ...], depth: int) -> Samples:
    try:
        return np.empty(shape, sample_type(depth))
    except ValueError:  # numpy's word for a size that no address space holds
        raise MemoryError from None


def _decode_colour(reader: Reader, bank: banks.Bank, grid: TileGrid, out: Samples, request: _Request) -> set[int]:
    """Fill `out` from the lossy chunks, and return the numbers of the tiles that did not decode."""
    from sbcodec.lossy.decode import decode_colour
    from sbcodec.lossy.parameters import Streams

    tiles = range(grid.rows * grid.columns)
    streams = Streams(
        parameters=reader.require(chunks.PARAMETERS),
        synthesis_filter=reader.payloads.get(ChunkKey(chunks.FILTER)) if request.synthesis_filter else None,
        coarse=[reader.payloads.get(ChunkKey(chunks.COARSE, tile)) for tile in tiles],
        detail=[reader.payloads.get(ChunkKey(chunks.DETAIL, tile)) for tile in tiles],
        optimal_synthesis=reader.payloads.get(ChunkKey(chunks.OPTIMAL)),
        revised=reader.header.revised,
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
