"""Tune the encoder's matrices, prices and reconstruction points, then calibrate `quality`, on a folder of pictures.

    python -m tools.tuning.encoder_settings FOLDER fast visual --sweeps 2

Each sweep moves one setting at a time to where real files are smallest at equal PSNR and SSIMULACRA2. None of this
is part of the format. With --sweeps 0 only the calibration runs, and with --edition 1 it tunes the older coding.
"""

import argparse
import io
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import sbcodec
from sbcodec.api.options import LATEST_EDITION, PRESETS, resolve
from sbcodec.lossy import tuned
from sbcodec.lossy.tuned import Tuned
from sbcodec.support import tables
from sbcodec.support.samples import Samples
from tools.benchmarks import metrics
from tools.tuning import training_set, variants

Move = tuple[str, NDArray[np.float64] | float]

# How much each metric counts. Tuning for SSIMULACRA2 alone gives away much PSNR for little.
_SHARES = {
    ("fast", "visual"): {"psnr": 0.35, "ssimulacra2": 0.65},
    ("small", "visual"): {"psnr": 0.35, "ssimulacra2": 0.65},
    ("fast", "psnr"): {"psnr": 1.0},
    ("small", "psnr"): {"psnr": 1.0},
}
_TRIED_OCTAVES = (-0.9, 0.3, 1.0, -0.3)  # from the pivot; the pictures take them in turn
_CALIBRATED = (30, 50, 70, 85, 93, 98)
_FINEST_OCTAVES = {"visual": -1.3, "psnr": -1.0}  # at quality 100
_SINGLE_MOVES = {"luma_price": 0.02, "chroma_price": 0.03}
_VISUAL_MOVES = {"masking": 0.05, "masking_floor": 15.0, "inertia": 0.2}
_SMALL_MOVES = {
    "pull": 0.04,
    "guess_threshold": 0.15,
    "shape_gain": 0.8,
    "shape_cost": 1.0,
    "shape_repeat": 0.7,
    "share_penalty": 0.1,
    "judged_price": 0.05,
}


class Coding(NamedTuple):
    preset: str
    tune: str
    edition: int

    @property
    def name(self) -> str:
        return resolve(preset=self.preset, edition=self.edition).lossy.coding

    def point(self, settings: Tuned, names: list[str], picture: Samples, octave: float) -> list[float]:
        """The logarithm of the file's size, then its scores."""
        with tuned.trying(self.name, self.tune, settings._replace(qualities=(0,), octaves=(octave,))):
            data = sbcodec.encode(picture, threads=1, content="photo", **self._asdict())
        decoded = sbcodec.decode(data, threads=1)
        return [np.log(len(data)), *(metrics.score(name, picture, decoded) for name in names)]

    def matching_octaves(self, settings: Tuned, picture: Samples) -> NDArray[np.float64]:
        """Those that give libjpeg's score at each calibrated quality."""
        tried = settings.pivot + np.arange(2, -4, -1.0)
        ours = np.maximum.accumulate([self.point(settings, ["ssimulacra2"], picture, octave)[1] for octave in tried])
        return np.asarray(np.interp([_jpeg_score(picture, quality) for quality in _CALIBRATED], ours, tried))


