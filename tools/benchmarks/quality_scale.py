"""What a `quality` gives, beside what the same number gives in libjpeg."""

from pathlib import Path

import numpy as np

from tools.benchmarks.contenders import codec_named
from tools.benchmarks.metrics import score
from tools.benchmarks.pictures import read
from tools.benchmarks.table import Row, show


def beside_jpeg(paths: list[Path], settings: list[str], metrics: list[str], qualities: list[int]) -> None:
    """The median picture's score less libjpeg's, at the same quality."""
    rows: list[Row] = []
    for metric in metrics:
        theirs = np.array(_scores("jpeg", metric, paths, qualities))
        for setting in settings:
            medians = np.median(_scores(setting, metric, paths, qualities) - theirs, axis=0)
            rows.append({"Setting": setting, "Metric": metric} | dict(zip(map(str, qualities), medians, strict=True)))
    show("Median score, less libjpeg's at the same quality", rows)


def _scores(name: str, metric: str, paths: list[Path], qualities: list[int]) -> list[list[float]]:
    codec = codec_named(name)
    return [
        [score(metric, picture, codec.decode(codec.encode(picture, quality))) for quality in qualities]
        for picture in map(read, paths)
    ]
