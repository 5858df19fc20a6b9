"""JPEG files made to order, and the parts of the .sbc files that hold them."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any
from unittest import mock

import numpy as np
from PIL import Image

import sbcodec
from sbcodec.container.fields import FieldReader
from sbcodec.jpeg import bands, payloads
from sbcodec.jpeg.part import Part
from sbcodec.support.samples import Samples
from tools.conformance.building import join, picture, split
from tools.conformance.jpeg_writer import Blocks, Pass, Sampling, Writer, segment

STEPS = [2 + place // 3 for place in range(64)]


def saved(pixels: Samples, mode: str | None = None, format_name: str = "JPEG", **options: Any) -> bytes:
    """By Pillow's libjpeg. Four channels are inks."""
    image = Image.fromarray(pixels)
    if image.mode == "RGBA":
        image = Image.frombytes("CMYK", image.size, pixels.tobytes())
    image.convert(mode or image.mode).save(file := io.BytesIO(), format_name, **options)
    return file.getvalue()


def random_blocks(writer: Writer, seed: int = 0, largest: int = 30, filled: float = 0.5) -> list[Blocks]:
    """Higher frequencies are smaller and rarer, and some blocks are empty."""
    rng, planes = np.random.default_rng(seed), []
    for component in range(len(writer.samplings)):
        shape = (*writer.shape_of(component), 64)
        values = rng.laplace(0, largest / 3, shape) / (1 + np.arange(64) * (largest < 1000) / 4)
        values *= rng.random(shape) < filled * rng.choice([0, 0.1, 1, 2], (*shape[:2], 1))
        planes.append(values.round().clip(-largest, largest).astype(np.int16))
    return planes


def written(
    size: tuple[int, int] = (40, 24),
    samplings: Sequence[Sampling] = ((2, 2), (1, 1), (1, 1)),
    *,
    habits: Sequence[str] = (),
    passes: Sequence[Pass] = (),
    restart_interval: int = 0,
    steps: Sequence[int] = STEPS,
    seed: int = 0,
    largest: int = 30,
    filled: float = 0.5,
) -> bytes:
    """By the plain encoder, from random coefficients."""
    writer = Writer(size, samplings, habits, seed)
    return writer.file(random_blocks(writer, seed, largest, filled), steps, passes, restart_interval)


def with_segment(jpeg: bytes, marker: int, body: bytes) -> bytes:
    return jpeg[:2] + segment(marker, body) + jpeg[2:]


def without_huffman_tables(jpeg: bytes) -> bytes:
    """Like a frame from a video camera. `jpeg` must be libjpeg's, with its default tables."""
    return jpeg[: jpeg.index(b"\xff\xc4")] + jpeg[jpeg.index(b"\xff\xda") :]


def with_further_pictures(main: bytes) -> bytes:
    """A thumbnail, and after the end a second picture with its own, and a video."""
    thumbnail = b"JFXX\0\x10" + saved(picture(9, 12, seed=1))
    second = with_segment(saved(picture(16, 20, 1, seed=2), progressive=True), 0xE0, thumbnail)
    return with_segment(main, 0xE0, thumbnail) + bytes(5) + second + b"\0\0\0\x18ftypmp42" + bytes(range(200))


def packed(jpeg: bytes, band_height: int | None = None) -> bytes:
    choice = bands.band_height if band_height is None else lambda _frame: band_height
    with mock.patch.object(bands, "band_height", choice), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the JPEG is kept exact")
        return sbcodec.pack_jpeg(jpeg, threads=1)


def with_part(data: bytes, kind: str, change: Callable[[Part], Part]) -> bytes:
    """The file with its front (`J`) or its trailer (`T`) changed."""

    def changed(payload: bytes) -> bytes:
        if kind == "T":
            return payloads.pack_part(change(payloads.unpack_part(payload)))
        original = payloads.unpack_original(fields := FieldReader(payload, "the JPEG chunk"))
        return payloads.pack_front(original, change(payloads.unpack_part(fields.rest())))

    return join([(own, changed(payload) if own == kind else payload) for own, payload in split(data)])


def with_picture(data: bytes, kind: str, number: int, **fields: Any) -> bytes:
    def change(part: Part) -> Part:
        pictures = list(part.pictures)
        pictures[number] = pictures[number]._replace(**fields)
        return part._replace(pictures=tuple(pictures))

    return with_part(data, kind, change)
