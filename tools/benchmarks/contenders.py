"""The codecs that are measured, behind one interface and on one thread."""

import io
from ast import literal_eval
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
import PIL
from PIL import AvifImagePlugin, Image

import sbcodec
from tools.benchmarks.pictures import Pixels

AvifImagePlugin.DEFAULT_MAX_THREADS = 1

OLDEST_PILLOW = (12, 2)  # earlier ones give AVIF a weaker tuning
LIBRARIES = f"Pillow {PIL.__version__}, imagecodecs {imagecodecs.__version__}"


class Codec(NamedTuple):
    encode: Callable[[Pixels, float], bytes]
    decode: Callable[[bytes], Any]
    ladder: tuple[float, ...]  # the settings at which its curve is sampled, smallest file first


def pillow_save(pixels: Pixels, file_format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, file_format, **options)
    return file.getvalue()


def _pillow_open(data: bytes) -> Pixels:
    return np.asarray(Image.open(io.BytesIO(data)))


def _through_pillow(file_format: str, ladder: tuple[float, ...], **options: Any) -> Codec:
    def encode(pixels: Pixels, quality: float) -> bytes:
        return pillow_save(pixels, file_format, quality=quality, **options)

    return Codec(encode, _pillow_open, ladder)


def _encode_jpeg2000(pixels: Pixels, psnr: float) -> bytes:
    return pillow_save(
        pixels, "JPEG2000", quality_mode="dB", quality_layers=[psnr], irreversible=True, mct=1, no_jp2=True
    )


def _encode_turbo(pixels: Pixels, quality: float) -> bytes:
    """libjpeg-turbo without Pillow's copies or optimised tables."""
    return bytes(imagecodecs.jpeg8_encode(pixels, int(quality)))


def _encode_jxl(pixels: Pixels, distance: float) -> bytes:
    return bytes(imagecodecs.jpegxl_encode(pixels, distance=distance, effort=7, numthreads=1))


SBC_LADDER = (3, 12, 30, 50, 70, 85, 93, 98)
AVIF_LADDER = (12, 28, 42, 56, 70, 82, 92)
JPEG_LADDER = (5, 12, 25, 50, 75, 88, 95, 98)
PEERS = {
    "jpeg": _through_pillow("JPEG", JPEG_LADDER, optimize=True),
    "turbo": Codec(_encode_turbo, imagecodecs.jpeg8_decode, JPEG_LADDER),
    "webp": _through_pillow("WEBP", (2, 15, 40, 70, 85, 93, 99)),
    "jpeg2000": Codec(_encode_jpeg2000, _pillow_open, (26, 29, 32, 35, 38, 41, 44, 47)),
    "jxl": Codec(_encode_jxl, partial(imagecodecs.jpegxl_decode, numthreads=1), (14, 8, 4.5, 2.5, 1.4, 0.8, 0.4)),
    "avif": _through_pillow("AVIF", AVIF_LADDER, max_threads=1),
    "avif-444": _through_pillow("AVIF", (*AVIF_LADDER, 97), max_threads=1, subsampling="4:4:4"),
    "avif-best": _through_pillow("AVIF", (15, 35, 55, 72, 88), max_threads=1, subsampling="4:4:4", speed=2),
    "avif-psnr": _through_pillow("AVIF", AVIF_LADDER, max_threads=1, subsampling="4:4:4", advanced={"tune": "psnr"}),
}
LOSSLESS_PEERS = {"png": _through_pillow("PNG", (0,)), "webp": _through_pillow("WEBP", (80,), lossless=True)}


def check_pillow() -> None:
    if tuple(map(int, PIL.__version__.split(".")[:2])) < OLDEST_PILLOW:
        raise ValueError(f"AVIF is a fair peer only from Pillow 12.2 on, and this is {PIL.__version__}")


def options_of(setting: str) -> dict[str, Any]:
    """The keywords of `sbcodec.encode` in a setting such as "preset=small,synthesis_filter=False"."""
    options = {}
    for item in setting.split(","):
        name, equals, value = item.partition("=")
        if not equals:
            raise ValueError(f"a setting is written like preset=small,tune=psnr, not {setting!r}")
        try:
            options[name] = literal_eval(value)
        except (ValueError, SyntaxError):
            options[name] = value
    return options


def codec_named(name: str, threads: int | None = 1) -> Codec:
    """A peer, or sbcodec with a setting."""
    if name in PEERS:
        return PEERS[name]
    return Codec(partial(_encode_sbc, options_of(name), threads), partial(sbcodec.decode, threads=threads), SBC_LADDER)


def _encode_sbc(options: dict[str, Any], threads: int | None, pixels: Pixels, quality: float) -> bytes:
    return sbcodec.encode(pixels, None if "max_error" in options else quality, threads=threads, **options)
