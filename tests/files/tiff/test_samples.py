import io

import numpy as np
import pytest
import tifffile
from helpers.picture_files import RGB_PROFILE, XMP, camera_exif, noise, opened, parse, quietly, saved, tiff_file
from numpy.testing import assert_array_equal
from PIL import Image
from PIL.ExifTags import IFD, Base

from sbcodec import Metadata
from sbcodec.files import Picture
from sbcodec.files.tiff import writing


@pytest.fixture
def without_imagecodecs(monkeypatch):
    def refuse(*_arguments, **_options):
        raise ValueError("<COMPRESSION.LZW: 5> requires the 'imagecodecs' package")

    monkeypatch.setattr(tifffile.TiffPage, "asarray", refuse)


@pytest.mark.parametrize(
    "layout",
    [{}, {"byteorder": ">"}, {"bigtiff": True}, {"tile": (16, 16)}, {"compression": "lzw", "predictor": True}],
    ids=str,
)
@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_layouts_are_read_exactly(channels, depth, layout):
    picture = parse(tiff_file(noise(channels, depth), **layout))
    assert picture.depth == depth
    assert_array_equal(picture.pixels, noise(channels, depth), strict=True)


def test_separate_planes():
    assert_array_equal(parse(tiff_file(noise(3, 16), planarconfig="separate")).pixels, noise(3, 16))


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (2, 8), (3, 8), (4, 8), (1, 16), (3, 16), (4, 16)])
def test_lzw_needs_no_imagecodecs(without_imagecodecs, channels, depth, byteorder):
    samples = noise(channels, depth)
    turned = [(274, "H", 1, 6)]
    data = tiff_file(samples, compression="lzw", predictor=True, byteorder=byteorder, rowsperstrip=4, extratags=turned)
    assert_array_equal(parse(data).pixels, np.rot90(samples, -1), strict=True)


def test_big_endian_bigtiff_needs_no_imagecodecs(without_imagecodecs):
    data = tiff_file(
        noise(1, 16), compression="lzw", bigtiff=True, byteorder=">", resolution=(300, 300), description="Hi"
    )
    picture = quietly(data)
    assert_array_equal(picture.pixels, noise(1, 16))
    assert picture.metadata.resolution == (300, 300) and b"Hi" in picture.metadata.exif


def test_a_colour_map_of_eight_bits_is_not_black():
    colours = np.arange(768).reshape(256, 3).T.astype(np.uint16) // 3
    assert_array_equal(
        quietly(tiff_file(noise(1), photometric="palette", colormap=colours)).pixels, colours.T[noise(1)]
    )


def test_cmyk_keeps_its_alpha():
    inks = np.array([[[255, 0, 0, 0, 77], [0, 0, 0, 255, 200]]], np.uint8)
    data = tiff_file(inks, photometric="separated", planarconfig="contig", extrasamples=["unassalpha"])
    with pytest.warns(UserWarning, match="CMYK"):
        assert parse(data).pixels.tolist() == [[[0, 255, 255, 77], [0, 0, 0, 200]]]


def test_uncompressed_ycbcr_is_read():
    data = tiff_file(np.full((4, 4, 3), (90, 128, 128), np.uint8), photometric="ycbcr", subsampling=(1, 1))
    with pytest.warns(UserWarning, match="YCbCr"):
        assert (parse(data).pixels == 90).all()


def test_light_beyond_its_alpha_is_not_lossless():
    data = tiff_file(np.array([[[91, 20, 51, 51]]], np.uint8), extrasamples=["assocalpha"])
    with pytest.raises(ValueError, match="brighter than its alpha"):
        parse(data, lossless=True)
    with pytest.warns(UserWarning, match="clipped"):
        parse(data)


def test_a_fax_needs_no_imagecodecs(without_imagecodecs):
    picture = parse(saved(noise(1, 1).astype(bool), "TIFF", compression="group4"))
    assert picture.depth == 1
    assert_array_equal(picture.pixels, noise(1, 1))


@pytest.mark.parametrize(("channels", "depth"), [(3, 16), (2, 8)])
def test_what_pillow_would_misread_names_the_package(without_imagecodecs, channels, depth):
    with pytest.raises(ValueError, match="pip install imagecodecs"):
        parse(tiff_file(noise(channels, depth), compression="lzw", planarconfig="separate"))


