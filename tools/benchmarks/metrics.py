"""Scores of a decoded picture, all rising with fidelity, and the Bjøntegaard difference between curves of them."""

import shutil
import subprocess
from math import nan
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image
from scipy.interpolate import PchipInterpolator

from tools.benchmarks.pictures import Pixels

Curve = list[dict[str, float]]  # each point holds "bpp" and a score per metric

# Curves are compared over the scores at which people keep pictures.
SPANS = {"psnr": (28.0, 42.0), "ssimulacra2": (40.0, 85.0), "butteraugli": (-0.9, 0.5)}
GRAPHICS_SPANS = {"psnr": (34.0, 50.0), "ssimulacra2": (70.0, 93.0), "butteraugli": (-0.3, 1.0)}
LABELS = {"psnr": "RGB PSNR (dB)", "ssimulacra2": "SSIMULACRA2", "butteraugli": "−ln butteraugli 3-norm"}


def psnr(original: Pixels, decoded: Pixels) -> float:
    squared_error = np.square(np.subtract(original, decoded, dtype=np.float64)).mean()
    return float(10 * np.log10(255**2 / max(squared_error, 1e-6)))


def score(metric: str, original: Pixels, decoded: Pixels) -> float:
    if metric == "psnr":
        return psnr(original, decoded)
    with TemporaryDirectory() as folder:
        files = str(Path(folder, "original.ppm")), str(Path(folder, "decoded.ppm"))
        Image.fromarray(original).save(files[0])
        Image.fromarray(decoded).save(files[1])
        return {"ssimulacra2": _ssimulacra2, "butteraugli": _butteraugli}[metric](*files)


def _ssimulacra2(original: str, decoded: str) -> float:
    return _libjxl_says("ssimulacra2", original, decoded)


def _butteraugli(original: str, decoded: str) -> float:
    return float(-np.log(max(_libjxl_says("butteraugli_main", original, decoded, "--pnorm", "3"), 1e-3)))


def _libjxl_says(name: str, *arguments: str) -> float:
    """The last number that one of libjxl's programs prints. Other implementations differ from them by whole points."""
    program = shutil.which(name)
    if not program:
        raise ValueError(f"this metric needs libjxl's program {name} on the path (Debian 13: libjxl-devtools)")
    finished = subprocess.run([program, *arguments], capture_output=True, text=True)
    if finished.returncode:
        raise ValueError(f"{name} failed: {finished.stderr.strip()}")
    return float(finished.stdout.split()[-1])


def bd_rate(reference: Curve, test: Curve, metric: str, graphics: bool = False) -> float:
    """By how many percent the test's files are larger at equal score; NaN if no scores are shared within the span.

    The smallest file of `graphics` may be nearly exact, so there a lower score costs the test that file.
    """
    fronts = [_front(curve, metric) for curve in (reference, test)]
    span = (GRAPHICS_SPANS if graphics else SPANS)[metric]
    low = max(span[0], *map(min, fronts[:1] if graphics else fronts))
    high = min(span[1], *map(max, fronts))
    if low >= high:
        return nan
    areas = [_area(front, low, high) for front in fronts]
    return float(100 * np.expm1((areas[1] - areas[0]) / (high - low)))


def _front(curve: Curve, metric: str) -> dict[float, float]:
    """The logarithm of the rate by score, rising, without the points that a smaller file matches."""
    front: dict[float, float] = {}
    for point in sorted(curve, key=lambda point: (point["bpp"], -point[metric])):
        if point[metric] > max(front, default=-np.inf):
            front[point[metric]] = np.log(point["bpp"])
    return front


def _area(front: dict[float, float], low: float, high: float) -> float:
    start = min(max(min(front), low), high)
    rising = PchipInterpolator(list(front), list(front.values())).integrate(start, high) if start < high else 0
    return float((start - low) * min(front.values()) + rising)
