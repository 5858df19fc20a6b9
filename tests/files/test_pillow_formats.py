import struct
import subprocess

import imagecodecs
import numpy as np
import pytest
from helpers.picture_files import (
    GREY_PROFILE,
    RGB_PROFILE,
    cmyk_profile,
    lost,
    noise,
    opened,
    parse,
    quietly,
    saved,
)
from numpy.testing import assert_array_equal
from PIL import Image

from sbcodec.files.pillow_formats import pixel_limit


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


ORDINARY = ["PNG", "TIFF", "PPM", "JPEG", "GIF", "WEBP", "BMP", "AVIF", "JPEG2000", "TGA", "SGI", "DDS", "QOI"]


def ordinary(format_name):
    Image.init()
    if format_name not in Image.SAVE:
        pytest.skip(f"this Pillow writes no {format_name}")
    return saved(noise(3, 8, 16, 16), format_name)


@pytest.mark.parametrize("format_name", [*ORDINARY, "PCX", "ICO"])
def test_an_ordinary_file_is_quiet(format_name):
    assert quietly(ordinary(format_name)).pixels.shape[:2] == (16, 16)


@pytest.mark.parametrize("format_name", ORDINARY)
def test_trailing_data_is_named_but_padding_is_not(format_name):
    assert "after the picture" in lost(ordinary(format_name) + b"Somebody's letter. " * 4)
    quietly(ordinary(format_name) + bytes(100))


@pytest.mark.parametrize("format_name", ["PNG", "TIFF", "GIF", "BMP", "TGA"])
def test_indices_that_share_a_colour_are_named(format_name):
    image = Image.frombytes("P", (3, 1), b"\0\1\2")
    image.putpalette([9, 0, 0, 9, 0, 0, 0, 9, 0])
    assert "3 index values become 2 colours" in lost(saved(image, format_name, optimize=False))
    image.putpixel((1, 0), 0)
    quietly(saved(image, format_name, optimize=False))


def test_an_icons_other_sizes_are_named():
    assert "other sizes" in lost(saved(noise(3, 8, 32, 32), "ICO", sizes=[(16, 16), (32, 32)]))


def test_a_picture_within_an_icon_meets_the_limit():
    inner = saved(Image.new("1", (3000, 3000)), "PNG")
    data = struct.pack("<3H4B2H2I", 0, 1, 1, 16, 16, 0, 0, 1, 32, len(inner), 22) + inner
    with pixel_limit(1000), pytest.raises(ValueError, match="9,000,000 pixels, over the limit of 1,000"):
        parse(data, max_pixels=1000)


def iptc_file(content):
    fields = [(3, 60, b"\1\0"), (3, 20, b"\x08"), (3, 30, b"\x08"), (3, 120, b"\5"), (8, 10, content)]
    return b"".join(struct.pack(">3BH", 0x1C, record, number, len(body)) + body for record, number, body in fields)


@pytest.mark.parametrize("wrapped", [bytes, iptc_file])
def test_no_input_starts_a_program(monkeypatch, wrapped):
    started = []
    monkeypatch.setattr(subprocess.Popen, "__init__", lambda *arguments, **_: started.append(arguments))
    with pytest.raises(ValueError, match="PostScript|wraps"):
        parse(wrapped(b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 8 8\n%%EndComments\nshowpage\n"))
    assert not started


@pytest.mark.parametrize(
    ("start", "kind"),
    [(b"\xff\x0a", "JPEG XL"), (b"%PDF-1.7", "PDF"), (b"\0\0\0\x18ftypcrx ", "camera raw"), (b"ZISRAWFILE", "CZI")],
)
def test_a_sound_file_of_another_kind_is_not_called_damaged(start, kind):
    with pytest.raises(ValueError, match=kind) as caught:
        parse(start + b"\x99" * 99)
    assert "damaged" not in str(caught.value)
