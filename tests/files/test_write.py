import io
import warnings

import numpy as np
import pytest
from helpers.picture_files import RGB_PROFILE, XMP, camera_exif, noise, opened, parse
from numpy.testing import assert_array_equal
from PIL import Image

from sbcodec import Metadata
from sbcodec.files import Picture
from sbcodec.files.write import FIELD_NAMES, FORMATS, picture_bytes

EVERYTHING = Metadata(
    icc=RGB_PROFILE,
    cicp=(1, 13, 0, 1),
    gamma=0.5,
    chromaticities=(0.25,) * 8,
    srgb_intent=0,
    exif=camera_exif()[6:],
    xmp=XMP % 1,
    resolution=(254, 127),
    text=(("Comment", "Größe"),),
)


@pytest.mark.parametrize("ending", FORMATS)
def test_each_field_survives_or_is_named(ending):
    if f".{ending}" not in Image.registered_extensions() and ending == "avif":
        pytest.skip("this Pillow writes no AVIF")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        back = parse(picture_bytes(Picture(noise(), 8, EVERYTHING), ending)).metadata
    said = " ".join(str(warning.message) for warning in caught)
    for field in set(Metadata._fields) - {"aspect"}:
        if FIELD_NAMES[field] in said:
            assert getattr(back, field) in (None, ())
        elif field == "exif":
            assert b"Pinhole" in back.exif
        elif field == "resolution":
            assert back.resolution == pytest.approx((254, 127), abs=0.01)
        else:
            assert getattr(back, field) == getattr(EVERYTHING, field)


def test_lost_alpha_and_depth_are_named():
    clear = np.zeros((8, 8, 4), np.uint16)
    with pytest.warns(UserWarning) as caught:
        data = picture_bytes(Picture(clear, 16), "jpg")
    assert ["alpha" in str(caught[0].message), "8 bits" in str(caught[1].message)] == [True, True]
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
