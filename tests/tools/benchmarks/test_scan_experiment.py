import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sbcodec import design
from sbcodec.lossy import scan
from tools.benchmarks import scan_experiment

PHOTO = Path(__file__).parents[3] / "samples" / "camera.png"


def test_runs_and_sizes_are_those_of_jpeg():
    detail = np.zeros((3, 63), dtype=np.int64)
    detail[0, [0, 3, 40]] = 5, -1, 2
    detail[2, 62] = -16
    expected = [0x03, 0x21, 0xF0, 0xF0, 0x42, 0x00, 0x00, 0xF0, 0xF0, 0xF0, 0xE5]
    assert sorted(scan_experiment.run_size_symbols(detail)) == sorted(expected)


def test_the_dct_coder_spends_what_libjpeg_spends():
    luma = scan_experiment.read_luma(PHOTO)
    file = io.BytesIO()
    Image.fromarray(luma).save(file, "JPEG", quality=50, optimize=True)
    rate = scan_experiment.Trial(luma, design.dct(8)).rate(1, scan.zigzag(8))
    assert rate == pytest.approx(8 * file.tell() / luma.size, rel=0.02)


def test_interleaving_beats_the_plain_scan(tmp_path, capsys):
    Image.open(PHOTO).crop((128, 64, 384, 320)).save(tmp_path / "crop.png")
    scan_experiment.main([str(tmp_path)])
    rows = [line.split("|") for line in capsys.readouterr().out.splitlines() if "cmfb16" in line]
    sizes = {row[2].strip(): float(row[3]) for row in rows}
    assert sizes["interleaved"] < sizes["plain"] - 3
