"""For those who mean to delete their originals: --strict, dates, and who may read the outputs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.picture_files import IPTC, camera_exif, jpeg_file, noise, resource, saved, segment
from helpers.sbc_command import SBC, refusal, sbc, succeeds

import sbcodec
from sbcodec.support import parallel

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs modes and descriptors")


@pytest.fixture(autouse=True)
def album(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("album").mkdir()
    Path("album/plain.png").write_bytes(saved(noise(4), "PNG"))
    Path("album/motion.jpg").write_bytes(jpeg_file(segment(0xE5, b"RMETA")) + b"\0\0\0\x18ftypmp42")


def test_a_loss_is_one_warning_or_with_strict_a_refusal():
    assert "video" in refusal("encode", "album/motion.jpg", "out.sbc", "--strict")
    assert not Path("out.sbc").exists()
    (line,) = succeeds("encode", "album/motion.jpg", "out.sbc", "--quiet").err.splitlines()
    assert "warning" in line and "video" in line and "RMETA" in line


def test_strict_spares_the_rest_of_a_folder_and_holds_for_decoding():
    assert sbc("encode", "album", "-o", "out", "--strict").status == 1
    assert os.listdir("out") == ["plain.sbc"]
    assert "alpha" in refusal("decode", "out/plain.sbc", "plain.jpg", "--strict")
    succeeds("decode", "out/plain.sbc", "plain.tif", "--strict")


@pytest.mark.parametrize(("name", "status"), [("film.mov", 1), (".secret.png", 1), (".DS_Store", 0)])
def test_strict_fails_for_a_file_that_is_passed_over(name, status):
    Path("album/motion.jpg").rename(f"album/{name}")
    assert sbc("encode", "album", "-o", "out", "--strict").status == status
    assert os.listdir("out") == ["plain.sbc"]


def test_what_strip_removes_is_no_loss_and_a_turn_is_reported():
    press = segment(0xED, b"Photoshop 3.0\0" + resource(0x404, IPTC) + resource(0x7D0, b"path"))
    Path("a.jpg").write_bytes(jpeg_file(segment(0xE1, camera_exif(6)), press))
    assert succeeds("encode", "a.jpg", "--strip", "--strict").err.endswith("turned upright\n")
    assert sbcodec.info(Path("a.sbc").read_bytes()).metadata == sbcodec.Metadata()


def test_dates_are_carried_over_on_request():
    os.utime("album/plain.png", (10**9, 10**9))
    succeeds("encode", "album/plain.png", "a.sbc", "--keep-dates")
    succeeds("decode", "a.sbc", "a.png", "--keep-dates")
    succeeds("decode", "a.sbc", "b.png")
    assert Path("a.png").stat().st_mtime == 10**9 < Path("b.png").stat().st_mtime


@posix_only
@pytest.mark.parametrize(("given", "expected"), [(0o600, 0o600), (0o640, 0o640), (0o444, 0o644), (0o777, 0o644)])
def test_an_output_is_no_more_open_than_its_input(request, given, expected):
    request.addfinalizer(lambda before=os.umask(0o022): os.umask(before))  # noqa: B008
    Path("album/plain.png").chmod(given)
    Path("album").chmod(0o700)
    Path("old.sbc").touch()
    succeeds("encode", "album", "-o", "out")
    succeeds("encode", "album/plain.png", "old.sbc", "--force")
    assert [os.stat(path).st_mode & 0o777 for path in ("out/plain.sbc", "old.sbc", "out")] == [
        expected,
        expected,
        0o700,
    ]


@posix_only
@pytest.mark.parametrize(
    "ending", ["/dev/stdout > out.sbc", "-o /dev/stdout | cat > out.sbc", "/dev/fd/3 3> out.sbc", "out.sbc 2>&-"]
)
def test_descriptors_as_outputs_and_a_closed_standard_error(ending):
    assert subprocess.run(["sh", "-c", f'"$@" encode album/plain.png {ending}', "sh", *SBC]).returncode == 0
    assert sbcodec.decode(Path("out.sbc").read_bytes()).shape == noise(4).shape
    assert not Path("album/plain.sbc").exists()


def test_one_picture_gets_no_more_threads_than_the_library_would_give_it(monkeypatch):
    run, counts = parallel.run, []
    monkeypatch.setattr(parallel, "usable_cores", lambda: 64)
    monkeypatch.setattr(parallel, "run", lambda work, items, threads: counts.append(threads) or run(work, items, 1))
    succeeds("encode", "album/plain.png", "a.sbc")
    assert max(counts[1:]) == 8


@posix_only
def test_a_signal_ends_even_a_call_that_never_returns():
    script = (
        "import hashlib, os, signal, sys, threading, sbcodec.cli as cli;"
        "timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGTERM));"
        "cli.run = lambda _: timer.start() or hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1); cli.main()"
    )
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (finished.returncode, finished.stderr.strip()) == (130, "sbc: interrupted")
