"""Timings. Each is the best of several runs, with the bytes and pixels in memory."""

import os
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from math import isqrt, log, nan
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from timeit import repeat

import numpy as np

import sbcodec
from tools.benchmarks.contenders import Codec, codec_named
from tools.benchmarks.pictures import Pixels, area, mosaic, photo_shape, read
from tools.benchmarks.table import Row, show

TINY_SIDE = 64
CHOICE_RUNS = IMPORT_RUNS = 15
IMPORT_PROGRAM = """
from time import perf_counter
start = perf_counter()
import numpy, PIL.Image
middle = perf_counter()
import sbcodec
print(middle - start, perf_counter() - middle)
"""


def best_time(work: Callable[[], object], runs: int = 3) -> float:
    return min(repeat(work, number=1, repeat=runs))


def time_both(codec: Codec, pixels: Pixels, quality: float, runs: int = 3) -> tuple[bytes, float, float]:
    """The file, and the seconds to encode and to decode it."""
    data = codec.encode(pixels, quality)
    return data, best_time(partial(codec.encode, pixels, quality), runs), best_time(partial(codec.decode, data), runs)


def one_thread(paths: list[Path], settings: list[str], peers: list[str]) -> None:
    """Speed on one thread, each codec at its quality nearest to 1 bit per pixel."""
    totals = {name: np.zeros(4) for name in (*settings, *peers)}
    for pixels in map(read, paths):
        for name in totals:
            codec = codec_named(name)
            distance = {rung: abs(log(8 * len(codec.encode(pixels, rung)) / area(pixels))) for rung in codec.ladder}
            data, *seconds = time_both(codec, pixels, min(distance, key=distance.__getitem__))
            totals[name] += [area(pixels), 8 * len(data), *seconds]
    speeds = {name: total[0] / total[2:] / 1e6 for name, total in totals.items()}
    rows: list[Row] = [
        {"Codec": name, "Bits per pixel": total[1] / total[0], "Encode": speeds[name][0], "Decode": speeds[name][1]}
        for name, total in totals.items()
    ]
    show("Megapixels per second on one thread", rows)
    rows = [
        {"Setting": setting, "Against": peer, **_directions(*speeds[setting] / speeds[peer])}
        for setting in settings
        for peer in peers
    ]
    show("Speed as a multiple of each peer's", rows)


def _directions(encode: float, decode: float, unit: str = "") -> dict[str, float]:
    return {f"Encode{unit}": encode, f"Decode{unit}": decode}


def choosing(paths: list[Path], settings: list[str], quality: float) -> None:
    """What content="auto" chooses, and the time that it adds where it leaves the file as content="photo" writes it."""
    rows: list[Row] = []
    for setting in settings:
        auto, photo = codec_named(setting), codec_named(f"{setting},content=photo")
        chosen, added = Counter[str](), []
        for pixels in map(read, paths):
            data = auto.encode(pixels, quality)
            unchanged = data == photo.encode(pixels, quality)
            chosen[
                "photo" if unchanged else "exact" if sbcodec.info(data).lossless else sbcodec.info(data).content
            ] += 1
            if unchanged:
                runs = [partial(codec.encode, pixels, quality) for codec in (auto, photo)]
                seconds = np.min([[best_time(run, 1) for run in runs] for _ in range(CHOICE_RUNS)], axis=0)
                added.append(100 * float(seconds[0] / seconds[1] - 1))
        counts = {kind: chosen[kind] for kind in ("photo", "mixed", "graphics", "exact")}
        rows.append(
            {
                "Setting": setting,
                **counts,
                "Time added (%), median": median(added or [nan]),
                "Over 10%": sum(share > 10 for share in added),
                "Worst": max(added, default=nan),
            }
        )
    show("Pictures by the encoder's choice", rows)


