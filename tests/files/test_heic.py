import io
import sys

import numpy as np
import pillow_heif
import pytest
from helpers.picture_files import RGB_PROFILE, box, camera_exif, lost, opened, parse, quietly, saved, waves
from helpers.sbc_command import succeeds
from PIL import Image, ImageOps

import sbcodec


def heic_file(*pictures, **options):
    file = pillow_heif.HeifFile()
    for pixels in pictures:
        mode = ("L", "LA", "RGB", "RGBA")[np.atleast_3d(pixels).shape[2] - 1] + ";16" * (pixels.itemsize == 2)
        file.add_frombytes(mode.replace("L;", "I;"), pixels.shape[1::-1], pixels.tobytes())
    for key in options.keys() & {"thumbnails", "icc_profile"}:
        file[0].info[key] = options.pop(key)
    file.save(output := io.BytesIO(), quality=-1, chroma=444, **options)
    return output.getvalue()


def is_near(pixels, expected, tolerance=2):
    return pixels.shape == expected.shape and abs(pixels.astype(int) - expected).max() <= tolerance


def test_a_folder_of_them_keeps_profile_and_exif(tmp_path):
    (tmp_path / "phone").mkdir()
    (tmp_path / "phone/IMG_1.HEIC").write_bytes(heic_file(waves(), icc_profile=RGB_PROFILE, exif=camera_exif()))
    assert "warning" not in succeeds("encode", tmp_path / "phone", "-o", tmp_path / "out", "--lossless", "--strict").err
    data = (tmp_path / "out/IMG_1.sbc").read_bytes()
    assert is_near(sbcodec.decode(data), waves())
    assert sbcodec.info(data).metadata == sbcodec.Metadata(icc=RGB_PROFILE, exif=camera_exif()[6:])


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_ten_bits_stay_ten_bits(channels):
    pixels = np.dstack([waves(), waves()[..., 0]])[..., :channels].squeeze().astype(np.uint16) * 4
    picture = quietly(heic_file(pixels << 6, color_primaries=9, transfer_characteristics=16, save_nclx_profile=True))
    assert (picture.depth, picture.metadata.cicp) == (10, (9, 16, 0, 1))
    assert is_near(picture.pixels, pixels)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format_name", ["HEIC", "AVIF"])
def test_turned_once(orientation, format_name):
    if format_name == "AVIF" and ".avif" not in Image.registered_extensions():
        pytest.skip("this Pillow writes no AVIF")
    exif = camera_exif(orientation)
    data = heic_file(waves(), exif=exif) if format_name == "HEIC" else saved(waves(), "AVIF", exif=exif, quality=100)
    picture = quietly(data)
    assert is_near(picture.pixels, np.asarray(ImageOps.exif_transpose(opened(saved(waves(), "PNG", exif=exif)))), 9)
    tags = Image.Exif()
    tags.load(picture.metadata.exif)
    assert tags.get(274, 1) == 1


def test_several_pictures_are_frames():
    data = heic_file(waves(), 255 - waves())
    with pytest.raises(ValueError, match="2 frames"):
        parse(data)
    assert is_near(quietly(data, frame=1).pixels, 255 - waves())


def test_other_items_and_boxes_are_named():
    assert "thumbnail" in lost(heic_file(waves(128, 128), thumbnails=[64]))
    assert "video" in lost(heic_file(waves()) + box(b"mpvd", b"frames"))
    data, alpha = heic_file(np.dstack([waves(), waves()[..., 0]])), b"urn:mpeg:hevc:2015:auxid:1"
    assert "gain map" in lost(data.replace(alpha, b"urn:apple:aux:hdrgainmap".ljust(len(alpha), b"\0")))


def test_without_the_extra_it_is_named(monkeypatch):
    data = heic_file(waves())
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(ValueError, match=r"HEIC.*sbcodec\[heic\]"):
        parse(data)
