"""Codes one 8-bit picture with several codecs, at equal size and along their quality scales."""

import io
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

import sbcodec
from sbcodec.api.targets import psnr
from sbcodec.support.samples import Samples

PEER_OPTIONS: dict[str, dict[str, Any]] = {"JPEG": {"optimize": True}, "WebP": {}, "AVIF": {}}
CURVE_QUALITIES = (5, 15, 30, 50, 70, 85, 95)
CROP_SIDE = 128

Region = tuple[slice, slice]


class Codec(NamedTuple):
    """Bound to one picture."""

    name: str
    qualities: Sequence[float]  # the settings that a search may try, rising
    encode: Callable[[float], bytes]
    decode: Callable[[bytes], Samples]


class Trial(NamedTuple):
    quality: float
    size: int
    psnr: float
    crop: Samples


def sbc_codec(name: str, pixels: Samples, **options: Any) -> Codec:
    return Codec(
        name,
        [tenths / 10 for tenths in range(1001)],
        lambda quality: sbcodec.encode(pixels, quality, **options),
        lambda data: sbcodec.decode(data, max_pixels=None),
    )


def pillow_codec(name: str, pixels: Samples) -> Codec:
    """Its `encode` raises if this Pillow lacks the format, or if the format cannot hold the picture."""
    image = Image.fromarray(pixels)

    def encode(quality: float) -> bytes:
        Image.init()
        if name.upper() not in Image.SAVE:
            raise ValueError("this Pillow cannot write it")
        file = io.BytesIO()
        image.save(file, name, quality=int(quality), **PEER_OPTIONS[name])
        return file.getvalue()

    return Codec(name, range(101), encode, lambda data: np.asarray(Image.open(io.BytesIO(data)).convert(image.mode)))


def quality_for_size(codec: Codec, size: int) -> float:
    """The highest quality that bisection finds within `size` bytes, or the lowest quality if none fits."""
    fitting = bisect_right(codec.qualities, size, key=lambda quality: len(codec.encode(quality)))
    return codec.qualities[max(fitting - 1, 0)]


def try_quality(codec: Codec, quality: float, pixels: Samples, crop: Region) -> Trial:
    data = codec.encode(quality)
    decoded = codec.decode(data)
    return Trial(quality, len(data), psnr(np.atleast_3d(pixels), np.atleast_3d(decoded), 8), decoded[crop].copy())


def crop_around(pixels: Samples, x: int, y: int) -> Region:
    height, width = pixels.shape[:2]
    if not (0 <= x < width and 0 <= y < height):
        raise ValueError(f"the crop's centre {x},{y} is outside the {width}x{height} picture")
    top, left = (max(0, min(centre - CROP_SIDE // 2, side - CROP_SIDE)) for centre, side in ((y, height), (x, width)))
    return slice(top, top + CROP_SIDE), slice(left, left + CROP_SIDE)


def busiest_crop(pixels: Samples) -> Region:
    """The crop with the strongest edges, where codecs differ most plainly."""

    def edge_energy(crop: Region) -> float:
        samples = pixels[crop].astype(np.float32)
        return sum(float(np.sum(np.diff(samples, axis=axis) ** 2)) for axis in (0, 1))

    rows, columns = (range(0, side, CROP_SIDE // 2) for side in pixels.shape[:2])
    return max((crop_around(pixels, x, y) for y in rows for x in columns), key=edge_energy)
