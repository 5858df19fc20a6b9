import json

import numpy as np
import pytest
from helpers.photographs import photograph
from helpers.sbc_command import refusal, succeeds
from PIL import Image


@pytest.fixture
def picture(tmp_path):
    Image.fromarray(photograph("coffee")[100:229, 200:331]).save(tmp_path / "in.png")
    return tmp_path / "in.png"


def test_the_papers_result(picture, tmp_path):
    """Its figure 3: the optimal synthesis lies below perfect reconstruction, the more so the fewer the levels."""
    rows = json.loads(succeeds("synthesis", picture, "--json", "--plot", tmp_path / "noise.png").out)
    assert [row["levels"] for row in rows] == [2, 4, 8, 16, 32, 64, 128]
    for row in rows:
        assert row["perfect_reconstruction"] == pytest.approx(row["noise"])  # as the bank is orthonormal
        assert row["optimal"] < min(row["perfect_reconstruction"], row["best_separable"]) * 1.01
    assert rows[0]["optimal"] < 0.7 * rows[0]["perfect_reconstruction"]
    assert rows[-1]["optimal"] > 0.95 * rows[-1]["perfect_reconstruction"]
    with Image.open(tmp_path / "noise.png") as plot:
        assert plot.width > 800


def test_a_flat_deep_picture_has_no_error(tmp_path):
    Image.fromarray(np.full((40, 40), 30000, np.uint16)).save(tmp_path / "flat.png")
    lines = succeeds("synthesis", tmp_path / "flat.png").out.splitlines()
    assert lines[1].split() == ["2", *["0.00"] * 5]


def test_refusals(picture):
    assert "cmfb16 is too large" in refusal("synthesis", picture, "--bank", "cmfb16")
    assert "too small" in refusal("synthesis", picture, "--bank", "dct8")
    assert "different files" in refusal("synthesis", picture, "--plot", picture, "--force")


def test_encode_and_info_say_whether_a_table_paid(picture):
    paid = succeeds("encode", picture, "--bank", "binomial4", "--levels", 1, "--optimal-synthesis", "--strict")
    assert "optimal synthesis" not in paid.err
    assert "optimal synthesis yes" in succeeds("info", picture.with_suffix(".sbc")).out
    Image.new("L", (30, 30)).save(picture)
    assert "no optimal synthesis" in succeeds("encode", picture, "--optimal-synthesis", "--strict", "--force").err
    assert "optimal synthesis no" in succeeds("info", picture.with_suffix(".sbc")).out
