import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from helpers.picture_files import noise, opened, saved
from helpers.sbc_command import SBC, refusal, sbc, sbc_process, succeeds
from numpy.testing import assert_array_equal

import sbcodec

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs named pipes and terminals")


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("albums/2020").mkdir(parents=True)
    for name in ("one.png", "albums/a.PNG", "albums/2020/a.png", "albums/2020/b.png"):
        Path(name).write_bytes(saved(noise(), "PNG"))


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def test_the_tree_is_mirrored_both_ways():
    Path("albums/film.mov").write_bytes(b"")
    Path("albums/._a.png").write_bytes(b"resource fork")
    said = succeeds("encode", "one.png", "albums", "-o", "out", "--lossless").err
    assert "passed over: 1 .mov" in said and "4 written" in said
    assert files_in("out") == ["2020/a.sbc", "2020/b.sbc", "a.sbc", "one.sbc"]
    assert "4 ok, 0 failed" in succeeds("verify", "out").err
    succeeds("decode", "out", "-o", "back", "--format", "tif")
    assert files_in("back") == ["2020/a.tif", "2020/b.tif", "a.tif", "one.tif"]


def test_a_shared_output_is_caught_before_anything_is_written():
    Path("albums/2020/b.jpg").write_bytes(saved(noise(), "JPEG"))
    line = refusal("encode", "albums", "-o", "out", "--force")
    assert "b.jpg" in line and "b.png" in line and not Path("out").exists()


def test_a_failure_is_reported_and_the_rest_go_on():
    Path("albums/2020/a.png").write_bytes(b"junk")
    outcome = sbc("encode", "albums", "gone.png", "-o", "out", "--lossless")
    assert outcome.status == 1
    assert "a.png: not a picture" in outcome.err and "gone.png: no such file" in outcome.err
    assert outcome.err.endswith("2 failed\n")
    assert files_in("out") == ["2020/b.sbc", "a.sbc"]


def test_each_warning_names_its_own_file():
    for name in ("x", "y", "z"):
        Path(f"{name}.pgm").write_bytes(b"P5 1 1 100\n\1")
    lines = succeeds("encode", "x.pgm", "y.pgm", "z.pgm", "--lossless", "--quiet", "--threads", 3).err.splitlines()
    assert sorted(line.split(": ")[1:3] for line in lines) == [[f"{name}.pgm", "warning"] for name in "xyz"]


def test_a_second_picture_is_never_taken_for_the_output():
    Path("two").write_bytes(saved(noise(), "PNG"))
    succeeds("encode", "one.png", "two", "--lossless", "--force")
    succeeds("encode", "one.png", "albums/a.PNG", "--lossless", "--force")
    assert Path("two").read_bytes() == Path("albums/a.PNG").read_bytes() == Path("one.png").read_bytes()
    assert Path("two.sbc").exists() and Path("albums/a.sbc").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["albums"], "-o DIR"),
        (["one.png", "albums", "-o", "x.sbc"], "one input"),
        (["albums", "-o", "one.png"], "not a folder"),
        (["-", "one.png"], "standard input"),
        (["one.png", "missing/x.sbc"], "no such folder"),
        (["one.png", "--force", "--resume"], "choose one"),
    ],
)
def test_unclear_requests_are_refused(arguments, cause):
    before = files_in(".")
    assert cause in refusal("encode", *arguments)
    assert files_in(".") == before


def test_an_input_is_never_overwritten():
    succeeds("encode", "one.png", "--lossless")
    assert "is an input" in refusal("encode", "one.sbc", "--force")


def test_pipes():
    encoded = sbc_process("encode", "-", "--lossless", input=Path("one.png").read_bytes())
    assert_array_equal(sbcodec.decode(encoded.stdout), noise())
    decoded = sbc_process("decode", "-", "-", "--format", "ppm", input=encoded.stdout)
    assert_array_equal(np.asarray(opened(decoded.stdout)), noise())
    assert b"19x11" in sbc_process("info", "-", input=encoded.stdout).stdout


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_batch_resumes(stop):
    os.mkfifo("slow.png")
    arguments = ["encode", "one.png", "slow.png", "albums/a.PNG", "-o", "out", "--lossless", "--threads", "1"]
    # A test runner in the background passes on SIGINT as ignored.
    listen = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen([*SBC, *arguments], stderr=subprocess.PIPE, preexec_fn=listen) as process:
        with open("slow.png", "wb"):  # Opens once the command is waiting for this input.
            process.send_signal(stop)
        said = process.stderr.read()
    assert process.returncode == 130 and said.endswith(b"sbc: interrupted\n")
    assert files_in("out") == ["one.sbc"]

    os.replace("albums/2020/b.png", "slow.png")
    Path("one.png").write_bytes(b"would fail if it were read again")
    assert "1 already there" in succeeds(*arguments, "--resume").err
    assert files_in("out") == ["a.sbc", "one.sbc", "slow.sbc"]


@posix_only
def test_a_terminal_gets_a_bar_and_no_binary():
    screen, terminal = os.openpty()
    subprocess.run([*SBC, "encode", "albums", "-o", "out", "--lossless"], stderr=terminal, check=True)
    assert b"3/3" in os.read(screen, 65536)
    refused = subprocess.run([*SBC, "decode", "out/a.sbc", "-"], stdout=terminal, stderr=subprocess.PIPE)
    assert b"is a terminal" in refused.stderr
    os.close(screen)
    os.close(terminal)
    assert "3/3" not in succeeds("verify", "out").err
