import json
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers.banks import odd_prototype
from helpers.photographs import photograph
from helpers.picture_files import opened, saved, waves
from helpers.sbc_command import refusal, succeeds
from PIL import Image

import sbcodec
from sbcodec import banks
from sbcodec.design.plots.comparison import CAPTION, GAP, PANEL

PHOTO = (waves(140, 260) + np.random.default_rng(0).integers(0, 12, (140, 260, 1))).astype(np.uint8)
PHOTO[60:80:2, 230:250] = 255


@pytest.fixture(autouse=True)
def photo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("photo.png").write_bytes(saved(PHOTO, "PNG"))
    Image.init()
    monkeypatch.delitem(Image.SAVE, "AVIF", raising=False)  # slow, and older Pillows lack it


def test_the_figures_are_those_of_real_files_of_equal_size():
    outcome = succeeds("compare", "photo.png", "--bank", "cdf97", "--levels", 3, "--target-size", "4k", "--json")
    assert "AVIF is left out" in outcome.err
    ours, jpeg, webp = json.loads(outcome.out)
    assert [each["name"] for each in (ours, jpeg, webp)] == ["sbc cdf97", "JPEG", "WebP"]
    files = (
        sbcodec.encode(PHOTO, ours["quality"], bank="cdf97", levels=3),
        saved(PHOTO, "WebP", quality=webp["quality"]),
    )
    for record, data in zip((ours, webp), files, strict=True):
        error = np.mean((np.asarray(opened(data), float) - PHOTO) ** 2)
        assert (record["bytes"], record["psnr"]) == (len(data), pytest.approx(10 * np.log10(255**2 / error)))
        assert record["curve"][0]["bytes"] < record["bytes"] < record["curve"][-1]["bytes"]
    assert jpeg["bytes"] <= 4000 < len(saved(PHOTO, "JPEG", quality=jpeg["quality"] + 1, optimize=True))
    assert 3900 < ours["bytes"] <= 4000


def test_by_default_both_presets_meet_jpeg_at_quality_30():
    rows = [line.split() for line in succeeds("compare", "photo.png").out.splitlines()[1:]]
    assert [row[:-4] for row in rows] == [["sbc", "fast"], ["sbc", "small"], ["JPEG"], ["WebP"]]
    assert rows[2][2] == f"{len(saved(PHOTO, 'JPEG', quality=30, optimize=True)):,}"


def test_the_crops_show_the_original_and_each_codec_at_the_chosen_place():
    succeeds("compare", "photo.png", "--preset", "fast", "--crops", "crops.png", "--at", "70,139", "--plot", "rd.png")
    assert opened(Path("rd.png").read_bytes()).size == (800, 550)
    sheet = np.asarray(opened(Path("crops.png").read_bytes()))
    panels = [sheet[CAPTION:, GAP + index * (PANEL + GAP) :][:PANEL:3, :PANEL:3] for index in range(4)]
    jpeg = np.asarray(opened(saved(PHOTO, "JPEG", quality=30)))
    assert np.array_equal(panels[0], PHOTO[12:, 6:134])
    assert np.array_equal(panels[2], jpeg[12:, 6:134])


def test_crops_find_the_detail_and_need_no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "matplotlib" in refusal("compare", "photo.png", "--plot", "rd.png")
    succeeds("compare", "photo.png", "--preset", "fast", "--crops", "crops.png")
    original = np.asarray(opened(Path("crops.png").read_bytes()))[CAPTION:, GAP:][:PANEL:3, :PANEL:3]
    assert (original == 255).all(axis=2).sum() == 200


def test_each_change_and_flaw_gets_one_warning():
    Path("dot.png").write_bytes(saved(np.full((1, 1, 2), 200, np.uint8), "PNG"))
    Path("leaky.json").write_text(banks.bank_to_json(banks.even_cmfb(odd_prototype(8), 8)))
    outcome = succeeds("compare", "dot.png", "--bank", "leaky.json", "--target-size", 20, "--json", "--plot", "rd.png")
    assert [outcome.err.count(text) for text in ("leaks DC", "laid on white", "JPEG cannot reach 20")] == [1, 1, 1]
    assert "Infinity" not in outcome.out


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--crops photo.png --force", "different files"),
        ("--crops a.png --plot a.png", "different files"),
        ("--at 260,0", "outside the 260x140 picture"),
        ("--at 5", "such as 400,250"),
        ("--bank nothing", "unknown bank"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(flags, reason):
    assert reason in refusal("compare", "photo.png", *flags.split())
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"photo.png": saved(PHOTO, "PNG")}


def test_it_takes_the_matrix_the_coder_and_both_syntheses():
    flags = ("--matrix", "jpeg", "--entropy", "arithmetic", "--synthesis-filter", "--optimal-synthesis")
    Path("grey.png").write_bytes(saved(grey := photograph("camera")[100:228, 150:278], "PNG"))
    ours = json.loads(succeeds("compare", "grey.png", "--bank", "binomial4", "--levels", 1, *flags, "--json").out)[0]
    settings = {"matrix": "jpeg", "entropy": "arithmetic", "synthesis_filter": True, "optimal_synthesis": True}
    data = sbcodec.encode(grey, 50, bank="binomial4", levels=1, **settings)
    assert sbcodec.info(data).optimal_synthesis and sbcodec.info(data).synthesis_filter
    assert {point["quality"]: point["bytes"] for point in ours["curve"]}[50] == len(data)
    assert "no such file" in refusal("compare", "grey.png", "--matrix", "missing.txt")
