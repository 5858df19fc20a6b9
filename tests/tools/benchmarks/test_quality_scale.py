import io

import numpy as np
import pytest
from helpers.scenes import psnr, scene
from PIL import Image

pytest.importorskip("PIL.AvifImagePlugin", reason="the benchmarks need AVIF")
from tools.benchmarks import quality_scale  # noqa: E402


def test_it_gives_the_median_difference_from_libjpeg_at_each_quality(tmp_path, monkeypatch):
    def gain(picture, quality):
        scores = []
        for kind in "SBC", "JPEG":
            Image.fromarray(picture).save(file := io.BytesIO(), kind, quality=quality)
            scores.append(psnr(picture, np.asarray(Image.open(file))))
        return scores[0] - scores[1]

    pictures = {tmp_path / f"{side}.png": scene(side, 80, 3) for side in (48, 64, 96)}
    for path, picture in pictures.items():
        Image.fromarray(picture).save(path)
    rows = []
    monkeypatch.setattr(quality_scale, "show", lambda title, shown: rows.extend(shown))
    quality_scale.beside_jpeg(list(pictures), ["preset=fast"], ["psnr"], [30, 90])
    for quality in 30, 90:
        assert rows[0][str(quality)] == pytest.approx(sorted(gain(each, quality) for each in pictures.values())[1])
