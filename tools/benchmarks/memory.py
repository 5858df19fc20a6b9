"""Peak memory. Every call is measured in a new process, so that none inherits memory freed by another."""

import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any

from tools.benchmarks.contenders import Codec, codec_named
from tools.benchmarks.pictures import mosaic, photo_shape
from tools.benchmarks.table import Row, show

STATUS = Path("/proc/self/status")


def peaks(paths: list[Path], settings: list[str], quality: float, sizes: list[float], threads: int | None) -> None:
    """Peak memory and time per pixel on large pictures (Linux only)."""
    if not STATUS.exists():
        raise ValueError("measuring memory needs Linux")
    rows: list[Row] = []
    for setting in settings:
        codec = codec_named(setting, threads)
        for megapixels in sizes:
            height, width = photo_shape(megapixels)
            data, *encoding = in_new_process(partial(_encode, codec, quality, paths, height, width))
            decoding = in_new_process(partial(_decode, codec, quality, paths, data))
            for direction, (extra, seconds) in {"encode": encoding, "decode": decoding}.items():
                rows.append(
                    {
                        "Setting": setting,
                        "Megapixels": f"{megapixels:g}",
                        "Direction": direction,
                        "Extra MB": extra / 1e6,
                        "Times the raw picture": extra / (3 * height * width),
                        "ns per pixel": 1e9 * seconds / (height * width),
                    }
                )
    show(f"Peak memory beyond the input and the output, threads: {threads or 'all cores'}", rows)


def in_new_process(work: Callable[[], Any]) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work).result()


def _encode(codec: Codec, quality: float, paths: list[Path], height: int, width: int) -> tuple[Any, int, float]:
    _load_code(codec, quality, paths)
    return measure(partial(codec.encode, mosaic(paths, height, width), quality))


def _decode(codec: Codec, quality: float, paths: list[Path], data: bytes) -> tuple[int, float]:
    _load_code(codec, quality, paths)
    return measure(partial(codec.decode, data))[1:]


def _load_code(codec: Codec, quality: float, paths: list[Path]) -> None:
    codec.decode(codec.encode(mosaic(paths[:1], 64, 64), quality))


def measure(work: Callable[[], Any]) -> tuple[Any, int, float]:
    """The result (bytes or an array), the peak of resident bytes beyond it, and the seconds taken."""
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak to the present size
    before, start = _peak_bytes(), perf_counter()
    result = work()
    seconds = perf_counter() - start
    return result, _peak_bytes() - before - memoryview(result).nbytes, seconds


def _peak_bytes() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+) kB", STATUS.read_text())[0])
