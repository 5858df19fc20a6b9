"""JPEG files, kept byte for byte: the public functions, and what `decode` and `info` make of such a file."""

import warnings

import numpy as np

from sbcodec.container import limits
from sbcodec.container.metadata import Metadata
from sbcodec.container.reader import Reader
from sbcodec.container.sources import Source
from sbcodec.container.tiling import Tile
from sbcodec.errors import CorruptError, DamageWarning, LimitError, SBCError, TruncatedError, UnsupportedError
from sbcodec.jpeg import packing, payloads
from sbcodec.jpeg.layout import outline_of
from sbcodec.jpeg.markers import SIGNATURE
from sbcodec.jpeg.unpacking import Archive
from sbcodec.support import arguments
from sbcodec.support.boxes import box_means
from sbcodec.support.samples import Samples


def pack_jpeg(
    jpeg: bytes | bytearray | memoryview,
    *,
    strip: bool = False,
    threads: int | None = None,
    max_pixels: int | None = limits.DEFAULT_MAX_PIXELS,
) -> bytes:
    """Return an .sbc file that holds a JPEG file in less space. It has been unpacked and compared.

    A JPEG that cannot be modelled, such as an arithmetic-coded or a damaged one, is only deflated, with a warning.

    Args:
        jpeg: the bytes of the whole file.
        strip: first remove the descriptions, and whatever follows the first picture. The coded data stays exact.
        threads: by default the usable cores, up to 8 or one per 3 megapixels. It never changes the output.
        max_pixels: refuse a picture with more pixels than this; None for no limit.

    Raises:
        ValueError: the bytes do not start as a JPEG file does, or are too damaged to strip.
        LimitError: the file or its picture is over a limit.
    """
    try:
        data = jpeg if type(jpeg) is bytes else memoryview(jpeg).tobytes()
    except TypeError:
        raise TypeError(f"jpeg must be bytes, not {type(jpeg).__name__}") from None
    return pack_named(data, "", arguments.flag("strip", strip), threads, arguments.pixel_limit(max_pixels))


def pack_named(jpeg: bytes, ending: str, strip: bool, threads: int | None, max_pixels: int | None) -> bytes:
    """`ending` is that of the file's name, as `payloads.Original` holds it."""
    from sbcodec.files.jpeg import packed, stripping

    if not jpeg.startswith(SIGNATURE):
        raise ValueError("not a JPEG file: it does not start with the bytes FF D8 FF")
    if strip:
        jpeg = stripping.stripped(jpeg)
    width, height, _, _ = outline_of(jpeg)
    threads = arguments.thread_count(threads, width * height)
    limits.check_size(width, height, max_pixels, "pack")
    payloads.check_size(len(jpeg))
    data, reason = packing.pack(jpeg, packed.orientation_of(jpeg), ending, threads)
    if reason:
        warnings.warn(f"the JPEG is kept exact, but with general compression only, since {reason}", stacklevel=3)
    return data


def unpack_jpeg(
    data: Source, *, threads: int | None = None, max_pixels: int | None = limits.DEFAULT_MAX_PIXELS
) -> bytes:
    """Return the JPEG file that an .sbc file holds, checked against its stored SHA-256.

    Raises:
        ValueError: the file holds no JPEG; `info(data).jpeg` tells beforehand.
        SBCError: the file is corrupt, truncated, unsupported or over a limit.
    """
    reader = Reader(data)
    if not reader.header.jpeg:
        raise ValueError("the file holds no JPEG: its picture was coded from samples")
    threads = arguments.thread_count(threads, reader.header.width * reader.header.height)
    reader.read_setup()
    return Archive(reader, threads).original_file(arguments.pixel_limit(max_pixels))


def metadata_of(reader: Reader) -> Metadata:
    from sbcodec.files.jpeg import packed
    from sbcodec.files.tags.move import Move

    archive = Archive(reader, threads=1)
    width, height, channels, _ = archive.outline
    move = Move(width, height, archive.orientation)
    return packed.metadata_of(archive.front, move, channels) if width else Metadata()


def pixels_of(reader: Reader, reduce: int, threads: int, max_pixels: int | None, salvage: bool) -> Samples:
    """Height x width x channels."""
    archive = Archive(reader, threads)
    try:
        pixels = _drawn(archive, archive.original_file(max_pixels))
    except (CorruptError, TruncatedError) as fault:
        if not salvage:
            raise
        jpeg, lost = archive.salvaged()
        pixels = _drawn(archive, jpeg, forgiving=True)
        warnings.warn(_salvage_message(fault, lost, reader.header.tile_count), DamageWarning, stacklevel=4)
    return pixels if reduce == 1 else box_means(pixels, reduce)


def area_of(reader: Reader, area: Tile, reduce: int, threads: int, max_pixels: int | None, salvage: bool) -> Samples:
    """Only the bands that it needs are read, so the JPEG's checksum is not."""
    from sbcodec.files.tags.move import Move

    header = reader.header
    if header.jpeg and not header.jpeg.bands:
        limits.check_region_work(header.width * header.height, 0, max_pixels)
        pixels = pixels_of(reader, 1, threads, None, salvage)
    else:
        archive = Archive(reader, threads)
        move = Move(*archive.outline[:2], archive.orientation)
        stored = move.origin_of(area)
        jpeg, rows, lost = archive.jpeg_of_rows(range(stored.top, stored.bottom), max_pixels)
        if lost or reader.fault:
            fault = reader.fault or CorruptError("a band of the JPEG is invalid")
            if not salvage:
                raise fault
            warnings.warn(_salvage_message(fault, lost, header.tile_count), DamageWarning, stacklevel=4)
        pixels = _drawn(archive, jpeg, len(rows), forgiving=bool(lost))
        area = area.within(move.place_of(Tile(rows.start, 0, len(rows), move.width)))
    return np.ascontiguousarray(pixels[area.region]) if reduce == 1 else box_means(pixels[area.region], reduce)


def _salvage_message(fault: SBCError, lost: int, bands: int) -> str:
    return f"{fault}; salvaged what was left" + (f": {lost} of {bands} tiles lost data" if lost else "")


def _drawn(archive: Archive, jpeg: bytes, rows: int | None = None, *, forgiving: bool = False) -> Samples:
    from sbcodec.files.jpeg import packed
    from sbcodec.files.tags.move import Move

    width, height, channels, depth = archive.outline
    move = Move(width, height := rows or height, archive.orientation)
    try:
        if not width:
            raise ValueError("it states no size")
        pixels = np.atleast_3d(packed.pixels_of(jpeg, move, forgiving=forgiving))
        if pixels.shape != (*move.pair(height, width), channels):
            raise ValueError("its segments disagree on its size")
    except MemoryError:
        raise LimitError(f"there is not enough memory for a picture of {width}x{height}") from None
    except ValueError as error:
        refusal: type[SBCError] = CorruptError if depth == 8 else UnsupportedError
        raise refusal(f"the JPEG that the file holds gives no picture: {error}") from error
    return np.require(pixels, requirements=["C", "W"])
