import io
import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from helpers.picture_files import RGB_PROFILE, camera_exif, noise, opened, png_chunk, png_chunks, png_file, saved, waves
from helpers.sbc_command import refusal, sbc_process, succeeds
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

import sbcodec
from sbcodec.cli.flags import parse_amount


@pytest.fixture(autouse=True)
def photo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("photo.png").write_bytes(saved(waves(), "PNG"))


def round_trip(data, *flags, ending="png"):
    Path("input").write_bytes(data)
    succeeds("encode", "input", "coded.sbc", "--force", *flags)
    succeeds("decode", "coded.sbc", f"back.{ending}", "--force")
    return Path(f"back.{ending}").read_bytes()


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("-q 42.5 --tune psnr", {"quality": 42.5, "tune": "psnr"}),
        ("--preset small --no-synthesis-filter", {"preset": "small", "synthesis_filter": False}),
        ("--entropy arithmetic --synthesis-filter", {"entropy": "arithmetic", "synthesis_filter": True}),
        ("--bank cdf97 --levels 3 --matrix jpeg", {"bank": "cdf97", "levels": 3, "matrix": "jpeg"}),
        ("--lossless --threads 2", {"lossless": True}),
        ("--target-size 0.5k", {"target_bytes": 500}),
        ("--target-psnr 42", {"target_psnr": 42}),
        ("--max-error 3", {"max_error": 3}),
        ("--max-error 0 --edition 1", {"max_error": 0, "edition": 1}),
        ("--content graphics -q 30", {"content": "graphics", "quality": 30}),
    ],
)
def test_flags_reach_the_encoder(flags, keywords):
    succeeds("encode", "photo.png", *flags.split())
    assert Path("photo.sbc").read_bytes() == sbcodec.encode(waves(), **keywords)


@pytest.mark.parametrize(("text", "amount"), [("5000", 5000), ("200k", 200_000), ("1.5MB", 1_500_000), ("2KiB", 2048)])
def test_amounts(text, amount):
    assert parse_amount(text) == amount


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-q 101", "--quality"),
        ("-q nan", "quality"),
        ("-q 0 --lossless", "--quality and --lossless"),
        ("--target-size big", "200k"),
        ("--bank nonesuch", "nonesuch"),
        ("--matrix nonesuch.json", "nonesuch.json"),
        ("--depth 4", "depth"),
        ("--frame 1", "no frame 1"),
        ("--max-pixels 1k", "--max-pixels"),
    ],
)
def test_a_bad_flag_is_one_line_and_writes_nothing(flags, cause):
    assert cause in refusal("encode", "photo.png", *flags.split())
    assert not Path("photo.sbc").exists()


@pytest.mark.parametrize(("channels", "depth"), [(1, 1), (1, 4), (2, 8), (4, 8), (1, 16), (2, 16), (3, 16), (4, 16)])
def test_lossless_is_exact_and_lossy_keeps_depth_and_alpha(channels, depth):
    source = png_file(noise(channels, depth), depth, [(b"cICP", bytes([9, 16, 0, 1]))])
    expected = imagecodecs.png_decode(source)
    assert_array_equal(imagecodecs.png_decode(round_trip(source, "--lossless")), expected, strict=True)
    lossy = round_trip(source)
    assert png_chunks(lossy)[:2] == png_chunks(source)[:2]
    if channels in (2, 4):
        assert_array_equal(imagecodecs.png_decode(lossy)[..., -1], expected[..., -1])


@pytest.mark.parametrize("ending", ["png", "jpg", "tif"])
@pytest.mark.parametrize("strip", [[], ["--strip"]])
def test_a_phone_photo_shows_upright(strip, ending):
    source = saved(waves(), "JPEG", exif=camera_exif(6), icc_profile=RGB_PROFILE, comment="secret")
    data = round_trip(source, *strip, ending=ending)
    shown, expected = (np.asarray(ImageOps.exif_transpose(opened(file)), int) for file in (data, source))
    assert abs(shown - expected).mean() < 3
    assert opened(data).info["icc_profile"] == RGB_PROFILE
    assert (b"Pinhole" in data) == (not strip)
    assert bool(sbcodec.info(Path("coded.sbc").read_bytes()).metadata.text) == (not strip)


def test_arrays_in_any_order_and_declared_depth():
    stored = io.BytesIO()
    np.save(stored, np.asfortranarray(noise(3, 12).astype(">u2")))
    back = round_trip(stored.getvalue(), "--lossless", "--depth", 12, ending="ppm")
    assert back == b"P6\n19 11\n4095\n" + noise(3, 12).astype(">u2").tobytes()


def test_an_sbc_file_can_be_encoded_again():
    source = sbcodec.encode(noise(3, 16), lossless=True)
    assert_array_equal(imagecodecs.png_decode(round_trip(source, "--lossless", "--preset", "small")), noise(3, 16))


def test_only_the_last_ending_is_replaced():
    Path("photo.png").rename("größe 写真 v1.2.PNG")
    succeeds("encode", "größe 写真 v1.2.PNG", "--lossless")
    assert Path("größe 写真 v1.2.sbc").exists()


def test_the_summary_gives_both_sizes_and_owns_up_to_growth():
    Path("small.jpg").write_bytes(saved(noise(3, 8, 16, 16), "JPEG", quality=30, optimize=True))
    outcome = succeeds("encode", "small.jpg", "--quality", "100")
    before, after = (Path(name).stat().st_size for name in ("small.jpg", "small.sbc"))
    assert f"{before} B -> {after} B" in outcome.err and "grew" in outcome.err and not outcome.out


def test_an_existing_output_survives_refusal_and_failure():
    Path("photo.sbc").write_bytes(b"old")
    assert "--force" in refusal("encode", "photo.png")
    Path("photo.png").write_bytes(saved(waves(), "JPEG")[:-200])
    assert "truncated" in refusal("encode", "photo.png", "--force")
    assert Path("photo.sbc").read_bytes() == b"old"


def test_a_huge_picture_is_refused_from_its_header():
    small = saved(Image.new("1", (1, 1)), "PNG")
    header = png_chunk(b"IHDR", struct.pack(">IIBBxxx", 14000, 14000, 1, 0))
    Path("huge.png").write_bytes(small[:8] + header + small[33:])
    assert "limit of 178,956,970; --max-pixels" in refusal("encode", "huge.png")
    assert "truncated" in refusal("encode", "huge.png", "--max-pixels", "none")


def test_version_and_help():
    assert sbc_process("--version").stdout.split() == [b"sbc", sbcodec.__version__.encode()]
    for name in ("encode", "decode", "info", "verify"):
        assert f"  sbc {name} " in succeeds(name, "--help").out.partition("Examples:")[2]
