import imagecodecs
import numpy as np
import pytest
from helpers.picture_files import GREY_PROFILE, RGB_PROFILE, XMP, camera_exif, cmyk_profile, noise, opened, parse, saved
from numpy.testing import assert_array_equal
from PIL import Image

from sbcodec import Metadata


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2, "big") + body


def test_jpeg_metadata():
    extra = segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + XMP % 1) + segment(0xFE, "Größe".encode())
    data = saved(noise(), "JPEG", icc_profile=RGB_PROFILE, exif=camera_exif(), dpi=(300, 200), extra=extra)
    assert parse(data).metadata == Metadata(
        icc=RGB_PROFILE, exif=camera_exif()[6:], xmp=XMP % 1, resolution=(300, 200), text=(("Comment", "Größe"),)
    )


def test_no_resolution_is_invented():
    assert parse(saved(noise(), "JPEG", exif=camera_exif())).metadata.resolution is None


@pytest.mark.parametrize(
    ("extra", "name"),
    [
        (segment(0xED, b"Photoshop 3.0\0"), "IPTC"),
        (segment(0xE1, b'http://ns.adobe.com/xap/1.0/\0<d GCamera:MotionPhoto="1"/>'), "video"),
    ],
)
def test_what_cannot_be_stored_is_not_dropped_silently(extra, name):
    with pytest.warns(UserWarning, match=name):
        parse(saved(noise(), "JPEG", extra=extra))


def test_grey_keeps_only_a_grey_profile():
    assert parse(saved(noise(1), "JPEG", icc_profile=GREY_PROFILE)).metadata.icc == GREY_PROFILE
    with pytest.warns(UserWarning, match="profile is dropped"):
        assert parse(saved(noise(1), "PNG", icc_profile=RGB_PROFILE)).metadata.icc is None


@pytest.mark.parametrize("format_name", ["JPEG", "TIFF"])
def test_cmyk_goes_through_its_profile_or_is_refused(format_name):
    data = saved(Image.new("CMYK", (8, 8), (255, 0, 0, 128)), format_name, icc_profile=cmyk_profile())
    with pytest.warns(UserWarning, match="CMYK.*through its profile"):
        picture = parse(data)
    assert picture.metadata.icc is None
    assert abs(picture.pixels.astype(int) - 119).max() <= 2  # Lightness 50 in sRGB; a plain formula gives cyan.
    with pytest.raises(ValueError, match="CMYK cannot be stored losslessly"):
        parse(data, lossless=True)


@pytest.mark.parametrize("format_name", ["GIF", "WEBP"])
def test_an_animation_needs_a_frame(format_name):
    first, second = Image.new("RGB", (5, 4), "red"), Image.new("RGB", (5, 4), "blue")
    data = saved(first, format_name, save_all=True, append_images=[second], lossless=True)
    with pytest.raises(ValueError, match="2 frames.*--frame"):
        parse(data)
    with pytest.raises(ValueError, match="no frame 2"):
        parse(data, frame=2)
    assert parse(data, frame=1).pixels[0, 0, :3].tolist() == [0, 0, 255]


def test_an_mpo_is_a_still():
    data = saved(noise(), "MPO", save_all=True, append_images=[Image.new("RGB", (4, 4))])
    with pytest.warns(UserWarning, match="main picture"):
        assert_array_equal(parse(data).pixels, np.asarray(opened(data)))


def test_a_clear_gif_colour_becomes_alpha():
    data = saved(Image.fromarray(noise()).quantize(8), "GIF", transparency=3)
    assert_array_equal(parse(data).pixels, np.asarray(opened(data).convert("RGBA")))


@pytest.mark.parametrize("format_name", ["JPEG2000", "AVIF"])
def test_depth_that_pillow_cuts_is_not_lost_silently(format_name):
    Image.init()
    if format_name not in Image.OPEN:
        pytest.skip(f"this Pillow reads no {format_name}")
    encode = imagecodecs.avif_encode if format_name == "AVIF" else imagecodecs.jpeg2k_encode
    data = bytes(encode(noise(3, 12, 32, 32), bitspersample=12))
    with pytest.raises(ValueError, match=f"12-bit {format_name}"):
        parse(data, lossless=True)
    with pytest.warns(UserWarning, match="converted to 8 bits"):
        parse(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [(saved(noise(3, 8, 64, 64), "JPEG")[:-900], "truncated"), (b"", "empty"), (b"Dear diary", "not a picture")],
    ids=["cut", "empty", "text"],
)
def test_refusals(data, cause):
    with pytest.raises(ValueError, match=cause):
        parse(data)


@pytest.mark.parametrize("format_name", ["PNG", "TIFF", "PPM", "JPEG"])
def test_the_pixel_limit_holds_in_every_reader(format_name):
    data = saved(noise(), format_name)
    assert parse(data, max_pixels=209).pixels.shape == (11, 19, 3)
    with pytest.raises(ValueError, match="limit of 208.*--max-pixels"):
        parse(data, max_pixels=208)
