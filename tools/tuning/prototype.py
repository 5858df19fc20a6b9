"""Search the cost of the even-stacked design for the cmfb16 prototype that codes a folder of pictures best.

    python -m tools.tuning.prototype FOLDER

Every candidate is a paraunitary, leak-free product of `design.even_stacked`. The printed arguments go into
builtin_banks.py. Files depend on the built-in taps, so a new result can only ever be a new bank.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import optimize

from sbcodec import design
from sbcodec.banks import Bank
from sbcodec.lossy.transform.generic import separable

Plane = NDArray[np.float32]

CHANNELS, TAPS = 16, 48
STEP = 12.0  # of a middle quality, at an eighth of a cycle per sample
FLOOR = 0.01  # per sample, for what even a blank picture costs
UNTUNED = {"stopband": 2 / CHANNELS, "power": 2.0, "spread": 0.0}


def read_luma(path: Path) -> Plane:
    luma = np.asarray(Image.open(path).convert("L"), dtype=np.float32)
    return np.ascontiguousarray(luma[: len(luma) // CHANNELS * CHANNELS, : luma.shape[1] // CHANNELS * CHANNELS])


def log_cost(bank: Bank, planes: list[Plane]) -> float:
    """A stand-in for the log of the size at equal quality, with each picture counting alike.

    The magnitudes' logarithm favours few large coefficients over many small ones, and so charges for ringing beside
    lines and for the ripple that a gradient leaves. The lowpass is coded apart and left out.
    """
    octaves = np.log(8 * np.hypot(*np.moveaxis(bank.frequencies, -1, 0)))
    scale = (np.exp(-0.45 * octaves - 0.05 * octaves**2) / STEP).astype(np.float32)
    scale[0, 0] = 0
    costs = [np.log2(1 + np.abs(separable.analyse(bank, plane)) * scale).mean(dtype=float) for plane in planes]
    return float(np.mean(np.log(np.add(costs, FLOOR))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    planes = [read_luma(path) for path in sorted(parser.parse_args().folder.glob("*.png"))]
    if not planes:
        parser.error("the folder holds no PNG files")

    def cost(values: NDArray[np.float64]) -> float:
        stopband, power, spread = values
        try:
            return log_cost(design.even_stacked(CHANNELS, TAPS, stopband=stopband, power=power, spread=spread), planes)
        except design.DesignError:
            return np.inf

    start = np.array(list(UNTUNED.values()))
    simplex = np.vstack([start, start + np.diag([0.06, -1.0, 0.3])])
    found = optimize.minimize(
        cost,
        start,
        method="Nelder-Mead",
        bounds=[(0.01, 0.5), (0, 8), (0, 100)],
        options={"initial_simplex": simplex, "maxfev": 100},
    )
    print(", ".join(f"{name}={value:.3g}" for name, value in zip(UNTUNED, found.x, strict=True)))
    print(f"cost against the untuned design: {np.expm1(found.fun - cost(start)):+.2%}")


if __name__ == "__main__":
    main()
