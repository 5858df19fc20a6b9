"""The functions that read a file: `info`, `decode` and `verify`."""

from collections.abc import Sequence
from typing import NamedTuple

from sbcodec.api.decoder import Decoder, Request, bank_of
from sbcodec.container import chunks, limits
from sbcodec.container.header import Header
from sbcodec.container.metadata import Metadata
from sbcodec.container.reader import Reader
from sbcodec.container.salvage import SalvageReader
from sbcodec.container.sources import Source
from sbcodec.container.tiling import Tile
from sbcodec.support import arguments
from sbcodec.support.samples import Samples
from sbcodec.support.spool import Spooled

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
    return info_of(_open(data, salvage))


def info_of(reader: Reader) -> Info:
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
    region: Sequence[int] | None = None,
) -> Samples:
    """Decode a file to height x width (grey) or height x width x channels; uint8 up to 8 bits, else uint16.

    Args:
        data: bytes, or a binary file object, which is read only as far as needed. It need not seek.
        reduce: 1, 2, 4, 8 or 16: divide both sides by this, rounding up.
        threads: by default the usable cores, up to 8 or one per 3 megapixels. It never changes the output.
        max_pixels: refuse a picture or region with more pixels at full size, or far more work; None for no limit.
        synthesis_filter: False skips the file's synthesis filter, if it has one.
        salvage: from a cut or damaged file, give the best picture left and warn with `DamageWarning`.
        region: (left, top, right, bottom) in full-size pixels: only this part, exactly as the whole picture has it.
            From a source that can seek, only its tiles are read.

    Raises:
        ValueError: the region is empty, or not within the picture.
        SBCError: the file is corrupt, truncated, unsupported or over a limit.
    """
    decoder = open_decoder(data, Request(threads, max_pixels, reduce, synthesis_filter, salvage))
    pixels = decoder.draw_all() if region is None else decoder.draw(checked_region(region, decoder.whole))
    decoder.warn_of_damage()
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels


def verify(data: Source, *, threads: int | None = None, max_pixels: int | None = limits.DEFAULT_MAX_PIXELS) -> None:
    """Raise SBCError unless the whole file decodes and nothing follows it. A JPEG in it must match its checksum."""
    decoder = open_decoder(data, Request(threads, max_pixels))
    reader, header = decoder.reader, decoder.header
    decoder.check(decoder.whole)
    order, pieces = header.pixel_chunks(), decoder.pieces(decoder.whole)
    reader.payloads |= reader.walk(order, () if len(pieces) > 1 and reader.can_seek else set(order))
    reader.check_index()
    if header.jpeg:
        from sbcodec.jpeg.unpacking import Archive

        Archive(reader, arguments.thread_count(threads, header.width * header.height)).rebuilt()
    else:
        for piece in pieces:
            decoder.draw(piece)
    reader.expect_end()


def open_decoder(data: Source | Spooled, request: Request) -> Decoder:
    """With every argument checked."""
    reduce = arguments.integer("reduce", request.reduce, 1)
    if reduce not in REDUCTIONS:
        raise ValueError(f"reduce must be 1, 2, 4, 8 or 16, not {reduce}")
    threads = None if request.threads is None else arguments.thread_count(request.threads)
    synthesis_filter = arguments.flag("synthesis_filter", request.synthesis_filter)
    checked = Request(threads, arguments.pixel_limit(request.max_pixels), reduce, synthesis_filter, request.salvage)
    return Decoder(_open(data, request.salvage), checked)


def checked_region(region: Sequence[int], whole: Tile) -> Tile:
    try:
        left, top, right, bottom = region
    except (TypeError, ValueError):
        raise TypeError("region must be four whole numbers: left, top, right and bottom") from None
    left, top, right, bottom = (arguments.integer("each edge of region", at, 0) for at in (left, top, right, bottom))
    if left >= right or top >= bottom:
        raise ValueError(f"the region {left},{top},{right},{bottom} is empty; give left, top, right and bottom")
    if right > whole.width or bottom > whole.height:
        raise ValueError(
            f"the region {left},{top},{right},{bottom} is not within the picture of {whole.width}x{whole.height}"
        )
    return Tile(top, left, bottom - top, right - left)


def _open(data: Source | Spooled, salvage: bool) -> Reader:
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