@pytest.mark.parametrize("fallback", [False, True])
def test_white_is_zero_and_palettes(request, fallback):
    if fallback:
        request.getfixturevalue("without_imagecodecs")
    inverted = tiff_file(noise(1, 16), photometric="miniswhite", compression="lzw")
    assert_array_equal(parse(inverted).pixels, 65535 - noise(1, 16))
    deep_map = noise(1, 16, 3, 256)
    indexed = tiff_file(noise(1), photometric="palette", colormap=deep_map, compression="lzw")
    assert_array_equal(parse(indexed).pixels, deep_map.T[noise(1)])
    plain = Image.fromarray(noise()).quantize(20)
    assert_array_equal(parse(saved(plain, "TIFF", compression="tiff_lzw")).pixels, np.asarray(plain.convert("RGB")))


def test_premultiplied_alpha_is_divided_out():
    data = tiff_file(np.array([[[10, 20, 51, 51], [0, 0, 0, 0]]], np.uint8), extrasamples=["assocalpha"])
    with pytest.warns(UserWarning, match="premultiplied"):
        assert parse(data).pixels.tolist() == [[[50, 100, 255, 51], [0, 0, 0, 0]]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (tiff_file(noise(1).astype(np.float32)), "floating-point"),
        (tiff_file(noise(3).astype(np.float16)), "floating-point"),
        (tiff_file(np.array([[-5, 7]], np.int16)), "from -5 to 7"),
        (tiff_file(np.array([[0, 70000]], np.uint32)), "from 0 to 70000"),
        (tiff_file(noise(5), planarconfig="contig", extrasamples=[0, 0]), "5 channels"),
        (tiff_file(noise())[:-40], "truncated"),
    ],
    ids=["float grey", "float colour", "negative", "32-bit", "five channels", "cut"],
)
def test_refusals(data, cause):
    with pytest.raises(ValueError, match=cause):
        parse(data)


@pytest.mark.filterwarnings("ignore:.*page offset")
def test_a_lost_second_page_is_noticed():
    data = saved(noise(), "TIFF", save_all=True, append_images=[Image.fromarray(noise())])
    cut = data[: len(saved(noise(), "TIFF"))]
    with pytest.raises(ValueError, match="truncated.*--frame 0"):
        parse(cut)
    assert_array_equal(parse(cut, frame=0).pixels, noise())


def test_pages_count_but_previews_do_not():
    output = io.BytesIO()
    with tifffile.TiffWriter(output) as writer:
        writer.write(noise())
        writer.write(noise()[::2, ::2], subfiletype=1)
        writer.write(noise(1, 16))
    with pytest.raises(ValueError, match="2 frames or pages"):
        parse(output.getvalue())
    assert_array_equal(quietly(output.getvalue(), frame=1).pixels, noise(1, 16))
    with pytest.warns(UserWarning, match="smaller copies"):
        parse(output.getvalue(), frame=0)


@pytest.mark.parametrize(("channels", "depth"), [(1, 1), (1, 4), (1, 8), (2, 8), (1, 16), (2, 16), (3, 16), (4, 16)])
def test_written_at_full_depth(channels, depth):
    data = writing.write(Picture(noise(channels, depth), depth))
    assert_array_equal(tifffile.imread(io.BytesIO(data)), noise(channels, depth))
    assert parse(data).metadata == Metadata()


def test_tags_go_out_and_in_without_the_layout():
    metadata = Metadata(icc=RGB_PROFILE, exif=camera_exif()[6:], xmp=XMP % 1, resolution=(300, 150))
    data = writing.write(Picture(noise(3, 16), 16, metadata))
    image = opened(data)
    assert (image.info["icc_profile"], image.info["dpi"], image.tag_v2[700]) == (RGB_PROFILE, (300, 150), XMP % 1)
    assert image.getexif().get_ifd(IFD.GPSInfo)[2] == (12, 30, 0)

    back = parse(data).metadata
    assert back._replace(exif=None) == metadata._replace(exif=None)
    exif = Image.Exif()
    exif.load(back.exif)
    assert set(exif) == {Base.Make, Base.Orientation, IFD.Exif, IFD.GPSInfo}
    assert exif.get_ifd(IFD.Exif)[Base.DateTimeOriginal] == "2020:02:29 12:00:00"


def test_a_name_in_utf8_survives():
    name = "Zoë".encode()
    assert name in writing.write(parse(tiff_file(noise(), extratags=[(315, "s", 0, name)])))