def two_threads(paths: list[Path], settings: list[str], quality: float, megapixels: float) -> None:
    """What a second thread gains on a large picture, checking that the bytes and pixels stay the same."""
    pixels = mosaic(paths, *photo_shape(megapixels))
    rows: list[Row] = []
    for setting in settings:
        one, two = codec_named(setting, threads=1), codec_named(setting, threads=2)
        # Taking turns gives both the same chance of a quiet moment.
        turns = [time_both(codec, pixels, quality) for _ in range(3) for codec in (one, two)]
        data, data_of_two = turns[0][0], turns[1][0]
        alone, together = (np.min([turn[1:] for turn in turns[first::2]], axis=0) for first in (0, 1))
        if data != data_of_two or not np.array_equal(one.decode(data), two.decode(data)):
            raise ValueError(f"{setting} gives another result on two threads")
        speeds = area(pixels) / np.array(together) / 1e6
        gains = np.divide(alone, together)
        rows.append(
            {
                "Setting": setting,
                **_directions(speeds[0], speeds[1], " MP/s"),
                **_directions(gains[0], gains[1], " gain"),
            }
        )
    show(f"Two threads against one, {megapixels:g} megapixels", rows)


def shapes(paths: list[Path], settings: list[str], quality: float, megapixels: float) -> None:
    """Very wide and very tall pictures beside a square one, and 64x64 pictures beside WebP."""
    count = max(round(megapixels * 1e6), TINY_SIDE)
    sides = [(isqrt(count),) * 2, *(shape for n in (TINY_SIDE, 1) for shape in ((n, count // n), (count // n, n)))]
    rows: list[Row] = []
    for setting in settings:
        for height, width in sides:
            _, *seconds = time_both(codec_named(setting), mosaic(paths, height, width), quality)
            speeds = [height * width / time / 1e6 for time in seconds]
            rows.append({"Setting": setting, "Width": width, "Height": height, **_directions(speeds[0], speeds[1])})
    show("Megapixels per second by shape, on one thread", rows)

    crops = [_centre(read(path)) for path in paths]
    times = {
        name: 1e3 * np.mean([time_both(codec_named(name), crop, quality, runs=20)[1:] for crop in crops], axis=0)
        for name in (*settings, "webp")
    }
    rows = []
    for name, time in times.items():
        ratio = time / times["webp"]
        rows.append(
            {"Codec": name, **_directions(time[0], time[1], " ms"), **_directions(ratio[0], ratio[1], " / WebP's")}
        )
    show(f"Time for {TINY_SIDE}x{TINY_SIDE} pixels", rows)


def _centre(pixels: Pixels) -> Pixels:
    top, left = (max(0, side - TINY_SIDE) // 2 for side in pixels.shape[:2])
    return pixels[top : top + TINY_SIDE, left : left + TINY_SIDE].copy()


def reduced(paths: list[Path], settings: list[str], quality: float, megapixels: float) -> None:
    """Reduced decoding beside a full decode, on the pictures themselves and on a large one."""
    groups = {"the folder": list(map(read, paths)), f"{megapixels:g} MP": [mosaic(paths, *photo_shape(megapixels))]}
    rows: list[Row] = []
    for setting in settings:
        for label, pictures in groups.items():
            files = [codec_named(setting, threads=None).encode(pixels, quality) for pixels in pictures]
            seconds = {
                factor: sum(best_time(partial(sbcodec.decode, data, reduce=factor, threads=1)) for data in files)
                for factor in (1, 2, 4, 8, 16)
            }
            full = seconds.pop(1)
            rows.append(
                {"Setting": setting, "Pictures": label, **{f"reduce={n}": full / t for n, t in seconds.items()}}
            )
    show("Speed as a multiple of a full decode's, on one thread", rows)


def start_up() -> None:
    """What `import sbcodec` adds to importing numpy and Pillow, in new processes."""
    command = [sys.executable, "-c", IMPORT_PROGRAM]
    with TemporaryDirectory() as cache:
        # An installed package has its bytecode, whereas a checkout may be forbidden to keep any.
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        runs = [subprocess.check_output(command, env=environment).split() for _ in range(IMPORT_RUNS)]
    theirs, ours = (1e3 * median(map(float, column)) for column in zip(*runs, strict=True))
    row = {"numpy and Pillow (ms)": theirs, "sbcodec (ms)": ours, "Added (%)": 100 * ours / theirs}
    show(f"Import time, median of {IMPORT_RUNS} runs", [row])
