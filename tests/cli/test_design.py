import io
import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import pywt
from helpers.sbc_command import refusal, sbc, succeeds
from PIL import Image

import sbcodec
from sbcodec.cli import design, run

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "banks.md").read_text(encoding="utf-8")
QUICK_OPTIONS = {
    "complement": "--lowpass=-1,2,6,2,-1 --taps 7",
    "cosine-lattice": "--taps 32 --starts 2",
    "genlot": "--taps 16",
    "lattice-synthesis": "--bank cdf97",
    "round": "--bank cdf97 --bits 12 --round-taps",
    "block-matrix": "--taps 30 --steps 100",
    "lattice": "--taps 6 --linear-phase --starts 2",
    "odd-cmfb": "--taps 32 --leak-free",
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def figures(outcome):
    return {key: float(value) for key, value in map(str.split, outcome.out.splitlines())}


@pytest.mark.filterwarnings("ignore:.*(only approximately|leaks DC)")
@pytest.mark.parametrize("method", design.command.commands)
def test_every_method_writes_a_bank_that_codes_a_picture_and_records_its_command(method):
    succeeds("design", method, *QUICK_OPTIONS.get(method, "").split(), "-o", "bank.json")
    pixels = np.asarray(Image.open(ROOT / "samples" / "camera.png"))[100:171, 200:283]
    decoded = sbcodec.decode(sbcodec.encode(pixels, 95, bank="bank.json"))
    assert 10 * np.log10(255**2 / np.mean((decoded - pixels.astype(float)) ** 2)) > 36

    recipe = json.loads(Path("bank.json").read_text())["comment"].split()
    succeeds(*recipe[1:], "--name", "bank", "-o", "again.json")
    np.testing.assert_allclose(*(sbcodec.load_bank(name).frames for name in ("again.json", "bank.json")), atol=1e-6)
    assert f"`{method}`" in MANUAL


def test_options_reach_the_design():
    outcome = succeeds("design", "binomial", "--taps", 6, "--solution", 2, "--levels", 3, "-o", "mine.json")
    bank = sbcodec.load_bank("mine.json")
    assert (bank.name, bank.levels) == ("mine", 3)
    np.testing.assert_allclose(bank.synthesis[0], pywt.Wavelet("db3").dec_lo, atol=1e-12)
    assert figures(outcome)["theta_2"] == pytest.approx(np.sqrt(10), abs=1e-4)
    assert figures(outcome)["coding_gain_db"] == pytest.approx(9.18, abs=1e-3)


def test_the_qmf_reports_its_own_measures_and_warns_of_its_error():
    outcome = succeeds("design", "qmf", "--weights", "0.0005,1,0.00086", "-o", "bank.json")
    assert figures(outcome)["first_lobe_attenuation_db"] == pytest.approx(53.4, abs=1)
    assert {"passband_error", "stopband_error", "peak_ripple_db"} < set(figures(outcome))
    assert "only approximately" in outcome.err


def test_the_network_prints_the_binomial_family_and_the_taps():
    rows = [
        line.split() for line in succeeds("design", "binomial", "--taps", 4, "--network", "-o", "b").out.splitlines()
    ]
    assert [" ".join(row[-4:]) for row in rows[-5:-1]] == ["1 3 3 1", "1 1 -1 -1", "1 -1 -1 1", "1 -3 3 -1"]
    assert list(map(float, rows[-1][1:])) == pytest.approx(pywt.Wavelet("db2").rec_lo, abs=1e-5)


def test_a_leak_is_warned_of():
    outcome = succeeds("design", "even-cmfb", "--channels", 36, "--taps", 67, "--allow-leak", "-o", "bank.json")
    assert "leaks DC" in outcome.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("binomial --taps 7", "taps must be even"),
        ("qmf --weights 1,x", "not a list of numbers"),
        ("qmf --stopband nan", "stopband must be"),
        ("complement --taps 5", "--lowpass"),
        ("even-cmfb --max-steps 2", "did not converge"),
        ("round --bank switched16 --bits 8 --round-taps", "chooses a basis for each block"),
        ("lattice-synthesis --bank missing.json", "no such file"),
        ("dct --plot bank.jpg", "must end in .png"),
        ("dct --plot bank.json", "same file"),
        ("dct --name " + "x" * 101, "at most 100"),
        ("fourier", "No such command"),
    ],
)
def test_a_failure_is_one_line_and_writes_nothing(words, message, tmp_path):
    assert message in refusal("design", *words.split(), "-o", "bank.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("existing", ["bank.json", "bank.png"])
def test_files_are_replaced_only_by_force(existing, tmp_path):
    Path(existing).write_text("mine")
    words = ("design", "dct", "-o", "bank.json", "--plot", "bank.png")
    assert "already exists" in refusal(*words)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    succeeds(*words, "--force")
    assert Image.open("bank.png").format == "PNG"
    assert sbcodec.load_bank("bank.json").block == 8


def test_progress_shows_on_a_terminal_only(monkeypatch):
    words = ["design", "genlot", "--taps", "16", "--starts", "4", "-fo", "bank.json"]
    assert sbc(*words).err == ""

    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    assert run(words) == 0
    assert re.findall(r"(\d+)%", sys.stderr.getvalue())[-4:] == ["25", "50", "75", "100"]


def test_the_examples_of_the_manual_run():
    shutil.copy(ROOT / "samples" / "coffee.png", "photo.png")
    commands = re.findall(r"^sbc (.*)$", MANUAL, re.MULTILINE)
    for command in commands:
        succeeds(*shlex.split(command, comments=True))
    (program,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    exec(program, {})
    assert len(commands) >= 3
    assert sbcodec.decode(Path("photo.sbc").read_bytes()).shape == np.asarray(Image.open("photo.png")).shape


def test_the_worked_examples_run():
    shutil.copytree(ROOT / "samples", "samples", ignore=shutil.ignore_patterns("conformance"))
    page = (ROOT / "docs" / "design-examples.md").read_text(encoding="utf-8")
    for command in re.findall(r"^sbc (.*)$", page, re.MULTILINE):
        succeeds(*shlex.split(command, comments=True))
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert Image.open("checkerboard.png").format == "PNG"
