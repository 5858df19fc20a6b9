"""Pictures that go piece by piece. Here, any of more than one tile counts as large."""

import os
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from helpers.photographs import photograph
from helpers.picture_files import camera_exif, saved
from helpers.sbc_command import SBC, refusal, sbc, succeeds
from helpers.scenes import scene
from PIL import Image

import sbcodec
from sbcodec.files import read_picture

PHOTO = np.ascontiguousarray(np.pad(photograph("coffee"), ((0, 701), (0, 603), (0, 0)), "reflect"))
GREY, DEEP = PHOTO[..., 1], PHOTO * np.uint16(251)
PALETTE = np.random.default_rng(0).permutation(768).reshape(3, 256).astype(np.uint16) * 85


@pytest.fixture(autouse=True)
def in_pieces(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sbcodec.files.read.LARGE_PIXELS", 2**19)
    monkeypatch.setattr("sbcodec.cli.decode.LARGE_PIXELS", 2**16)
    monkeypatch.setattr("sbcodec.api.decoder.PIECE_COLUMNS", 1024)
    monkeypatch.setattr("sbcodec.api.decoder._PIECE_PIXELS", 1)
    monkeypatch.setattr("sbcodec.cli.inputs.Input.read", lambda _: pytest.fail("the input was read whole"))
    monkeypatch.setattr("sbcodec.support.spool._KEPT_IN_MEMORY", 1000)


def decoded(name="a.sbc", **keywords):
    with open(name, "rb") as file:
        return sbcodec.decode(file, **keywords)


def stored(picture=PHOTO, **keywords):
    with open("a.sbc", "wb") as file:
        file.write(sbcodec.encode(picture, **keywords))


@pytest.mark.parametrize(
    "array",
    [PHOTO, GREY[..., None], np.asfortranarray(DEEP), DEEP.astype(">u2"), GREY.astype(np.int32), GREY > 99],
    ids=lambda array: f"{array.dtype}{array.shape}",
)
def test_npy_goes_in(array):
    np.save("a.npy", array)
    succeeds("encode", "a.npy", "--lossless", "--strict")
    assert np.array_equal(decoded(), array.squeeze())
    assert sorted(os.listdir()) == ["a.npy", "a.sbc"]


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (PHOTO, {"tile": (256, 256)}),
        (DEEP, {"tile": (128, 64), "compression": "zlib", "predictor": True, "byteorder": ">", "bigtiff": True}),
        (np.moveaxis(PHOTO, 2, 0), {"tile": (256, 256), "planarconfig": "separate", "photometric": "rgb"}),
        (np.moveaxis(PHOTO, 2, 0), {"planarconfig": "separate", "photometric": "rgb", "rowsperstrip": 100}),
        (PHOTO, {"tile": (240, 240), "compression": "jpeg"}),
        (GREY, {"tile": (256, 256), "photometric": "palette", "colormap": PALETTE, "compression": "lzw"}),
        (GREY, {"photometric": "miniswhite"}),
        (GREY > 99, {"photometric": "minisblack", "rowsperstrip": 7}),
        (np.dstack([PHOTO, GREY]), {"rowsperstrip": 33, "compression": "zlib", "extrasamples": ["unassalpha"]}),
        *((PHOTO, {"tile": (256, 256), "extratags": [(274, "H", 1, turn)]}) for turn in (3, 5, 6, 8)),
    ],
)
def test_tiff_goes_in_as_it_would_whole(array, options):
    tifffile.imwrite("a.tif", array, resolution=(300, 200), description="A slide", metadata=None, **options)
    succeeds("encode", "a.tif", "--lossless", "--strict")
    expected = read_picture("a.tif")
    assert np.array_equal(decoded(), expected.pixels)
    with open("a.sbc", "rb") as file:
        found = sbcodec.info(file)
    assert (found.depth, found.metadata) == (expected.depth, expected.metadata)


def test_a_loss_in_any_tile_is_named_once_and_strict_refuses_it():
    indices = GREY % 100
    indices[900:, 1100:] += 100
    tifffile.imwrite("a.tif", indices, tile=(256, 256), colormap=np.hstack([PALETTE[:, :100]] * 3)[:, :256])
    assert "palette entries share colours" in refusal("encode", "a.tif", "--strict")
    assert not os.path.exists("a.sbc")
    assert succeeds("encode", "a.tif").err.count("palette entries share colours") == 1


