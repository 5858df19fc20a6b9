import io
import os
import stat
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from helpers.sbc_command import refusal, succeeds
from helpers.scenes import scene
from PIL import Image

import sbcodec
from sbcodec.files import read_picture

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-in viewer is xdg-open")


@pytest.fixture(autouse=True)
def viewer(tmp_path, monkeypatch):
    """It notes the name of its file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    (script := tmp_path / "xdg-open").write_text('#!/bin/sh\nprintf %s "$1" > shown\n')
    script.chmod(0o700)
    return script


def shown():
    return Path(Path("shown").read_text())


def test_the_viewer_gets_a_private_copy_with_depth_and_colour_tags():
    picture = scene(30, 40, 4, 16)
    Path("a.sbc").write_bytes(sbcodec.encode(picture, lossless=True, metadata=sbcodec.Metadata(gamma=0.5)))
    assert succeeds("view", "a.sbc").err == ""
    copy = read_picture(shown())
    assert np.array_equal(copy.pixels, picture) and copy.metadata.gamma == 0.5
    assert stat.S_IMODE(shown().parent.stat().st_mode) == 0o700


def test_a_huge_picture_is_reduced_but_its_region_is_not(monkeypatch):
    monkeypatch.setattr("sbcodec.cli.view._MOST_SHOWN_PIXELS", 1000)
    Path("a.sbc").write_bytes(data := sbcodec.encode(scene(100, 120)))
    assert "120x100, shown at 1/4" in succeeds("view", "a.sbc").err
    assert np.array_equal(read_picture(shown()).pixels, sbcodec.decode(data, reduce=4))
    succeeds("view", "a.sbc", "--region", "10,20,40,50")
    assert np.array_equal(read_picture(shown()).pixels, sbcodec.decode(data)[20:50, 10:40])


def test_a_packed_jpeg():
    Image.fromarray(scene(30, 40)).save(file := io.BytesIO(), "JPEG")
    Path("a.sbc").write_bytes(sbcodec.pack_jpeg(file.getvalue()))
    succeeds("view", "a.sbc")
    assert np.array_equal(read_picture(shown()).pixels, Image.open(file))


def test_only_old_copies_are_removed():
    Path("a.sbc").write_bytes(sbcodec.encode(scene(9, 9)))
    copies = [succeeds("view", "a.sbc") and shown() for _ in range(2)]
    os.utime(copies[0].parent, (0, 0))
    succeeds("view", "a.sbc")
    assert [copy.parent.exists() for copy in copies] == [False, True]


def test_failures_get_one_line_and_leave_no_copy(viewer):
    Path("a.sbc").write_bytes(data := sbcodec.encode(scene(30, 40)))
    Path("cut.sbc").write_bytes(data[:-9])
    assert refusal("view", "cut.sbc").startswith("sbc: cut.sbc: the file is truncated")
    assert "no such file" in refusal("view", "missing.sbc")
    viewer.write_text("#!/bin/sh\nexit 3\n")
    assert "no viewer" in refusal("view", "a.sbc")
    viewer.unlink()
    assert "no viewer" in refusal("view", "a.sbc")
    assert not os.listdir("temporary")
