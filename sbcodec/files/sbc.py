"""Our own format as an input. A later release may have written parts that this one skips."""

import contextlib
import io
from typing import BinaryIO

import sbcodec
from sbcodec.container.chunks import SIGNATURE, TRAILER, ChunkKey
from sbcodec.container.limits import DEFAULT_MAX_PIXELS
from sbcodec.container.places import Places
from sbcodec.container.reader import Reader
from sbcodec.files import jpeg
from sbcodec.files.jpeg import metadata as jpeg_metadata
from sbcodec.files.jpeg.segments import split
from sbcodec.files.losses import accounted, is_padding, lose, lose_trailer
from sbcodec.files.picture import Picture, Request


def read(data: bytes, request: Request) -> Picture:
    header, max_pixels = Reader(data).header, request.max_pixels and max(request.max_pixels, DEFAULT_MAX_PIXELS)
    if header.jpeg:
        request.check_area(header.width * header.height, f"{header.width}x{header.height}")
        return jpeg.read(unpacked(data, max_pixels=max_pixels), request)
    info = sbcodec.info(data)
    request.check_size(info.width, info.height)
    request.choose_frame(1)
    pixels = sbcodec.decode(data, max_pixels=max_pixels)
    account(data)
    return Picture(pixels, info.depth, info.metadata)


def holds_jpeg(data: bytes) -> bool:
    return data.startswith(SIGNATURE) and Reader(data).header.jpeg is not None


def unpacked(data: bytes, *, threads: int | None = None, max_pixels: int | None) -> bytes:
    """The JPEG file within."""
    original = sbcodec.unpack_jpeg(data, threads=threads, max_pixels=max_pixels)
    account(data)
    return original


def account(data: bytes | BinaryIO) -> Places | None:
    """Of a whole file. Returns where its pixel chunks lie, if all are sound."""
    with contextlib.suppress(sbcodec.SBCError):  # Damage is for the decoder to report.
        reader = Reader(file := io.BytesIO(data) if isinstance(data, bytes) else data)
        reader.read_setup()
        reader.walk(reader.header.pixel_chunks())
        _account_for_skipped(reader)
        lose_trailer(file.read())
        return reader.places
    return None


def account_for_region(reader: Reader) -> None:
    """Without reading the rest of the picture."""
    _account_for_skipped(reader)
    if reader.header.jpeg:
        from sbcodec.jpeg.payloads import unpack_part
        from sbcodec.jpeg.unpacking import Archive

        with contextlib.suppress(ValueError, sbcodec.SBCError):
            archive = Archive(reader, threads=1)
            with accounted() as outcome:
                outcome.turned |= archive.orientation != 1
            jpeg_metadata.read(split(archive.front)[0])
            trailer = unpack_part(reader.fetch([key := ChunkKey(TRAILER)]).get(key, b""))
            if not is_padding(trailer.skeleton):
                lose("what follows the JPEG's picture, such as a gain map or a video")


def _account_for_skipped(reader: Reader) -> None:
    if reader.has_skipped:
        lose("parts of the .sbc file that only a later release knows")
