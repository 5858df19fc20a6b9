"""The pictures to measure on, always as 8-bit RGB."""

from itertools import cycle, product
from math import isqrt
from pathlib import Path
from statistics import median_low

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Pixels = NDArray[np.uint8]

SUFFIXES = (".png", ".ppm", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg", ".webp")
MOSAIC_PICTURES = 48


def find(folder: Path, suffixes: tuple[str, ...] = SUFFIXES) -> list[Path]:
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in suffixes)
    if not paths:
        raise ValueError(f"no pictures in {folder}")
    return paths


def read(path: Path) -> Pixels:
    with Image.open(path) as image:
        if image.mode.startswith(("I", "F")):
            raise ValueError(f"{path} has more than 8 bits per sample, which the other codecs cannot take")
        return np.asarray(image.convert("RGB"))


def area(pixels: Pixels) -> int:
    return int(pixels.shape[0] * pixels.shape[1])


def photo_shape(megapixels: float) -> tuple[int, int]:
    """Height and width in the ratio 2:3."""
    unit = max(1, isqrt(round(megapixels * 1e6 / 6)))
    return 2 * unit, 3 * unit


def mosaic(paths: list[Path], height: int, width: int) -> Pixels:
    """A picture of any size with the detail of real ones: a square from each in turn."""
    pictures = [read(path) for path in paths[:MOSAIC_PICTURES]]
    # Cells of the median size, so that one icon in the folder does not turn the mosaic into a pattern.
    side = median_low(min(picture.shape[:2]) for picture in pictures)
    pictures = [picture for picture in pictures if min(picture.shape[:2]) >= side]
    out = np.empty((height, width, 3), np.uint8)
    for (top, left), picture in zip(product(range(0, height, side), range(0, width, side)), cycle(pictures)):
        cell = out[top : top + side, left : left + side]
        cell[...] = picture[: cell.shape[0], : cell.shape[1]]
    return out


def write_varied_mosaic(paths: list[Path], height: int, width: int, target: Path) -> None:
    """As .npy, a band at a time. Each square is cut and dimmed in its own way, so that none repeats exactly."""
    pictures, rng = [read(path) for path in paths[:MOSAIC_PICTURES]], np.random.default_rng(0)
    side = min(min(picture.shape[:2]) for picture in pictures) * 7 // 8 or 1
    with open(target, "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "|u1", "fortran_order": False, "shape": (height, width, 3)}
        )
        for top in range(0, height, side):
            band = np.empty((min(side, height - top), width, 3), np.uint8)
            for left in range(0, width, side):
                picture, cell = pictures[rng.integers(len(pictures))], band[:, left : left + side]
                y, x = (rng.integers(end - side + 1) for end in picture.shape[:2])
                cell[...] = picture[y : y + len(cell), x : x + cell.shape[1]] * np.uint16(rng.integers(200, 257)) >> 8
            file.write(band.data)
