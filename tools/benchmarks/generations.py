"""What decoding and encoding again, over and over, does to a picture."""

from pathlib import Path

import numpy as np

from tools.benchmarks.contenders import Codec, codec_named
from tools.benchmarks.metrics import psnr
from tools.benchmarks.pictures import Pixels, read
from tools.benchmarks.table import Row, show

GENERATIONS = 10
SHOWN = (1, 2, 5, 9, 10)
PEERS_WITH_A_QUALITY = ("jpeg", "webp", "avif")


def loss(paths: list[Path], settings: list[str], quality: float) -> None:
    """PSNR and colour drift over ten generations at one quality."""
    rows: list[Row] = []
    for name in (*settings, *PEERS_WITH_A_QUALITY):
        runs = [_regenerate(codec_named(name), read(path), quality) for path in paths]
        scores = np.array([history for history, _ in runs])
        rows.append(
            {
                "Codec": name,
                **{f"PSNR {generation}": scores[:, generation - 1].mean() for generation in SHOWN},
                "Worst loss (dB)": np.max(scores[:, 0] - scores[:, -1]),
                "Worst drift (levels)": max(drift for _, drift in runs),
            }
        )
    show(f"PSNR against the original by generation, quality {quality:g}", rows)


def _regenerate(codec: Codec, original: Pixels, quality: float) -> tuple[list[float], float]:
    """Each generation's PSNR, and the furthest that the mean of a channel has moved by the last."""
    pixels, history = original, []
    for _ in range(GENERATIONS):
        pixels = codec.decode(codec.encode(pixels, quality))
        history.append(psnr(original, pixels))
    return history, float(np.abs(pixels.mean(axis=(0, 1)) - original.mean(axis=(0, 1))).max())
