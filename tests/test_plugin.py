import io
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import imageio.v3 as imageio
import numpy as np
import pytest
from helpers.picture_files import (
    RGB_PROFILE,
    XMP,
    camera_exif,
    cmyk_profile,
    noise,
    opened,
    png_file,
    said,
    saved,
    waves,
)
from numpy.testing import assert_array_equal
from PIL import Image, ImageFile, ImageOps, PngImagePlugin

import sbcodec


@pytest.fixture(scope="module")
def busy():
    return sbcodec.encode(noise(3, 8, 200, 330), 90)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "RGB", "RGBA", "I;16"])
def test_modes_come_back(mode):
    image = Image.fromarray(noise(1, 16)) if mode == "I;16" else Image.fromarray(noise(4)).convert(mode)
    back = opened(saved(image, "SBC", lossless=True))
    assert (back.format, back.mode, back.n_frames, back.is_animated) == ("SBC", mode, 1, False)
    assert back.tobytes() == image.tobytes()


def test_other_modes_keep_their_values():
    def stored(image):
        return sbcodec.decode(saved(image, "SBC", lossless=True))

    deep = noise(1, 16)
    assert_array_equal(stored(Image.frombytes("I;16B", (19, 11), deep.astype(">u2").tobytes())), deep)
    assert_array_equal(stored(Image.fromarray(deep.astype(np.int32))), deep)
    for image in (Image.fromarray(noise()).quantize(9), Image.fromarray(noise()), Image.fromarray(noise(1))):
        image.info["transparency"] = image.getpixel((2, 2))
        assert_array_equal(stored(image), np.asarray(image.convert("LA" if image.mode == "L" else "RGBA")))


def test_other_depths_are_scaled_and_deep_colour_warns():
    def shown(samples, depth):
        return np.asarray(opened(sbcodec.encode(np.array(samples, np.uint16), depth=depth, lossless=True))).tolist()

    assert shown([[0, 5, 15]], 4) == [[0, 85, 255]]
    assert shown([[0, 341, 1023]], 10) == [[0, 21845, 65535]]
    with pytest.warns(UserWarning, match="8 bits"):
        assert shown([[[0, 341, 1023]]], 10) == [[[0, 85, 255]]]


def test_cmyk_is_converted_and_loses_its_profile():
    with pytest.warns(UserWarning, match="through its profile"):
        back = opened(saved(Image.new("CMYK", (8, 8)), "SBC", icc_profile=cmyk_profile()))
    assert (back.mode, back.info) == ("RGB", {})


@pytest.mark.parametrize(
    ("image", "options", "error"),
    [
        (Image.new("F", (2, 2)), {}, OSError),
        (Image.new("I", (2, 2), -1), {}, OSError),
        (Image.new("CMYK", (2, 2)), {"lossless": True}, OSError),
        (Image.new("L", (0, 2)), {}, ValueError),
        (Image.new("L", (2, 2)), {"quality": 101}, ValueError),
        (Image.new("L", (2, 2)), {"quality": "best"}, ValueError),
        (Image.new("L", (2, 2)), {"save_all": True, "append_images": [Image.new("L", (2, 2))]}, ValueError),
    ],
)
def test_saving_fails_in_pillows_way(image, options, error):
    with pytest.raises(error):
        saved(image, "SBC", **options)


def test_options_reach_the_encoder_and_others_are_ignored():
    options = {"quality": 40, "tune": "psnr", "bank": "cdf53", "levels": 2, "entropy": "arithmetic"}
    assert saved(waves(), "SBC", optimize=True, save_all=True, **options) == sbcodec.encode(waves(), **options)


@pytest.mark.parametrize("form", ["prefixed", "bare", "object"])
def test_metadata(form):
    as_object = opened(saved(noise(), "PNG", exif=camera_exif(6))).getexif()
    exif = {"prefixed": camera_exif(6), "bare": camera_exif(6)[6:], "object": as_object}[form]
    given = {"icc_profile": RGB_PROFILE, "xmp": XMP % 6, "dpi": (300, 200), "gamma": 0.5, "text": {"Title": "写真"}}
    back = opened(saved(noise(), "SBC", lossless=True, exif=exif, **given))
    assert back.info.pop("exif", b"").startswith(b"Exif\0\0") and back.info == given

    back = opened(saved(noise(), "SBC", lossless=True, exif=exif))
    assert back.getexif()[271] == "Pinhole" and back.size == (19, 11)
    assert_array_equal(np.asarray(ImageOps.exif_transpose(back)), np.rot90(noise(), -1))


def test_only_colour_tags_follow_the_image():
    source = opened(saved(noise(), "JPEG", icc_profile=RGB_PROFILE, exif=camera_exif(), dpi=(300, 300)))
    assert opened(saved(source, "SBC")).info == {"icc_profile": RGB_PROFILE}
    assert opened(saved(source, "SBC", icc_profile=None)).info == {}
    with pytest.warns(UserWarning, match="profile is dropped"):
        assert opened(saved(source.convert("L"), "SBC")).info == {}


def test_open_and_thumbnail_read_only_the_start(busy):
    file = io.BytesIO(busy)
    image = Image.open(file)
    assert image.size == (330, 200) and file.tell() < 300
    image.thumbnail((10, 10))
    assert image.size == (10, 6) and file.tell() < len(busy) / 10


