"""The merged picture of a Photoshop file. Pillow would misread it wherever it has a spare channel."""

import struct

import numpy as np
from PIL import Image

from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import Picture, Request, Samples, look_up, without_single_axis
from sbcodec.files.pillow_image import from_inks, from_pillow
from sbcodec.files.tags import photoshop
from sbcodec.files.unreadable import FLOATING_POINT
from sbcodec.support.rounding import ceil_div

SIGNATURE = b"8BPS"
_HEADER = struct.Struct(">4xH6xHIIHH")
_BITMAP, _GREY, _INDEXED, _RGB, _CMYK, _MULTICHANNEL, _DUOTONE, _LAB = 0, 1, 2, 3, 4, 7, 8, 9
_COLOURS = {_BITMAP: 1, _GREY: 1, _INDEXED: 1, _RGB: 3, _CMYK: 4, _MULTICHANNEL: 1, _DUOTONE: 1, _LAB: 3}
_RAW, _PACKBITS = 0, 1
_TRUNCATED = "the PSD file is truncated"


def read(data: bytes, request: Request) -> Picture:
    version, channels, height, width, depth, mode = _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))
    if version == 2:
        raise ValueError("Photoshop's large format, PSB, is not supported; save it as TIFF")
    if depth == 32:
        raise ValueError(FLOATING_POINT)
    depths = (1, 8) if mode == _BITMAP else (8,) if mode in (_INDEXED, _LAB) else (8, 16)
    if channels < _COLOURS.get(mode, 2**16) or depth not in depths:
        raise ValueError(
            f"a PSD of mode {mode}, {channels} channels and {depth} bits is not supported; save it as TIFF"
        )
    request.check_size(width, height)
    request.choose_frame(1)

    colour_data, position = _section(data, _HEADER.size)
    resources, position = _section(data, position)
    layers, position = _section(data, position)
    found = {number: content for number, content, _ in photoshop.resources(resources)}
    if found.get(photoshop.VERSION, b"")[4:5] == b"\0":
        raise ValueError("the PSD file has only layers and no merged picture; save it with Maximize Compatibility")
    metadata = photoshop.with_resources(Metadata(), resources)
    layer_count = int.from_bytes(layers[4:6], "big", signed=True) if any(layers[:4]) else 0
    if layer_count or b"8BIMLr16" in layers:
        lose("the layers, which are merged into one")
    if mode == _DUOTONE:
        lose("the duotone's inks")

    # A negative count of layers says that the first spare channel is their transparency. Selections have names.
    is_unnamed = (mode, channels) == (_RGB, 4) and found.get(photoshop.CHANNEL_NAMES, b"")[1:13] in (
        b"",
        b"Transparency",
    )
    has_alpha = mode in (_GREY, _RGB, _CMYK) and (layer_count < 0 or is_unnamed)
    kept = min(_COLOURS[mode] + has_alpha, channels)
    if channels > kept:
        lose("further channels, such as saved selections or spot colours")
    samples = _samples(data, position, (channels, height, ceil_div(width * depth, 8)), kept)
    if depth == 1:
        return Picture(1 - np.unpackbits(samples[0], axis=1, count=width), 1, metadata)
    pixels = np.ascontiguousarray(np.moveaxis(samples.view(">u2").astype(np.uint16) if depth == 16 else samples, 0, -1))
    if mode == _INDEXED:
        palette = _palette(colour_data, found.get(photoshop.TRANSPARENT_INDEX))
        return Picture(look_up(pixels[..., 0], palette), 8, metadata)
    if mode == _CMYK:
        pixels[..., :4] ^= 2**depth - 1
        return from_inks(pixels, depth, metadata, request)
    if mode == _LAB:
        bands = [Image.fromarray(plane) for plane in samples]
        return from_pillow(Image.merge("LAB", bands), metadata, request)
    return Picture(without_single_axis(pixels), depth, metadata)


def _section(data: bytes, position: int) -> tuple[bytes, int]:
    end = position + 4 + int.from_bytes(data[position : position + 4], "big")
    if end > len(data):
        raise ValueError(_TRUNCATED)
    return data[position + 4 : end], end


def _samples(data: bytes, position: int, shape: tuple[int, int, int], kept: int) -> Samples:
    """`shape` counts planes, rows, and the bytes of a row."""
    planes, height, row_bytes = shape
    compression, start = int.from_bytes(data[position : position + 2], "big"), position + 2
    if compression not in (_RAW, _PACKBITS):
        raise ValueError("a PSD with a deflated picture is not supported; save it as TIFF")
    size = planes * height * (row_bytes if compression == _RAW else 2)
    if compression == _PACKBITS and start + size <= len(data):
        start, size = start + size, int(np.frombuffer(data, ">u2", planes * height, start).sum())
    if start + size > len(data):
        raise ValueError(_TRUNCATED)
    lose_trailer(data[start + size :])
    decoder = "raw" if compression == _RAW else "packbits"
    rows = Image.frombytes("L", (row_bytes, kept * height), data[start : start + size], decoder, "L")
    return np.array(rows).reshape(kept, height, row_bytes)


def _palette(colour_data: bytes, clear_index: bytes | None) -> Samples:
    if len(colour_data) != 3 * 256:
        raise ValueError("damaged PSD: its palette is missing")
    colours = np.frombuffer(colour_data, np.uint8).reshape(3, 256).T
    if clear_index is None:
        return colours
    return np.column_stack([colours, np.uint8(255) * (np.arange(256) != int.from_bytes(clear_index, "big"))])
