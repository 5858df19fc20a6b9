import io
import struct
import tracemalloc
import warnings

import numpy as np
import pytest
from helpers.picture_files import (
    IPTC,
    RGB_PROFILE,
    XMP,
    camera_exif,
    noise,
    opened,
    parse,
    png_chunk,
    png_chunks,
    resource,
    said,
)
from numpy.testing import assert_array_equal
from PIL import Image

from sbcodec import Metadata
from sbcodec.files import Picture
from sbcodec.files.write import FIELD_NAMES, FORMATS, picture_bytes

EVERYTHING = Metadata(
    icc=RGB_PROFILE,
    cicp=(12, 13, 0, 1),
    gamma=0.5,
    chromaticities=(0.25,) * 8,
    exif=camera_exif()[6:],
    xmp=XMP % 1,
    resolution=(254, 127),
    text=(("Comment", "Größe"),),
    iptc=IPTC,
    photoshop=resource(0x7D0, b"a path"),
    mastering_display=bytes(range(24)),
    light_level=bytes(range(8)),
    png_chunks=png_chunk(b"tIME", b"\7\xe4\2\x1d\0\0\0"),
)


@pytest.mark.parametrize("ending", FORMATS)
def test_each_field_survives_or_is_named(ending):
    if f".{ending}" not in Image.registered_extensions() and ending == "avif":
        pytest.skip("this Pillow writes no AVIF")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        back = parse(picture_bytes(Picture(noise(), 8, EVERYTHING), ending)).metadata
    words = " ".join(str(warning.message) for warning in caught)
    for field in set(Metadata._fields) - {"aspect", "srgb_intent"}:
        if FIELD_NAMES[field] in words:
            assert getattr(back, field) in (None, ())
        elif field == "exif":
            assert b"Pinhole" in back.exif
        elif field == "resolution":
            assert back.resolution == pytest.approx((254, 127), abs=0.01)
        else:
            assert getattr(back, field) == getattr(EVERYTHING, field)


def test_lost_alpha_and_depth_are_named():
    clear = np.zeros((8, 8, 4), np.uint16)
    data, warning = said(picture_bytes, Picture(clear, 16), "jpg")
    assert "alpha" in warning and "8 bits" in warning
    assert np.asarray(opened(data)).min() == 255


def test_depth_is_scaled_not_clipped():
    with pytest.warns(UserWarning, match="8 bits"):
        data = picture_bytes(Picture(np.array([[0, 341, 1023]], np.uint16), 10), "bmp")
    assert np.asarray(opened(data)).tolist() == [[0, 85, 255]]


@pytest.mark.filterwarnings("ignore:.*cannot hold")
def test_a_format_without_exif_gets_upright_pixels_but_an_array_does_not():
    sideways = Picture(noise(), 8, Metadata(exif=camera_exif(6)[6:]))
    assert_array_equal(np.asarray(opened(picture_bytes(sideways, "ppm"))), np.rot90(noise(), -1))
    assert_array_equal(np.load(io.BytesIO(picture_bytes(sideways, "npy"))), noise())


def test_exif_too_long_for_jpeg_is_named():
    with pytest.warns(UserWarning, match="70000|70006"):
        opened(picture_bytes(Picture(noise(), 8, Metadata(exif=bytes(70000))), "jpg")).load()


def written(ending, pixels=None, **fields):
    return said(picture_bytes, Picture(noise() if pixels is None else pixels, 8, Metadata(**fields)), ending)


@pytest.mark.parametrize("ending", ["jpg", "tif", "png", "bmp"])
def test_a_resolution_is_kept_or_named_but_never_wraps(ending):
    data, warning = written(ending, resolution=(100_000, 100_000))
    assert not warning and opened(data).info["dpi"] == pytest.approx((100_000, 100_000), rel=1e-4)
    for absurd in 1e12, 1e-12:
        data, warning = written(ending, resolution=(absurd, absurd))
        assert "resolution" in warning and parse(data).metadata.resolution is None


@pytest.mark.parametrize("ending", ["jpg", "tif", "png"])
def test_the_shape_of_a_pixel_is_kept(ending):
    across, down = parse(written(ending, aspect=(1.5, 1))[0]).metadata.aspect
    assert across / down == 1.5


@pytest.mark.parametrize(
    ("fields", "chunks"),
    [
        ({"cicp": (9, 16, 9, 1)}, [(b"cICP", b"\x09\x10\0\1")]),
        ({"text": ((" Two  words ", "a\0b"),)}, [(b"tEXt", b"Two words\0ab")]),
        ({"text": (("a\0b", "text"),)}, []),
        ({"mastering_display": bytes(24)}, []),
        ({"exif": b"not EXIF"}, []),
        ({"icc": RGB_PROFILE, "pixels": noise(1)}, []),
    ],
)
def test_a_png_keeps_to_its_third_edition(fields, chunks):
    data, warning = written("png", **fields)
    assert warning and [chunk for chunk in png_chunks(data) if chunk[0][:1].islower()] == chunks


def test_a_png_has_a_profile_or_srgb():
    data, warning = written("png", icc=RGB_PROFILE, srgb_intent=0)
    assert "sRGB" in warning and dict(png_chunks(data)).keys() & {b"iCCP", b"sRGB"} == {b"iCCP"}


def test_avif_is_tagged_and_its_exif_is_not_packed_anew():
    if ".avif" not in Image.registered_extensions():
        pytest.skip("this Pillow writes no AVIF")
    data, warning = written("avif", cicp=(9, 16, 0, 1), exif=camera_exif()[6:] + b"unexplained")
    assert not warning and b"colrnclx" + struct.pack(">HH", 9, 16) in data
    assert parse(data).metadata == Metadata(cicp=(9, 16, 0, 1), exif=camera_exif()[6:] + b"unexplained")


@pytest.mark.parametrize(("depth", "shape"), [(8, (1, 2**23, 3)), (1, (4096, 4096)), (10, (2048, 2048, 3))])
def test_writing_a_png_copies_only_a_part(depth, shape):
    picture = Picture(np.zeros(shape, np.uint8 if depth <= 8 else np.uint16), depth)
    tracemalloc.start()
    picture_bytes(picture, "png")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < picture.pixels.nbytes
