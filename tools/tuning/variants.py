"""Training pictures that resemble full-size photographs, made from small and sharp ones."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import sbcodec
from sbcodec.support.samples import Samples

_ENLARGEMENTS = (1.0, 2.0, 1.0, 3.0, 1.0, 1.5, 4.0)
_LARGEST_GRAIN = 1.5  # levels
_DARK_SHARE, _DARKEST = 0.15, 0.3


def photographs(pictures: list[Samples]) -> list[Samples]:
    """Without those that the encoder would not leave to the filter bank."""
    return [each for each in pictures if sbcodec.info(sbcodec.encode(each)).content == "photo"]


def variants(pictures: list[Samples], count: int, seed: int = 0) -> Iterator[Samples]:
    """The pictures take turns. Each is turned or flipped, four in seven are enlarged, and a few are darkened."""
    random = np.random.default_rng(seed)
    order = random.permutation(len(pictures))
    for number in range(count):
        turn, place = divmod(number, len(pictures))
        picture = np.rot90(pictures[order[place]], int(random.integers(4)))[:: random.choice((1, -1))]
        factor = _ENLARGEMENTS[(place + turn) % len(_ENLARGEMENTS)]
        values = picture.astype(np.float32) if factor == 1 else _enlarged(picture, factor, random)
        if random.random() < _DARK_SHARE:
            values *= random.uniform(_DARKEST, 2 * _DARKEST)
        yield np.ascontiguousarray(np.clip(np.rint(values), 0, 255), np.uint8)


def _enlarged(picture: Samples, factor: float, random: np.random.Generator) -> NDArray[np.float32]:
    """A part, at the size of the whole. Grain hides that it has no fine detail, as a sensor's does."""
    height, width, _ = picture.shape
    top, left = random.uniform(0, 1 - 1 / factor, 2) * (height, width)
    box = (left, top, left + width / factor, top + height / factor)
    channels = [Image.fromarray(np.ascontiguousarray(each, np.float32)) for each in np.moveaxis(picture, 2, 0)]
    values = np.dstack([np.asarray(each.resize((width, height), Image.Resampling.LANCZOS, box)) for each in channels])
    grain = random.standard_normal((height, width, 1), np.float32) * np.float32(random.uniform(0, _LARGEST_GRAIN))
    return np.asarray(values + grain)