@pytest.mark.parametrize(("wanted", "reduce"), [((400, 400), 1), ((165, 100), 2), ((41, 26), 4), ((1, 1), 16)])
def test_draft_never_goes_below_the_size_and_acts_once(busy, wanted, reduce):
    image = opened(busy)
    assert image.draft("RGB", wanted) == ("RGB", (0, 0, 330 / reduce, 200 / reduce))
    assert image.draft("RGB", (1, 1)) is None
    assert_array_equal(np.asarray(image), sbcodec.decode(busy, reduce=reduce))


def test_draft_after_loading_does_nothing(busy):
    image = opened(busy)
    image.load()
    assert image.draft(None, (1, 1)) is None and image.size == (330, 200)


def test_verify(busy):
    opened(busy).verify()
    with pytest.raises(OSError, match="CRC|checksum"):
        opened(busy[:-50] + bytes([busy[-50] ^ 1]) + busy[-49:]).verify()


def test_truncated_files(busy, monkeypatch):
    with pytest.raises(OSError, match="image file is truncated"):
        opened(busy[:12])
    image = opened(busy[:-50])
    for _ in range(2):  # The second try must not give a black picture.
        with pytest.raises(OSError, match="image file is truncated"):
            image.load()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    with pytest.warns(sbcodec.DamageWarning):
        assert np.asarray(opened(busy[:-50])).mean() == pytest.approx(127.5, abs=3)


def test_pillows_pixel_limit(busy, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 1000)
    with pytest.raises(Image.DecompressionBombError):
        opened(busy)


def test_paths_parser_pickle_and_imageio(tmp_path):
    path = tmp_path / "a.sbc"
    imageio.imwrite(path, noise(), plugin="pillow", lossless=True)
    assert_array_equal(imageio.imread(path), noise())
    with Image.open(path) as image:
        assert image.get_format_mimetype() == "image/x-sbc"
        file = image.fp
        copy = pickle.loads(pickle.dumps(image))
        assert file.closed
    copy.thumbnail((50, 50))
    assert_array_equal(np.asarray(copy), noise())
    parser = ImageFile.Parser()
    for byte in path.read_bytes():
        parser.feed(bytes([byte]))
    assert_array_equal(np.asarray(parser.close()), noise())


def test_threads():
    def through(quality):
        return opened(saved(waves(), "SBC", quality=quality)).tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(through, range(20, 100, 5))) == [through(quality) for quality in range(20, 100, 5)]


WORKER = """
import io, multiprocessing, sys
from PIL import Image
import sbcodec

def through(image):
    file = io.BytesIO()
    image.save(file, "SBC", threads=2)
    return Image.open(file)

if __name__ == "__main__":
    image = Image.linear_gradient("L").resize((1100, 1000))
    expected = through(image).tobytes()
    with multiprocessing.get_context(sys.argv[1]).Pool(1) as pool:
        print(pool.apply(through, [image]).tobytes() == expected)
"""


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_workers(tmp_path, method):
    (tmp_path / "worker.py").write_text(WORKER)
    assert subprocess.check_output([sys.executable, tmp_path / "worker.py", method], timeout=120).strip() == b"True"


def test_pillows_names_for_a_quality_are_taken():
    assert saved(waves(), "SBC", quality=-1) == saved(waves(), "SBC", quality="keep") == saved(waves(), "SBC")
    sizes = [len(saved(waves(), "SBC", quality=name)) for name in ("web_low", "web_high", "web_maximum")]
    assert sizes == sorted(set(sizes))
    jpeg = opened(saved(waves(), "JPEG", quality=50))
    assert saved(jpeg, "SBC", quality="keep") == saved(jpeg, "SBC", quality=50)


def test_pillows_other_keywords_are_kept():
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Title", "写真")
    data = saved(
        noise(1), "SBC", lossless=True, dpi=300, comment=b"Note", pnginfo=texts, transparency=int(noise(1)[0, 0])
    )
    expected = sbcodec.Metadata(resolution=(300, 300), text=(("Title", "写真"), ("Comment", "Note")))
    assert sbcodec.info(data).metadata == expected
    assert_array_equal(sbcodec.decode(data)[..., 1] == 0, noise(1) == noise(1)[0, 0])


@pytest.mark.parametrize("key", [b"gamma", b"srgb", b"chromaticity", b"icc_profile", b"transparency"])
def test_a_text_may_have_the_name_of_a_tag(key):
    image = opened(png_file(noise(), 8, [(b"tEXt", key + b"\0rays")]))
    assert_array_equal(sbcodec.decode(saved(image, "SBC", lossless=True)), noise())


def test_a_picture_that_would_stay_sideways_warns():
    image = opened(saved(noise(), "JPEG", exif=camera_exif(6)))
    assert "orientation" in said(saved, image, "SBC")[1]
    assert not said(saved, image, "SBC", exif=image.getexif())[1]
    assert not said(saved, ImageOps.exif_transpose(image), "SBC")[1]


def test_bits_that_pillow_has_cut_are_named_and_hdr_tags_follow(tmp_path):
    data = png_file(noise(3, 16), 16, [(b"cICP", bytes([9, 16, 0, 1]))])
    (tmp_path / "deep.png").write_bytes(data)
    for image in opened(data), Image.open(tmp_path / "deep.png"):
        result, warning = said(saved, image, "SBC", lossless=True)
        assert "16-bit PNG" in warning and sbcodec.info(result).metadata.cicp == (9, 16, 0, 1)
