"""Our own format as an input. A later release may have written parts that this one skips."""

import contextlib
import io

import sbcodec
from sbcodec.container.limits import DEFAULT_MAX_PIXELS
from sbcodec.container.reader import Reader
from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import Picture, Request


def read(data: bytes, request: Request) -> Picture:
    info = sbcodec.info(data)
    request.check_size(info.width, info.height)
    request.choose_frame(1)
    pixels = sbcodec.decode(data, max_pixels=request.max_pixels and max(request.max_pixels, DEFAULT_MAX_PIXELS))
    account(data)
    return Picture(pixels, info.depth, info.metadata)


def account(data: bytes) -> None:
    with contextlib.suppress(sbcodec.SBCError):  # Damage is for the decoder to report.
        reader = Reader(file := io.BytesIO(data))
        reader.read_setup()
        reader.read_pixels(reader.header.pixel_chunks(detail=reader.header.has_bank))
        if reader.has_skipped:
            lose("parts of the .sbc file that only a later release knows")
        lose_trailer(file.read())
