"""Where the time goes. Time in numpy and in compiled kernels counts for the function of sbcodec that called them."""

import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from types import FrameType

from tools.benchmarks.contenders import codec_named
from tools.benchmarks.pictures import read
from tools.benchmarks.table import Row, show

LEAST_PERCENT = 1.0
OTHER = "other"


def by_stage(paths: list[Path], settings: list[str], quality: float) -> None:
    """Each function's share of encoding and of decoding, on one thread."""
    pictures = list(map(read, paths))
    for setting in settings:
        codec = codec_named(setting)
        files = [codec.encode(pixels, quality) for pixels in pictures]
        codec.decode(files[0])  # so that imports and caches are not counted
        _report(f"{setting}: encoding", profile([partial(codec.encode, pixels, quality) for pixels in pictures]))
        _report(f"{setting}: decoding", profile([partial(codec.decode, data) for data in files]))


def profile(calls: list[Callable[[], object]]) -> dict[str, float]:
    """Seconds by innermost function of sbcodec. Unlike cProfile's, these include the libraries that it calls."""
    seconds: dict[str, float] = defaultdict(float)
    stage, since = OTHER, perf_counter()

    def charge(frame: FrameType, event: str, _: object) -> None:
        nonlocal stage, since
        seconds[stage] += perf_counter() - since
        stage = _stage_of(frame.f_back if event == "return" else frame)
        since = perf_counter()

    sys.setprofile(charge)
    try:
        for call in calls:
            call()
    finally:
        sys.setprofile(None)
    return seconds


def _stage_of(frame: FrameType | None) -> str:
    while frame:
        package, _, module = frame.f_globals.get("__name__", "").partition(".")
        if package == "sbcodec" and not frame.f_code.co_name.startswith("<"):
            return f"{module}.{frame.f_code.co_name}"
        frame = frame.f_back
    return OTHER


def _report(title: str, seconds: dict[str, float]) -> None:
    total = sum(seconds.values())
    shares = {stage: 100 * seconds[stage] / total for stage in sorted(seconds, key=seconds.__getitem__, reverse=True)}
    shown = {stage: share for stage, share in shares.items() if share >= LEAST_PERCENT and stage != OTHER}
    shown[OTHER] = 100 - sum(shown.values())
    rows: list[Row] = [{"Function": stage, "Percent": share} for stage, share in shown.items()]
    show(title, rows)
