"""JPEG files through `sbc`, and back."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers.picture_files import camera_exif, noise, opened, waves
from helpers.sbc_command import refusal, sbc, sbc_process, succeeds
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

import sbcodec
from sbcodec.api.jpeg import pack_named
from tools.conformance.building import join, split
from tools.conformance.jpegs import packed, saved

VIDEO = b"\0\0\0\x18ftypmp42" + b"frames"
PHOTO = saved(waves(), exif=camera_exif(6)) + VIDEO
UPRIGHT = np.asarray(ImageOps.exif_transpose(opened(PHOTO)))


@pytest.fixture(autouse=True)
def photo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("photo.jpg").write_bytes(PHOTO)
    Path("kept.sbc").write_bytes(sbcodec.pack_jpeg(PHOTO))


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def test_lossless_keeps_every_byte_and_loses_nothing():
    outcome = succeeds("encode", "photo.jpg", "--lossless", "--strict")
    assert "byte for byte" in outcome.err and "warning" not in outcome.err
    assert Path("photo.sbc").read_bytes() == Path("kept.sbc").read_bytes()
    for arguments in ["a.jpg"], ["b.JPEG"], ["c.mpo"], ["d", "--format", "jpg"], ["e.x", "--format", "original"]:
        succeeds("decode", "photo.sbc", *arguments, "--strict")
        assert Path(arguments[0]).read_bytes() == PHOTO


def test_pipes():
    data = sbc_process("encode", "-", "--lossless", input=PHOTO).stdout
    assert sbc_process("decode", "-", "--format", "original", input=data).stdout == PHOTO


def test_a_library_comes_back_with_its_names():
    Path("in/2020").mkdir(parents=True)
    library = {"a.jpg": PHOTO, "2020/IMG_1.JPG": saved(noise(4)), "2020/b.c.jpeg": PHOTO[:500], "misnamed.png": PHOTO}
    library["2020/d.Mpo"] = saved(waves(), None, "MPO", save_all=True, append_images=[Image.fromarray(noise())])
    for name, content in library.items():
        Path("in", name).write_bytes(content)
    Image.fromarray(noise()).save("in/chart.tif")
    assert (
        "b.c.jpeg: warning: the JPEG is kept exact"
        in succeeds("encode", "in", "-o", "out", "--lossless", "--strict").err
    )
    succeeds("verify", "out")
    assert "chart.sbc: warning: holds no JPEG" in succeeds("decode", "out", "-o", "back", "--format", "original").err
    restored = files_in("back")
    assert_array_equal(np.asarray(opened(restored.pop("chart.png"))), noise())
    assert restored == library
    assert "6 already there" in succeeds("decode", "out", "-o", "back", "--format", "original", "--resume").err


def test_a_strangers_file_cannot_choose_a_programs_ending():
    Path("evil.sbc").write_bytes(pack_named(PHOTO, "bat", False, 1, None))
    succeeds("decode", "evil.sbc", "--format", "original")
    assert [path.name for path in Path().glob("evil.*") if path.suffix != ".sbc"] == ["evil.jpg"]


def test_the_original_is_not_overwritten():
    succeeds("encode", "photo.jpg", "--lossless")
    assert "already exists" in refusal("decode", "photo.sbc", "--format", "original")


def test_other_formats_get_the_picture_and_name_what_only_the_jpeg_holds():
    assert "not kept: the motion photo's video" in succeeds("decode", "kept.sbc").err
    assert_array_equal(np.asarray(Image.open("kept.png")), UPRIGHT)
    assert "video" in refusal("decode", "kept.sbc", "kept.tif", "--strict")
    assert "video" in succeeds("encode", "kept.sbc", "lossy.sbc").err
    succeeds("decode", "kept.sbc", "small.npy", "--reduce", "4")
    assert_array_equal(np.load("small.npy"), sbcodec.decode(Path("kept.sbc").read_bytes(), reduce=4))
    succeeds("decode", "kept.sbc", "small.jpg", "--reduce", "4")
    assert Image.open("small.jpg").size == (12, 16)


def test_packing_again_keeps_the_jpeg_and_its_ending():
    Path("photo.jpg").rename("photo.JPG")
    succeeds("encode", "photo.JPG", "--lossless")
    succeeds("encode", "photo.sbc", "again.sbc", "--lossless", "--strict")
    assert Path("again.sbc").read_bytes() == Path("photo.sbc").read_bytes()


def test_strip():
    assert "video" in refusal("encode", "photo.jpg", "--lossless", "--strip", "--strict")
    assert "video" in succeeds("encode", "photo.jpg", "--lossless", "--strip").err
    data = Path("photo.sbc").read_bytes()
    assert b"Pinhole" not in sbcodec.unpack_jpeg(data)
    assert_array_equal(sbcodec.decode(data), UPRIGHT)


@pytest.mark.parametrize("option", ["--edition=1", "--frame=0", "--depth=8", "--content=photo"])
def test_some_options_ask_for_samples(option):
    assert "video" in succeeds("encode", "photo.jpg", "--lossless", option).err
    data = Path("photo.sbc").read_bytes()
    assert not sbcodec.info(data).jpeg
    assert_array_equal(sbcodec.decode(data), UPRIGHT)


def test_a_jpeg_beyond_the_limit_is_kept_as_samples_with_a_warning(monkeypatch):
    monkeypatch.setattr("sbcodec.cli.encode.MAX_JPEG_BYTES", 100)
    assert "not byte for byte" in succeeds("encode", "photo.jpg", "--lossless").err


def test_growth_suggests_lossless():
    Path("low.jpg").write_bytes(saved(noise(3, 8, 64, 64), quality=20))
    Image.open("low.jpg").quantize(2).save("low.png")
    assert "--lossless would" in succeeds("encode", "low.jpg", "a.sbc", "-q", "100").err
    assert "--lossless" not in succeeds("encode", "low.jpg", "b.sbc", "-q", "0").err
    grown = succeeds("encode", "low.png", "c.sbc", "-q", "100", "--content", "photo").err
    assert "grew" in grown and "--lossless" not in grown


def test_info_says_that_a_jpeg_is_inside():
    assert "a JPEG file, byte for byte" in succeeds("info", "kept.sbc").out
    assert json.loads(succeeds("info", "--json", "kept.sbc").out)["jpeg"] is True
    Path("empty.sbc").write_bytes(packed(PHOTO[:30]))
    assert "0x0" in succeeds("info", "empty.sbc").out


def test_verify_checks_the_checksum_of_the_original():
    header, (kind, front), *rest = split(Path("kept.sbc").read_bytes())
    Path("bad.sbc").write_bytes(join([header, (kind, front[:9] + bytes([front[9] ^ 1]) + front[10:]), *rest]))
    assert "fails its checksum" in refusal("verify", "bad.sbc")
    assert "fails its checksum" in refusal("decode", "bad.sbc", "bad.jpg")
    assert not Path("bad.jpg").exists()


def test_salvage_gives_the_original_if_it_can_and_else_a_picture():
    succeeds("decode", "kept.sbc", "whole.jpg", "--salvage")
    Path("cut.sbc").write_bytes(Path("kept.sbc").read_bytes()[:-9])
    assert "salvaged" in succeeds("decode", "cut.sbc", "--salvage").err
    assert Path("whole.jpg").read_bytes() == PHOTO
    assert_array_equal(np.asarray(Image.open("cut.png")), UPRIGHT)


def test_what_is_not_an_original_is_never_passed_off_as_one():
    Path("plain.sbc").write_bytes(sbcodec.encode(noise()))
    assert "holds no JPEG" in refusal("decode", "plain.sbc", "plain.jpg", "--format", "original")
    for option in "--salvage", "--reduce=2":
        assert sbc("decode", "kept.sbc", "--format", "original", option).status == 2
        assert sbc("decode", "kept.sbc", "kept.mpo", option).status == 2
