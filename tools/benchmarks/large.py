"""Pictures larger than memory: regions, and the command's peak memory. The files go to the temporary folder."""

import filecmp
import io
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np

import sbcodec
from sbcodec.container import chunks
from tools.benchmarks.contenders import options_of
from tools.benchmarks.memory import in_new_process
from tools.benchmarks.pictures import photo_shape, write_varied_mosaic
from tools.benchmarks.speed import best_time
from tools.benchmarks.table import Row, show
from tools.conformance.building import join, split

_SIDE, _PLACES = 512, 40
_FROM_A_MAP = "import sys, numpy, sbcodec; sbcodec.encode(numpy.load(sys.argv[1], mmap_mode='r'), **{!r})"


class _Counted(io.FileIO):
    """Below Python's buffer, so it sees what the system is asked for."""

    taken = calls = 0

    def read(self, size: int | None = -1) -> bytes:
        self.readinto(data := bytearray(size or 0))
        return bytes(data[: self._latest])

    def readinto(self, buffer: Any) -> int:
        self._latest = super().readinto(buffer) or 0
        self.taken, self.calls = self.taken + self._latest, self.calls + 1
        return self._latest


def regions(paths: list[Path], settings: list[str], megapixels: float, threads: int | None) -> None:
    """The time and the bytes that 512x512 pixels take, in percent of a full decode's, with the index and without."""
    height, width = photo_shape(megapixels)
    corners = np.random.default_rng(0).integers(0, [width - _SIDE + 1, height - _SIDE + 1], (_PLACES, 2)).tolist()
    rows: list[Row] = []
    with TemporaryDirectory() as folder:
        write_varied_mosaic(paths, height, width, source := Path(folder, "source.npy"))
        for setting in settings:
            data = sbcodec.encode(np.load(source, mmap_mode="r"), **options_of(setting))
            bare = join([chunk for chunk in split(data) if chunk[0] != chunks.INDEX])
            (path := Path(folder, "picture.sbc")).write_bytes(data)
            whole, whole_time = _decode(path, threads, None), best_time(partial(_decode, path, threads, None), 2)
            for index, content in {"yes": data, "no": bare}.items():
                path.write_bytes(content)
                times, shares, calls = [], [], []
                for left, top in corners:
                    region = left, top, left + _SIDE, top + _SIDE
                    with io.BufferedReader(raw := _Counted(path)) as file:
                        if not np.array_equal(sbcodec.decode(file, region=region), whole[top:, left:][:_SIDE, :_SIDE]):
                            raise ValueError(f"with {setting}, the region {region} differs from the whole picture")
                    times.append(100 * best_time(partial(_decode, path, threads, region)) / whole_time)
                    shares.append(100 * raw.taken / len(content))
                    calls.append(raw.calls)
                figures = {
                    "Time": median(times),
                    "Worst time": max(times),
                    "Bytes": median(shares),
                    "Worst bytes": max(shares),
                }
                rows.append(
                    {
                        "Setting": setting,
                        "Index": index,
                        **figures,
                        "Reads": f"{median(calls):.0f}",
                        "ms": median(times) * whole_time * 10,
                    }
                )
    show(f"Medians of {_PLACES} regions of {megapixels:g} megapixels, threads: {threads or 'all cores'}", rows)


def _decode(path: Path, threads: int | None, region: tuple[int, ...] | None) -> Any:
    with open(path, "rb") as file:
        return sbcodec.decode(file, region=region, threads=threads, max_pixels=None)


def streaming(paths: list[Path], settings: list[str], megapixels: float) -> None:
    """Peak memory of the processes that take a huge picture from .npy to .sbc, to TIFF and back (Linux only)."""
    rows: list[Row] = []
    with TemporaryDirectory() as folder:
        source, first, tiff, second, result = (
            Path(folder, name) for name in ("a.npy", "a.sbc", "a.tif", "b.sbc", "b.npy")
        )
        in_new_process(partial(write_varied_mosaic, paths, *photo_shape(megapixels), source))
        for setting in settings:
            options = options_of(setting)
            flags = [
                f"--{name.replace('_', '-')}" + f"={value}" * (value is not True) for name, value in options.items()
            ]
            steps: dict[str, list[str | Path]] = {
                "encode from .npy": _sbc("encode", source, first, *flags),
                "decode to TIFF": _sbc("decode", first, tiff),
                "encode from TIFF": _sbc("encode", tiff, second, *flags),
                "decode to .npy": _sbc("decode", second, result),
                "verify": _sbc("verify", second),
                "encode() from a memory map": [sys.executable, "-c", _FROM_A_MAP.format(options), source],
            }
            for name, words in steps.items():
                peak, seconds = _run(words)
                rows.append(
                    {
                        "Setting": setting,
                        "Step": name,
                        "Peak MB": peak / 1e6,
                        "Seconds": seconds,
                        "File MB": first.stat().st_size / 1e6,
                    }
                )
            if options.get("lossless") and not filecmp.cmp(source, result, shallow=False):
                raise ValueError(f"{setting} did not keep every sample")
            for path in first, tiff, second, result:
                path.unlink()
    show(f"{megapixels:g} megapixels of RGB", rows)


def _sbc(*words: str | Path) -> list[str | Path]:
    return [sys.executable, "-m", "sbcodec", *words, "--max-pixels", "none", "--quiet"]


def _run(words: list[str | Path]) -> tuple[int, float]:
    """The peak of resident bytes, and the seconds taken."""
    start = perf_counter()
    with subprocess.Popen(words) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise ValueError(f"this failed: {' '.join(map(str, words))}")
    return 1024 * usage.ru_maxrss, perf_counter() - start
