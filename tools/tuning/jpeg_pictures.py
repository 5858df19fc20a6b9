"""Quantised blocks like those of cameras' and editors' JPEG files, made from small, sharp photographs."""

import io
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageChops
from PIL.JpegImagePlugin import JpegImageFile
from scipy.fft import dctn
from scipy.ndimage import gaussian_filter, median_filter

from sbcodec.jpeg.constants import SIDE
from sbcodec.jpeg.model.constants import LARGEST_STEP
from sbcodec.support.samples import Samples

_CROP = 256
_SUBSAMPLINGS = [(2, 2), (2, 2), (1, 2), (1, 1)]


class Plane(NamedTuple):
    values: NDArray[np.int16]  # [row, column, down, across]
    steps: NDArray[np.int16]  # [down, across]


def variant(picture: Samples, rng: np.random.Generator) -> list[Plane]:
    planes = _as_a_camera_saw_it(_view(Image.fromarray(picture), rng), rng)
    down, across = _SUBSAMPLINGS[rng.integers(len(_SUBSAMPLINGS))]
    chroma = planes[1:].reshape(2, _CROP // down, down, _CROP // across, across).mean(axis=(2, 4)).round()
    luma_steps, chroma_steps = _steps(rng)
    return [_quantised(planes[0], luma_steps), *(_quantised(plane, chroma_steps) for plane in chroma)]


def _view(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Large pictures are softer than small ones, so most views are enlarged."""
    side = min(_CROP / rng.uniform(1.1, 3.2) if rng.random() < 0.7 else _CROP, *image.size)
    left, top = (int(rng.uniform(0, length - side)) for length in image.size)
    sampling = Image.Resampling.LANCZOS if rng.random() < 0.5 else Image.Resampling.BICUBIC
    view = image.resize((_CROP, _CROP), sampling, box=(left, top, left + side, top + side))
    return view.transpose(Image.Transpose(int(rng.integers(7)))) if rng.random() < 0.5 else view


def _as_a_camera_saw_it(image: Image.Image, rng: np.random.Generator) -> NDArray[np.float64]:
    if rng.random() < 0.25:
        image = _through_a_sensor(image, rng)
    if rng.random() < 0.1:  # It was a JPEG before, with other blocks.
        image.save(file := io.BytesIO(), "JPEG", quality=int(rng.uniform(70, 96)))
        image = ImageChops.offset(Image.open(file), *rng.integers(1, SIDE, 2).tolist())
    planes = np.asarray(image.convert("YCbCr"), np.float64).transpose(2, 0, 1).copy()
    if rng.random() < 0.15:
        planes = gaussian_filter(planes, (0, *rng.uniform(0, 1.2, 2)))
    if rng.random() < 0.55:
        for number, plane in enumerate(planes):
            grain = gaussian_filter(rng.normal(size=plane.shape), rng.uniform(*((0.6, 2.5) if number else (0.2, 1.2))))
            plane += grain / grain.std() * 0.3 * 20 ** rng.random() * (0.6 if number else 1)
    if rng.random() < 0.15:
        planes = median_filter(planes, (1, 3, 3))
    if rng.random() < 0.45:
        planes[0] += rng.uniform(0.3, 1.5) * (planes[0] - gaussian_filter(planes[0], rng.uniform(0.7, 1.5)))
    return np.asarray(planes.round().clip(0, 255) - 128)


def _through_a_sensor(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Noisy, with one colour at each pixel, and the others filled in from green and the differences around."""
    light = np.asarray(image, np.float64) + rng.normal(0, rng.uniform(0, 5), (_CROP, _CROP, 3))
    seen = np.tile(np.eye(3)[[[0, 1], [1, 2]]], (_CROP // 2, _CROP // 2, 1))

    def filled(values: NDArray[np.float64], colour: int, reach: float) -> NDArray[np.float64]:
        return np.asarray(
            gaussian_filter(values * seen[..., colour], reach) / gaussian_filter(seen[..., colour], reach)
        )

    green = filled(light[..., 1], 1, 0.45)
    red, blue = (green + filled(light[..., colour] - green, colour, 0.9) for colour in (0, 2))
    return Image.fromarray(np.dstack([red, green, blue]).round().clip(0, 255).astype(np.uint8))


@cache
def _example_steps() -> NDArray[np.float64]:
    """Those of T.81, annex K, which libjpeg uses at quality 50."""
    Image.new("RGB", (1, 1)).save(file := io.BytesIO(), "JPEG", quality=50)
    return np.array(list(JpegImageFile(io.BytesIO(file.getvalue())).quantization.values()), np.float64).reshape(
        2, SIDE, SIDE
    )


def _steps(rng: np.random.Generator) -> NDArray[np.int16]:
    quality = rng.uniform(*[(35, 85), (70, 96), (85, 99)][rng.integers(3)])
    tables = _example_steps()
    if rng.random() < 0.45:  # Other makers' tables are flatter or steeper.
        middle = np.exp(np.log(tables).mean(axis=(1, 2), keepdims=True)) * 0.8
        tables = middle * (tables[[0, int(rng.random() < 0.8)]] / middle) ** rng.uniform(0, 1.2)
    scale = 50 / quality if quality < 50 else 2 - quality / 50
    return np.asarray((scale * tables).round().clip(1, LARGEST_STEP), np.int16)


def _quantised(plane: NDArray[np.float64], steps: NDArray[np.int16]) -> Plane:
    blocks = plane.reshape(len(plane) // SIDE, SIDE, -1, SIDE).swapaxes(1, 2)
    return Plane((dctn(blocks, axes=(2, 3), norm="ortho") / steps).round().astype(np.int16), steps)
