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
    from ssimulacra2 import compute_ssimulacra2

    return float(compute_ssimulacra2(original, decoded))


def _butteraugli(original: str, decoded: str) -> float:
    program = shutil.which("butteraugli_main")
    if not program:
        raise ValueError("butteraugli needs the program butteraugli_main (Debian: libjxl-devtools)")
    report = subprocess.run([program, original, decoded, "--pnorm", "3"], capture_output=True, check=True).stdout
    return float(-np.log(max(float(report.split()[-1]), 1e-3)))


def bd_rate(reference: Curve, test: Curve, metric: str) -> float:
    """By how many percent the test's files are larger at equal score; NaN if no scores are shared within the span."""
    log_rates = [{point[metric]: np.log(point["bpp"]) for point in curve} for curve in (reference, test)]
    low = max(SPANS[metric][0], *map(min, log_rates))
    high = min(SPANS[metric][1], *map(max, log_rates))
    if low >= high:
        return nan
    areas = [PchipInterpolator(*np.transpose(sorted(points.items()))).integrate(low, high) for points in log_rates]
    return float(100 * np.expm1((areas[1] - areas[0]) / (high - low)))
