"""Fuzzing the packing of JPEG files, both ways. Any bytes must be refused, or come back exact."""

import contextlib
import hashlib
import warnings
from collections.abc import Callable
from functools import partial
from random import Random
from typing import Any

import numpy as np

import sbcodec
from sbcodec.container import chunks
from sbcodec.container.reader import Reader
from sbcodec.jpeg import markers
from sbcodec.jpeg.packing import FAILED_CHECK
from sbcodec.jpeg.part import Part
from sbcodec.jpeg.unpacking import original_of
from tools.conformance import jpegs
from tools.conformance.building import picture, split
from tools.conformance.jpeg_writer import HABITS, Pass, progression
from tools.fuzz.input_seeds import random_exif
from tools.fuzz.mutations import damaged, mutate
from tools.fuzz.readers import MAX_PIXELS, READERS
from tools.fuzz.seeds import WrongResult

Damage = Callable[[Random], bytes]

_AS_BYTES = "kept as bytes"


def random_jpeg(rng: Random) -> bytes:
    jpeg = _by_libjpeg(rng) if rng.random() < 0.4 else _by_plain_encoder(rng)
    if rng.random() < 0.08:
        jpeg = jpegs.with_segment(jpeg, 0xE1, b"Exif\0\0" + random_exif(rng))
    return jpegs.with_further_pictures(jpeg) if rng.random() < 0.05 else jpeg


def _by_libjpeg(rng: Random) -> bytes:
    pixels = picture(rng.randint(1, 40), rng.randint(1, 40), rng.choice([1, 3, 3, 4]), seed=rng.getrandbits(16))
    options: dict[str, Any] = {
        "quality": rng.choice([1, 100, rng.randint(30, 99)]),
        "progressive": rng.random() < 0.4,
        "optimize": rng.random() < 0.7,
        "restart_marker_blocks": rng.choice([0, 0, 1, 3]),
    }
    return jpegs.saved(pixels, **options, subsampling=rng.randrange(3) if pixels.ndim == 3 else 0)


def _by_plain_encoder(rng: Random) -> bytes:
    count, sides = rng.choice([1, 2, 3, 3, 3, 4]), rng.choice([(1, 1, 2), (1, 1, 2), (1, 2, 3, 4)])
    separate = [Pass((component,)) for component in range(count)]
    return jpegs.written(
        (rng.randint(1, 40), rng.randint(1, 40)),
        [(rng.choice(sides), rng.choice(sides)) for _ in range(count)],
        habits=[habit for habit in HABITS if rng.random() < 0.2],
        passes=rng.choice([[], [], separate, progression(count, rng), progression(count, rng)]),
        restart_interval=rng.choice([0, 0, 1, 2, 5]),
        steps=rng.choice([jpegs.STEPS, [1] * 64, [255] * 64, rng.randbytes(64)]),
        seed=rng.getrandbits(16),
        largest=rng.choice([2, 30, 30, 300, 2047]),
        filled=rng.random(),
    )


def start_packing(rng: Random) -> Damage:
    if _pack(jpeg := random_jpeg(rng)) == _AS_BYTES:
        raise WrongResult("a sound JPEG was not modelled")
    return partial(_damaged_jpeg, jpeg, [(first, stop) for _, first, stop in markers.spans(jpeg)])


def _damaged_jpeg(jpeg: bytes, segments: list[tuple[int, int]], rng: Random) -> bytes:
    """Single bits often leave the coded data sound, and so reach the model."""
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        (first, stop), at = rng.choice(segments), rng.randrange(len(jpeg) + 1)
        match rng.randrange(8):
            case 0 | 1 | 2:
                jpeg = jpeg[:at] + bytes(byte ^ 1 << rng.randrange(8) for byte in jpeg[at : at + 1]) + jpeg[at + 1 :]
            case 3:
                jpeg = jpeg[: first + markers.BODY] + damaged(jpeg[first + markers.BODY : stop], rng) + jpeg[stop:]
            case 4:
                jpeg = jpeg[:stop] + damaged(jpeg[stop:], rng)
            case 5:
                to = rng.choice(segments)[0]
                jpeg = rng.choice([jpeg[:first] + jpeg[stop:], jpeg[:to] + jpeg[first:stop] + jpeg[to:]])
            case 6:
                jpeg = jpeg[:at] + bytes([0xFF, rng.choice([0, 0xFF, rng.randint(0xC0, 0xDD)])]) + jpeg[at:]
            case _:
                jpeg = damaged(jpeg, rng)
    return jpeg


