"""`sbc decode`, and `info` and `verify`, which read the same files."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from helpers.picture_files import noise, opened, waves
from helpers.sbc_command import refusal, succeeds
from numpy.testing import assert_array_equal

import sbcodec

ESCAPES = "\x1b]0;title\x07\x9b2J\u202e\r\n"


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    metadata = sbcodec.Metadata(resolution=(300, 300), xmp=b"<x/>", text=((ESCAPES, f"Größe{ESCAPES}"),))
    Path("a.sbc").write_bytes(sbcodec.encode(waves(), 90, metadata=metadata))
    return Path("a.sbc").read_bytes()


def test_reduce_keeps_the_size_on_paper(data):
    succeeds("decode", "a.sbc", "--reduce", 4)
    image = opened(Path("a.png").read_bytes())
    assert_array_equal(np.asarray(image), sbcodec.decode(data, reduce=4))
    assert image.info["dpi"] == pytest.approx((75, 75), abs=0.02)


def test_the_synthesis_filter_can_be_skipped():
    edges = np.kron(noise(3, 8, 24, 24), np.ones((11, 11, 1), np.uint8))
    data = sbcodec.encode(edges, 50, synthesis_filter=True)
    Path("f.sbc").write_bytes(data)
    assert "synthesis filter  yes" in succeeds("info", "f.sbc").out
    succeeds("decode", "f.sbc", "f.npy", "--no-synthesis-filter")
    assert_array_equal(np.load("f.npy"), sbcodec.decode(data, synthesis_filter=False))
    assert not np.array_equal(np.load("f.npy"), sbcodec.decode(data))


@pytest.mark.parametrize(
    ("settings", "lines"),
    [
        ({"edition": 1}, ["coding lossy, huffman", "content photo", "edition 1"]),
        ({"content": "graphics", "quality": 30}, ["coding lossy, merged colours", "content graphics", "edition 2"]),
        ({"content": "photo", "max_error": 4}, ["coding lossy, no sample off by more than 4", "edition 2"]),
    ],
)
def test_info_shows_how_the_picture_was_coded(settings, lines):
    Path("b.sbc").write_bytes(sbcodec.encode(waves(), **settings))
    assert {" ".join(line.split()) for line in succeeds("info", "b.sbc").out.splitlines()} >= set(lines)


def test_a_cut_file_is_refused_unless_salvaged(data):
    Path("a.sbc").write_bytes(data[:-20])
    assert "a.sbc" in refusal("verify", "a.sbc")
    assert "a.sbc" in refusal("decode", "a.sbc")
    assert not Path("a.png").exists()
    assert "salvaged" in succeeds("decode", "a.sbc", "--salvage").err
    assert abs(np.asarray(opened(Path("a.png").read_bytes()), int) - waves()).mean() < 15


@pytest.mark.parametrize("subcommand", ["decode", "verify"])
def test_the_pixel_limit_names_its_flag(subcommand):
    assert "raise --max-pixels" in refusal(subcommand, "a.sbc", "--max-pixels", 100)


def test_an_unknown_ending_lists_the_known_ones():
    assert "png, tif" in refusal("decode", "a.sbc", "a.xyz")


def test_json(data):
    fields = json.loads(succeeds("info", "a.sbc", "--json").out)
    expected = {"file": "a.sbc", "bytes": len(data), "width": 64, "height": 48, "channels": 3, "bank": "cmfb16"}
    assert fields.items() >= expected.items()
    assert fields["metadata"] == {"xmp": {"bytes": 4}, "resolution": [300, 300], "text": [[ESCAPES, f"Größe{ESCAPES}"]]}


@pytest.mark.skipif(os.name != "posix", reason="needs control characters in file names")
@pytest.mark.parametrize("arguments", [["info"], ["info", "--json"], ["verify"], ["decode"]])
def test_names_and_text_cannot_drive_the_terminal(arguments):
    Path("a.sbc").rename(f"{ESCAPES}.sbc")
    _, out, err = succeeds(*arguments, f"{ESCAPES}.sbc")
    assert "title" in out + err
    assert (out + err + refusal(*arguments, f"missing{ESCAPES}")).replace("\n", "").isprintable()
