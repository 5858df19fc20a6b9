"""The examples on the manual's pages for the command and the plugin, and in the README."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.picture_files import camera_exif, saved, waves
from helpers.sbc_command import SBC
from PIL import Image, ImageFile

import sbcodec
from sbcodec.cli import decode, encode, info, verify, view

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def examples(name, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL))


@pytest.fixture(autouse=True)
def pictures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Image.open(ROOT / "samples" / "coffee.png") as photo:
        photo.crop((0, 0, 300, 300)).save("photo.png")
    Path("albums/2020").mkdir(parents=True)
    for name in ("phone.jpg", "albums/2020/a.jpg"):
        Path(name).write_bytes(saved(waves(), "JPEG", exif=camera_exif(6)))


def run_in_a_shell(lines):
    if not shutil.which("bash"):
        pytest.skip("the examples are for a POSIX shell")
    script = f'set -eo pipefail\nsbc() {{ {shlex.join(SBC)} "$@"; }}\n{lines}'
    finished = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished


def test_the_readmes_examples_run_on_the_checkouts_own_files():
    shutil.copytree(ROOT / "docs" / "images", "docs/images")
    shutil.copytree(ROOT / "samples", "samples", ignore=shutil.ignore_patterns("conformance"))
    run_in_a_shell("\n".join(line for line in examples("../README.md", "sh").splitlines() if "bootstrap" not in line))
    exec(examples("../README.md", "python"), {})
    assert all(
        Path(name).exists() for name in ("small.png", "out/coffee-crops.sbc", "bank.png", "mine.sbc", "coffee.sbc")
    )


def test_the_command_examples_run():
    finished = run_in_a_shell(examples("command.md", "sh"))
    assert "salvaged" in finished.stderr
    assert Path("restored/2020/a.tif").exists() and Path("piped.pam").stat().st_size > 3 * 300 * 300


def test_the_jpeg_examples_run():
    assert "the original JPEG" in run_in_a_shell(examples("jpeg.md", "sh")).stderr


def test_the_examples_of_matrices_and_of_optimal_synthesis_run():
    shutil.copytree(ROOT / "samples", "samples", ignore=shutil.ignore_patterns("conformance"))
    finished = run_in_a_shell(examples("matrices.md", "sh") + examples("optimal-synthesis.md", "sh"))
    assert "optimal synthesis yes" in finished.stdout
    assert Path("matrix.png").exists() and Path("noise.png").exists()


def test_the_plugin_examples_run(monkeypatch):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", False)
    with pytest.warns(sbcodec.DamageWarning):
        exec(examples("plugin.md", "python"), {})
    assert Path("again.sbc").exists()


def test_the_examples_of_large_pictures_run():
    pytest.importorskip("dask.array")
    exec(examples("large.md", "python"), {})
    run_in_a_shell(examples("large.md", "sh"))
    assert Path("slide.tif").stat().st_size > 2 * 2000 * 3000


def test_the_zarr_examples_run():
    pytest.importorskip("zarr", "3.1")
    command = [sys.executable, "-c", examples("zarr.md", "python")]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (finished.returncode, finished.stdout) == (0, ""), finished.stderr
    assert sbcodec.unpack_jpeg(Path("out/2020/a.sbc").read_bytes()) == Path("albums/2020/a.jpg").read_bytes()


def test_every_option_is_in_the_manual():
    options = {
        name
        for module in (encode, decode, info, verify, view)
        for option in module.command.params
        for name in option.opts
    }
    assert {name for name in options if name.startswith("-") and f"`{name}" not in page("command.md")} == set()