def test_damaged_inputs_get_one_line_and_no_output():
    tifffile.imwrite("a.tif", PHOTO, tile=(256, 256), compression="zlib")
    with open("a.tif", "r+b") as file:
        file.seek(-5000, os.SEEK_END)
        file.write(bytes(3000))
    assert "a.tif" in refusal("encode", "a.tif")
    os.truncate("a.tif", 500_000)
    assert "truncated" in refusal("encode", "a.tif")
    np.save("a.npy", GREY.astype(np.int16) - (np.arange(len(GREY)) > 1000)[:, None] * 300)
    assert "only 0 to 65535" in refusal("encode", "a.npy", "--lossless")
    assert "--max-pixels" in refusal("encode", "a.npy", "--max-pixels", "1M")
    assert sorted(os.listdir()) == ["a.npy", "a.tif"]


@pytest.mark.parametrize("ending", ["npy", "tif", "png"])
@pytest.mark.parametrize(
    ("picture", "keywords"),
    [(PHOTO, {}), (np.dstack([DEEP, DEEP[..., 0]]), {"lossless": True}), (GREY, {"max_error": 2})],
    ids=["lossy", "deep", "grey"],
)
def test_it_comes_out(picture, keywords, ending):
    stored(picture, **keywords)
    load = {"npy": np.load, "tif": tifffile.imread, "png": lambda name: read_picture(name).pixels}[ending]
    succeeds("decode", "a.sbc", f"a.{ending}", "--strict")
    assert np.array_equal(load(f"a.{ending}"), decoded())
    succeeds("decode", "a.sbc", f"b.{ending}", "--region", "51,33,1200,1099")
    assert np.array_equal(load(f"b.{ending}"), decoded()[33:1099, 51:1200])


@pytest.mark.parametrize("is_big", [False, True])
@pytest.mark.parametrize("depth", [1, 4, 6, 8, 12])
def test_a_tiled_tiff_keeps_depth_and_tags(is_big, depth, monkeypatch):
    monkeypatch.setattr("sbcodec.files.tiff.writing._MOST_CLASSIC_BYTES", 0 if is_big else 2**31)
    exif = Image.Exif()
    exif[0x010F], exif[0x8769] = "A maker", {0x9003: "2020:01:02 03:04:05"}
    picture = (DEEP[..., 0] >> 16 - depth).astype(np.uint8 if depth <= 8 else np.uint16)
    tags = sbcodec.Metadata(exif=exif.tobytes(), resolution=(300, 200))
    stored(picture, depth=depth, lossless=True, content="photo", metadata=tags)
    succeeds("decode", "a.sbc", "a.tif", "--strict")
    with tifffile.TiffFile("a.tif") as file:
        page, white = file.pages[0], 2 ** file.pages[0].bitspersample - 1
        assert (file.is_bigtiff, page.is_tiled, page.resolution) == (is_big, True, (300, 200))
        assert (page.tags["Make"].value, page.tags["ExifTag"].value["DateTimeOriginal"]) == (
            "A maker",
            "2020:01:02 03:04:05",
        )
        assert np.array_equal(page.asarray(), np.rint(picture * (white / (2**depth - 1))))


def test_a_damaged_file_leaves_no_output_unless_it_is_salvaged():
    stored()
    os.truncate("a.sbc", os.path.getsize("a.sbc") - 100)
    assert "truncated" in refusal("decode", "a.sbc", "a.npy")
    assert "truncated" in refusal("verify", "a.sbc")
    assert os.listdir() == ["a.sbc"]
    succeeds("decode", "a.sbc", "small.npy", "--reduce", "8")
    assert succeeds("decode", "a.sbc", "a.npy", "--salvage").err.count("salvaged what was left: 1 of") == 1
    assert np.load("a.npy").shape == PHOTO.shape


def test_strict_refuses_before_an_output_exists():
    stored(metadata=sbcodec.Metadata(resolution=(72, 72)))
    assert "NPY cannot hold" in refusal("decode", "a.sbc", "a.npy", "--strict")
    with open("a.sbc", "ab") as file:
        file.write(b"more")
    assert "4 bytes of trailing data" in refusal("decode", "a.sbc", "a.tif", "--strict")
    assert os.listdir() == ["a.sbc"]


def test_the_output_is_whole_where_a_nameless_file_cannot_be_linked(monkeypatch):
    stored()
    link = os.link
    monkeypatch.setattr(os, "link", lambda *paths, **how: link("missing", "x") if how else link(*paths))
    succeeds("decode", "a.sbc", "a.npy")
    assert np.array_equal(np.load("a.npy"), decoded())