class Trial:
    def __init__(self, photographs: list[Samples], coding: Coding, pool: ProcessPoolExecutor) -> None:
        self.photographs, self.coding, self.pool = photographs, coding, pool
        self.preset, self.tune, self.shares = coding.preset, coding.tune, _SHARES[coding.preset, coding.tune]
        self.pictures = list(variants.variants(photographs, len(photographs)))

    def points(self, settings: Tuned, shift: float = 0) -> NDArray[np.float64]:
        octaves = np.resize(_TRIED_OCTAVES, len(self.pictures)) + settings.pivot + shift
        return np.array(
            list(self.pool.map(partial(self.coding.point, settings, list(self.shares)), self.pictures, octaves))
        )

    def sweep(self, settings: Tuned) -> Tuned:
        start, finer, coarser = (self.points(settings, shift) for shift in (0, -0.4, 0.4))
        slopes = (finer - coarser)[:, :1] / np.maximum((finer - coarser)[:, 1:], 0.5)

        def cost(candidate: Tuned) -> float:
            """Percent more bytes than at the start, at equal scores."""
            change = self.points(candidate) - start
            return float(100 * (change[:, :1] - slopes * change[:, 1:]).mean(axis=0) @ list(self.shares.values()))

        least = 0.0
        for name, direction in self.moves(settings):

            def moved(amount: float, name: str = name, direction: Any = direction, base: Tuned = settings) -> Tuned:
                value = np.round(np.add(getattr(base, name), amount * direction), 3)
                value = np.maximum(value, 0) if "price" in name else value
                return tuned.record_from(base._asdict() | {name: value.tolist()})

            costs = {0.0: least, -1.0: cost(moved(-1)), 1.0: cost(moved(1))}
            bend = costs[1] + costs[-1] - 2 * least
            vertex = float(np.clip((costs[-1] - costs[1]) / (2 * max(bend, 0.01)), -2, 2))
            if abs(vertex) > 0.3 and abs(costs[-1] - costs[1]) > 0.06:
                costs[vertex] = cost(moved(vertex))
            best = min(costs, key=lambda amount: costs[amount] + 0.015 * bool(amount))
            settings, least = moved(best), costs[best]
            print(f"{name:16} {best:+.2f} {least:+.2f}%", flush=True)
            self.save(settings)
        return settings

    def moves(self, settings: Tuned) -> Iterator[Move]:
        tilt = np.linspace(-1, 1, 8)
        lowest = np.eye(8)[0] + 0.3 * np.eye(8)[1]
        luma, first, second = np.eye(3)
        visual = self.tune == "visual"
        for planes in (first, second) if visual else (first + second,):
            yield "curves", 0.25 * np.outer(planes, np.ones(8))
        for shape in (0.2 * (tilt - 0.2), 0.3 * (tilt**2 - 0.25), 0.3 * lowest):
            for planes in (luma, first, second) if visual else (luma, first + second):
                yield "curves", np.outer(planes, shape)
        singles = _SINGLE_MOVES | (_VISUAL_MOVES if visual else {})
        if self.preset == "small":
            singles |= _SMALL_MOVES | {"luma_price": 0.05, "chroma_price": 0.07}
            singles |= {"filter_masking": 0.12, "filter_strength": 0.2} if visual else {}
            singles |= {"wide_masking": 0.03} if settings.wide_masking else {}
            yield from (("filter_octaves", 0.7 * one) for one in np.eye(3))
        yield from singles.items()
        yield from (("coarse_prices", 0.05 * np.outer(plane, place)) for plane in np.eye(3) for place in np.eye(2))
        if self.coding.name != "revised-arithmetic":
            yield from (("slope_trust", 0.15 * planes) for planes in (luma, first + second))
        if visual:
            yield "tilts", 0.15 * np.outer(luma, tilt - 0.2)
            yield from (("tilts", 0.15 * np.outer(plane, np.ones(8))) for plane in (first, second))
            yield "tilts", 0.15 * np.outer(first + second, tilt)
            for row, column in ((1, 1), (1, 2), (0, 1), (2, 2)):
                yield "colour", 0.15 * np.outer(np.eye(3)[row], np.eye(3)[column])

    def calibrated(self, settings: Tuned) -> Tuned:
        """From 30 up, a quality gives the median picture libjpeg's SSIMULACRA2; below, the step grows steadily."""
        found = np.median(
            list(self.pool.map(partial(self.coding.matching_octaves, settings), self.photographs)), axis=0
        )
        low = found[0] + np.array([2.8, 1.9, 0.9])
        return settings._replace(
            qualities=(0, 4, 13, *_CALIBRATED, 99, 100),
            octaves=tuple(np.round([*low, *found, found[-1] - 0.4, _FINEST_OCTAVES[self.tune]], 3).tolist()),
        )

    def save(self, settings: Tuned) -> None:
        record = {tuned.key_of(self.coding.name, self.tune): settings._asdict()}
        training_set.save(tuned.TABLE_FILE, tables.load(tuned.TABLE_FILE) | record)


def _jpeg_score(picture: Samples, quality: int) -> float:
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "JPEG", quality=quality)
    return metrics.score("ssimulacra2", picture, np.asarray(Image.open(file)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("preset", choices=list(PRESETS))
    parser.add_argument("tune", choices=tuned.TUNES)
    parser.add_argument("--sweeps", type=int, default=1)
    parser.add_argument("--edition", type=int, default=LATEST_EDITION)
    parser.add_argument("--every", type=int, default=1, help="take every Nth photograph")
    arguments = parser.parse_args()
    coding = Coding(arguments.preset, arguments.tune, arguments.edition)
    photographs = variants.photographs(training_set.pictures(arguments.folder))[:: arguments.every]
    settings = tuned.tuned_for(coding.name, coding.tune)
    with ProcessPoolExecutor() as pool:
        trial = Trial(photographs, coding, pool)
        for _ in range(arguments.sweeps):
            settings = trial.sweep(settings)
        trial.save(trial.calibrated(settings))


if __name__ == "__main__":
    main()
