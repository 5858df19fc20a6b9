import json
import re
from pathlib import Path

import pytest
from helpers.banks import odd_prototype
from helpers.sbc_command import refusal, succeeds
from PIL import Image

from sbcodec import banks


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_built_in_bank_is_listed_with_its_measures():
    records = {record["name"]: record for record in json.loads(succeeds("banks", "--json").out)}
    assert tuple(records) == banks.builtin_names()
    assert records["dct8"]["coding_gain_db"] == pytest.approx(8.826, abs=1e-3)
    rows = [line.split() for line in succeeds("banks").out.splitlines()[1:]]
    assert [row[0] for row in rows] == list(records)
    assert ["cdf97", "two-channel", "whole-sample", "9/7"] in [row[:3] + row[4:5] for row in rows]


def test_levels_apply_to_the_trees():
    tree, dct = json.loads(succeeds("banks", "cdf97", "dct8", "--levels", 3, "--json").out)
    assert (tree["coding_gain_db"], dct["block"]) == (pytest.approx(9.4592, abs=1e-3), 8)
    assert "two-channel" in refusal("banks", "dct8", "--levels", 3)


def test_a_file_is_measured_with_its_warning_and_its_name_stays_text():
    Path("mine.json").write_text(banks.bank_to_json(banks.even_cmfb(odd_prototype(8), 8, name="a\x1b[2J")))
    outcome = succeeds("banks", "mine.json")
    assert "a\\x1b[2J" in outcome.out
    assert "leaks DC" in outcome.err
    assert "\x1b" not in outcome.out + outcome.err


def test_a_plot_replaces_a_file_only_with_force():
    Path("plot.png").write_text("mine")
    assert "--force" in refusal("banks", "dct8", "--plot", "plot.png")
    assert Path("plot.png").read_text() == "mine"
    succeeds("banks", "dct8", "--plot", "plot.png", "--force")
    with Image.open("plot.png") as plot:
        assert plot.format == "PNG"
    assert ".png" in refusal("banks", "--plot", "plot.pdf")
    assert "unknown bank 'dct9'" in refusal("banks", "dct9")


def test_the_manuals_table_is_what_the_command_prints():
    page = (Path(__file__).parents[2] / "docs" / "banks.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([\w-]+)` \|.*\| (\d+) \| ([\d/]+) \| ([a-z-]+) \| ([\d.]+) \|$", page, re.MULTILINE)
    printed = [line.split() for line in succeeds("banks").out.splitlines()[1:]]
    assert listed == [(name, block, taps, border, gain) for name, _, border, block, taps, gain, *_ in printed]
