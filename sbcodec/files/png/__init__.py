"""PNG of every kind, at its own depth."""

import struct
from collections import Counter

import numpy as np

from sbcodec.files.losses import lose, spelled
from sbcodec.files.picture import Picture, Request, Samples, apply_colour_key, look_up
from sbcodec.files.png import animation as png_animation
from sbcodec.files.png import hints
from sbcodec.files.png import metadata as png_metadata
from sbcodec.files.png.chunks import SIGNATURE as SIGNATURE
from sbcodec.files.png.chunks import Chunk, chunks_of, frame, is_ancillary
from sbcodec.files.png.rows import (
    CHANNELS,
    DEPTHS,
    GREY,
    GREY_ALPHA,
    HEADER,
    PALETTE,
    RGB,
    RGBA,
    Header,
    compress,
    samples_of,
)

_CRITICAL = (b"IHDR", b"PLTE", b"IDAT", b"IEND")
_STRUCTURE = (*_CRITICAL, b"tRNS", b"acTL", b"fcTL", b"fdAT", b"iDOT")  # The last is Apple's index of the rows.


def read(data: bytes, request: Request) -> Picture:
    chunks = list(chunks_of(data))
    header, by_name = _header(chunks), dict(chunks)
    request.check_size(header.width, header.height)
    palette, transparency = _palette(header, by_name), by_name.get(b"tRNS")
    depth = header.depth if palette is None else 8
    if transparency and header.colour_type in (GREY_ALPHA, RGBA):
        lose("a transparent colour, which a PNG with alpha may not have")

    def pixels_of(part: Header, compressed: bytes) -> Samples:
        samples = samples_of(part, compressed)
        if palette is not None:
            return look_up(samples, palette)
        if not transparency or header.colour_type not in (GREY, RGB):
            return samples
        if len(transparency) < 2 * CHANNELS[header.colour_type]:
            raise ValueError("damaged PNG: its transparent colour is too short")
        key = struct.unpack_from(f">{CHANNELS[header.colour_type]}H", transparency)
        return apply_colour_key(samples, tuple(value % 2**depth for value in key), depth)

    # The default picture is a frame too, whether or not the animation shows it.
    animation = png_animation.frames(header, chunks)
    if number := request.choose_frame(len(animation) or 1):
        pixels = png_animation.compose(animation[: number + 1], header, depth, pixels_of)
    else:
        pixels = pixels_of(header, b"".join(body for name, body in chunks if name == b"IDAT"))
    picture = Picture(pixels, depth)
    others = [chunk for chunk in chunks if chunk[0] not in _STRUCTURE]
    metadata = png_metadata.read([chunk for chunk in others if chunk[0] not in hints.NAMES])
    return picture._replace(metadata=metadata._replace(png_chunks=hints.gather(others, picture, palette)))


def _header(chunks: list[Chunk]) -> Header:
    counts = Counter(name for name, _ in chunks)
    if b"CgBI" in counts:
        raise ValueError(
            "Apple's private kind of PNG is not supported; `pngcrush -revert-iphone-optimizations` mends it"
        )
    if unknown := [name for name in counts if name not in _CRITICAL and not is_ancillary(name)]:
        raise ValueError(f"the PNG file needs the chunk {spelled(unknown[0])}, which is not in the standard")
    body = dict(chunks).get(b"IHDR", b"")
    if len(body) != HEADER.size or counts[b"IHDR"] > 1:
        raise ValueError("damaged PNG: its header is missing, repeated or of the wrong length")
    if counts[b"PLTE"] > 1 or counts[b"tRNS"] > 1:
        raise ValueError("damaged PNG: its palette or its transparency is repeated")
    if not counts[b"IDAT"]:
        raise ValueError("damaged PNG: it has no pixel data")
    header = Header(*HEADER.unpack(body))
    if header.depth not in DEPTHS.get(header.colour_type, ()):
        raise ValueError(f"damaged PNG: colour type {header.colour_type} at {header.depth} bits")
    methods = {"compression": header.compression, "filter": header.filtering, "interlace": header.interlacing // 2}
    if unknown_methods := [name for name, number in methods.items() if number]:
        raise ValueError(f"the PNG file's {unknown_methods[0]} method is not in the standard")
    return header


def _palette(header: Header, by_name: dict[bytes, bytes]) -> Samples | None:
    entries, alphas = by_name.get(b"PLTE"), by_name.get(b"tRNS")
    if header.colour_type != PALETTE:
        if entries:
            lose("the suggested palette")
        return None
    if not entries or len(entries) % 3:
        raise ValueError("damaged PNG: its palette is missing or of the wrong length")
    colours = np.frombuffer(entries, np.uint8).reshape(-1, 3)[:256]
    if not alphas:
        return colours
    return np.column_stack([colours, np.frombuffer(alphas.ljust(256, b"\xff"), np.uint8)[: len(colours)]])


def write(picture: Picture) -> bytes:
    colour_type = (GREY, GREY_ALPHA, RGB, RGBA)[picture.channels - 1]
    depth = picture.depth if picture.depth in DEPTHS[colour_type] else 8 if picture.depth <= 8 else 16
    height, width = picture.pixels.shape[:2]
    chunks = [(b"IHDR", HEADER.pack(*Header(width, height, depth, colour_type)))]
    chunks += hints.chunks(picture, depth)
    chunks += png_metadata.chunks(picture.metadata)
    framed = [frame(*chunk) for chunk in chunks] + [
        frame(b"IDAT", piece) for piece in compress(picture, depth) if piece
    ]
    return b"".join([SIGNATURE, *framed, frame(b"IEND", b"")])
