"""Files that keep every sample, or keep it within a bound. Every round trip is checked."""

from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

import imagecodecs
import numpy as np

import sbcodec
from sbcodec.files.read import read_picture
from sbcodec.support.samples import Samples
from tools.benchmarks.contenders import LOSSLESS_PEERS, codec_named, options_of
from tools.benchmarks.pictures import area, read
from tools.benchmarks.speed import time_both
from tools.benchmarks.table import Row, show


def lossless(paths: list[Path], settings: list[str]) -> None:
    """Lossless size and speed on one thread, beside PNG and WebP."""
    codecs = LOSSLESS_PEERS | {setting: codec_named(f"{setting},lossless=True") for setting in settings}
    rates: dict[str, list[float]] = {name: [] for name in codecs}
    seconds, pixel_count = {name: np.zeros(2) for name in codecs}, 0
    for path in paths:
        pixels = read(path)
        pixel_count += area(pixels)
        for name, codec in codecs.items():
            data, *times = time_both(codec, pixels, codec.ladder[0])
            if not np.array_equal(codec.decode(data), pixels):
                raise ValueError(f"{name} did not keep every sample of {path}")
            rates[name].append(8 * len(data) / area(pixels))
            seconds[name] += times
    rows: list[Row] = [
        {
            "Codec": name,
            "Bits per pixel": fmean(rates[name]),
            **{f"Over {peer}'s": geometric_mean(np.divide(rates[name], rates[peer])) for peer in LOSSLESS_PEERS},
            "Worst over webp's": float(np.divide(rates[name], rates["webp"]).max()),
            "Encode MP/s": pixel_count / seconds[name][0] / 1e6,
            "Decode MP/s": pixel_count / seconds[name][1] / 1e6,
        }
        for name in codecs
    ]
    show("Lossless size and speed", rows)


def bounded(paths: list[Path], settings: list[str], bounds: list[int]) -> None:
    """Size with max_error over that of JPEG-LS at the same bound, at each picture's own depth."""
    pictures = [read_picture(path).pixels for path in paths]
    rows: list[Row] = []
    for setting in settings:
        for bound in bounds:
            ratios = list(map(partial(_over_jpeg_ls, setting, bound), pictures))
            rows.append({"Setting": setting, "max_error": bound, "Mean": geometric_mean(ratios), "Worst": max(ratios)})
    show("Size over JPEG-LS's", rows)


def _over_jpeg_ls(setting: str, bound: int, pixels: Samples) -> float:
    ours = sbcodec.encode(pixels, max_error=bound, **options_of(setting))
    if np.abs(sbcodec.decode(ours) - pixels.astype(int)).max() > bound:
        raise ValueError(f"{setting} did not keep to max_error={bound}")
    return len(ours) / len(imagecodecs.jpegls_encode(np.ascontiguousarray(pixels), level=bound))
