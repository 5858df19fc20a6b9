import sys

import numpy as np
import pytest
from helpers.scenes import scene
from PIL import Image

from tools.benchmarks import large


def cells(text):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("|")]


@pytest.fixture
def paths(tmp_path):
    Image.fromarray(scene(200, 300)).save(path := tmp_path / "a.png")
    return [path]


def test_the_only_tile_of_a_picture_is_read_whole_for_any_region(paths, capsys, monkeypatch):
    monkeypatch.setattr(large, "_PLACES", 2)
    large.regions(paths, ["preset=fast"], 0.45, 1)
    heading, _, *rows = cells(capsys.readouterr().out)
    assert len(rows) == 2 and all(float(row[heading.index("Bytes")]) >= 100 for row in rows)


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's count of memory")
def test_streaming_reports_each_step(paths, capsys):
    large.streaming(paths, ["lossless=True"], 0.01)
    heading, _, *rows = cells(capsys.readouterr().out)
    assert len(rows) == 6 and all(float(row[heading.index("Peak MB")]) > 10 for row in rows)


def test_noise_costs_every_array_codec_its_raw_size(tmp_path, capsys):
    pytest.importorskip("numcodecs")
    from tools.benchmarks import arrays

    np.save(path := tmp_path / "a.npy", np.random.default_rng(0).integers(-(2**15), 2**15, (3, 60, 70), np.int16))
    arrays.beside_peers([path], ["preset=fast"])
    assert all(1 <= float(row[1]) < 1.2 for row in cells(capsys.readouterr().out)[2:7])