def test_a_region_keeps_no_trace_of_the_rest():
    exif = Image.Exif()
    exif[0x8769] = {0xA002: 1203, 0xA003: 1101, 0x9214: (600, 500)}
    xmp = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    xmp += b'<rdf:Description xmlns:mwg-rs="http://www.metadataworkinggroup.com/schemas/regions/"'
    xmp += b' xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" GPano:FullPanoWidthPixels="1203">'
    xmp += b"<mwg-rs:Regions>A face</mwg-rs:Regions></rdf:Description></rdf:RDF></x:xmpmeta>"
    stored(metadata=sbcodec.Metadata(exif=exif.tobytes(), xmp=xmp))
    warning = succeeds("decode", "a.sbc", "a.png", "--region", "10,20,110,60", "--reduce", "2").err
    assert "the subject's place" in warning and "the face boxes" in warning and "panorama" in warning
    with Image.open("a.png") as image:
        camera = image.getexif().get_ifd(0x8769)
        assert (image.size, camera[0xA002], camera[0xA003], camera[0x9214]) == ((50, 20), 50, 20, (0, 0))
    assert b"A face" not in read_picture("a.png").metadata.xmp


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["--region", "1,2,3"], 2, "left, top, right and bottom"),
        (["--region", "0,0,9,5000"], 1, "not within the picture of 1203x1101"),
        (["--region", "0,0,100,100", "--max-pixels", "9999"], 1, "the region has 10,000 pixels"),
        (["--region", "0,0,9,9", "--format", "original"], 2, "no --region"),
    ],
)
def test_a_bad_region(words, status, cause):
    stored()
    outcome = sbc("decode", "a.sbc", *words)
    assert outcome.status == status and cause in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_a_really_large_file_shows_a_bar_and_goes_through_pipes():
    import pty

    picture = np.tile(scene(500, 500, 1), (12, 12))
    np.save("a.npy", picture)
    for words in ["encode", "a.npy", "--content", "photo"], ["decode", "a.sbc", "b.npy"]:
        terminal, end = pty.openpty()
        subprocess.run([*SBC, *words], stderr=end, check=True, timeout=120)
        shown = os.read(terminal, 2**16).decode()
        os.close(terminal)
        os.close(end)
        assert " 0%" in shown and "100%" in shown
    with open("a.sbc", "rb") as file:
        piped = subprocess.run([*SBC, "decode", "-", "-", "--format", "npy"], input=file.read(), capture_output=True)
    with open("b.npy", "rb") as file:
        assert piped.stdout == file.read()
    assert np.array_equal(np.load("b.npy"), decoded())


def test_a_notice_about_every_tile_is_given_once():
    tifffile.imwrite("a.tif", PHOTO[..., :2], tile=(256, 256), photometric="minisblack", extrasamples=[0])
    assert succeeds("encode", "a.tif", "--lossless", "--threads", "2").err.count("an extra channel") == 1


@pytest.mark.parametrize(("trailer", "status"), [(bytes(16), 0), (b"a video", 1)])
def test_a_region_of_a_jpeg_names_what_follows_it_unless_that_is_padding(trailer, status):
    Image.fromarray(PHOTO[:50, :50]).save("a.jpg")
    with open("a.jpg", "rb") as jpeg, open("a.sbc", "wb") as file:
        file.write(sbcodec.pack_jpeg(jpeg.read() + trailer))
    assert sbc("decode", "a.sbc", "--region", "0,0,9,9", "--strict").status == status


@pytest.mark.parametrize("orientation", [1, 6])
def test_a_region_of_a_jpeg_says_that_it_was_turned(orientation):
    with open("a.sbc", "wb") as file:
        file.write(sbcodec.pack_jpeg(saved(PHOTO[:40, :50], "JPEG", exif=camera_exif(orientation))))
    assert ("turned upright" in succeeds("decode", "a.sbc", "--region", "0,0,9,9").err) == (orientation == 6)


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of files")
def test_a_full_disk_is_not_blamed_on_the_input(tmp_path):
    import resource

    np.save("a.npy", PHOTO)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, usual[1]))
    try:
        line = refusal("encode", "a.npy", "--lossless")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert line == f"sbc: {tmp_path}: file too large" and os.listdir() == ["a.npy"]