def _pack(jpeg: bytes, strip: bool = False) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            data = sbcodec.pack_jpeg(jpeg, strip=strip, threads=1, max_pixels=MAX_PIXELS)
        except sbcodec.LimitError:
            return "LimitError"
        except ValueError:
            if jpeg.startswith(markers.SIGNATURE) and not strip:
                raise
            return "ValueError"
    if any(FAILED_CHECK in str(warning.message) for warning in caught):
        raise WrongResult("the reader of scans accepted what did not come back")
    if not strip and sbcodec.unpack_jpeg(data, threads=1) != jpeg:
        raise WrongResult("the JPEG did not come back")
    return _AS_BYTES if any("general compression" in str(warning.message) for warning in caught) else "modelled"


def _pack_and_look(jpeg: bytes) -> str:
    if (outcome := _pack(jpeg)) not in ("LimitError", "ValueError"):
        sbcodec.info(data := jpegs.packed(jpeg))
        with warnings.catch_warnings(), contextlib.suppress(sbcodec.CorruptError, sbcodec.UnsupportedError):
            warnings.simplefilter("ignore")
            READERS["decode"][1](data)
    return outcome


PACKERS: dict[str, tuple[int, Callable[[bytes], object]]] = {
    "pack": (36, _pack),
    "pack and look": (2, _pack_and_look),
    "strip": (2, partial(_pack, strip=True)),
}


def packing_outcome(packer: str, jpeg: bytes) -> str:
    return str(PACKERS[packer][1](jpeg))


def start_unpacking(rng: Random) -> Damage:
    return partial(_damaged_file, jpegs.packed(random_jpeg(rng), band_height=rng.choice([None, 1, 2])))


def _damaged_file(data: bytes, rng: Random) -> bytes:
    """Half of the damage goes to what the DEFLATE streams hold."""
    if rng.random() < 0.5:
        return mutate(split(data), rng)
    kind = chunks.TRAILER if split(data)[-1][1] and rng.random() < 0.5 else chunks.JPEG
    return jpegs.with_part(data, kind, partial(_damaged_part, rng=rng))


def _damaged_part(part: Part, rng: Random) -> Part:
    if not part.pictures or rng.random() < 0.7:
        spans = [(first, stop) for _, first, stop in markers.spans(part.skeleton)] or [(0, 0)]
        return part._replace(skeleton=_damaged_jpeg(part.skeleton, spans, rng))
    pictures, number = list(part.pictures), rng.randrange(len(part.pictures))
    places = sorted(rng.sample(range(200), rng.randint(1, 6)))
    notes = np.array([place << 8 | rng.choice([0, 1, 2, 255]) for place in places], np.uint64)
    pictures[number] = rng.choice(
        [
            pictures[number]._replace(notes=[notes] * len(pictures[number].notes)),
            pictures[number]._replace(band_height=rng.choice([0, 1, 2, 3, 2**20])),
            pictures[number]._replace(start=rng.randrange(len(part.skeleton) + 9)),
            pictures[number]._replace(codes=[damaged(code, rng) for code in pictures[number].codes]),
        ]
    )
    return part._replace(pictures=tuple(pictures))


def _unpack(data: bytes) -> None:
    if not Reader(data).header.jpeg:
        return
    jpeg = sbcodec.unpack_jpeg(data, threads=1, max_pixels=MAX_PIXELS)
    (reader := Reader(data)).read_setup()
    if hashlib.sha256(jpeg).digest() != original_of(reader).digest:
        raise WrongResult("the JPEG is not the one that the file names")


UNPACKERS: dict[str, tuple[int, Callable[[bytes], object]]] = {
    "unpack": (34, _unpack),
    **{
        name: (1, READERS[name][1])
        for name in ("decode", "salvage", "info", "verify", "region", "reduce 4", "salvage, reduce 2")
    },
}


def unpacking_outcome(unpacker: str, data: bytes) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", "CMYK is converted")
        try:
            UNPACKERS[unpacker][1](data)
        except sbcodec.SBCError as error:
            return type(error).__name__
    return "accepted"
