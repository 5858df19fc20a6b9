"""What an option gains in PSNR at equal file size."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import log
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from PIL import Image

import sbcodec
from sbcodec.api.targets import psnr
from tools.benchmarks.contenders import options_of
from tools.benchmarks.pictures import Pixels, read
from tools.benchmarks.table import Row, show

QUALITIES = (20, 50, 80, 92)
_NEIGHBOUR = 3  # of quality: gives the slope that turns bytes into decibels


def at_equal_size(paths: list[Path], settings: list[str], adding: str, grey: bool) -> None:
    """The PSNR that more keywords gain over each setting, after paying for the bytes that they add."""
    rows: list[Row] = []
    with ProcessPoolExecutor() as pool:
        for setting in settings:
            measure = partial(_of_picture, options_of(setting), options_of(adding), grey)
            gains, added = np.moveaxis(np.array(list(pool.map(measure, paths))), -1, 0)
            by_quality = {f"q{quality}": f"{fmean(gains[:, at]):.3f}" for at, quality in enumerate(QUALITIES)}
            summary = {"Mean": f"{gains.mean():.3f}", "Worst": f"{gains.min():.3f}", "Bytes": round(added.mean())}
            rows.append({"Setting": setting, **by_quality, **summary})
    show(f"Gain of {adding} in dB", rows)


def _of_picture(plain: dict[str, Any], more: dict[str, Any], grey: bool, path: Path) -> list[tuple[float, int]]:
    pixels = np.asarray(Image.fromarray(read(path)).convert("L")) if grey else read(path)
    results = []
    for quality in QUALITIES:
        size, score = _point(pixels, quality, plain)
        next_size, next_score = _point(pixels, quality + _NEIGHBOUR, plain)
        new_size, new_score = _point(pixels, quality, plain | more)
        slope = (next_score - score) / log(next_size / size) if next_size != size else 0
        results.append((new_score - score - slope * log(new_size / size), new_size - size))
    return results


def _point(pixels: Pixels, quality: float, options: dict[str, Any]) -> tuple[int, float]:
    data = sbcodec.encode(pixels, quality, threads=1, **{"content": "photo", **options})
    return len(data), psnr(np.atleast_3d(pixels), np.atleast_3d(sbcodec.decode(data, threads=1)), 8)
