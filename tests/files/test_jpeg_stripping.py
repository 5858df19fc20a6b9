import numpy as np
import pytest
from helpers.picture_files import (
    IPTC,
    RGB_PROFILE,
    XMP,
    camera_exif,
    cmyk_profile,
    noise,
    opened,
    parse,
    resource,
    said,
    segment,
    waves,
    xmp_segment,
)
from numpy.testing import assert_array_equal
from PIL import Image
from PIL.ExifTags import IFD, Base

from sbcodec.files.jpeg.stripping import stripped
from tools.conformance.jpegs import saved, with_segment

SECRET = b"the secret"


def tags(**given):
    exif = Image.Exif()
    exif.update({Base[name]: value for name, value in given.items()})
    return exif


def without_jfif(jpeg):
    return jpeg[:2] + jpeg[20:]


def adobe_rgb():
    exif = tags()
    exif[IFD.Exif] = {Base.ColorSpace: 2}
    return exif


@pytest.mark.parametrize(
    "jpeg",
    [
        saved(waves(), exif=camera_exif(6), icc_profile=RGB_PROFILE, dpi=(300, 200), progressive=True),
        saved(waves(), extra=xmp_segment(XMP % 3)),
        saved(waves(), exif=adobe_rgb()),
        saved(waves(), exif=tags(XResolution=180.0, YResolution=90.0, Orientation=8)),
        without_jfif(saved(waves(), exif=tags(XResolution=3.0, YResolution=2.0, ResolutionUnit=1))),
        saved(waves(), keep_rgb=True, exif=camera_exif(2)),
        saved(noise(4), icc_profile=cmyk_profile(), exif=camera_exif()),
    ],
    ids=range(7),
)
def test_it_shows_as_the_stripped_samples_would(jpeg):
    bare = stripped(jpeg)
    assert bare.endswith(jpeg[jpeg.index(b"\xff\xdb") :]) and b"Pinhole" not in bare
    (found, _), (expected, _) = said(parse, bare), said(parse, jpeg, strip=True)
    assert_array_equal(found.pixels, expected.pixels)
    assert found.metadata._replace(exif=None) == expected.metadata
    assert_array_equal(np.asarray(opened(bare)), np.asarray(opened(jpeg)))
    assert set(opened(bare).getexif()) <= {Base.Orientation, Base.XResolution, Base.YResolution, Base.ResolutionUnit}


def test_no_hiding_place_is_left():
    extras = [
        segment(0xFE, SECRET),
        xmp_segment(SECRET),
        segment(0xED, b"Photoshop 3.0\0" + resource(0x404, IPTC + SECRET)),
        segment(0xE7, SECRET),
        segment(0xEE, b"Adobe\0\x64\0\0\0\0\1" + SECRET),
        segment(0xE0, b"JFIF\0\1\1\0\0\1\0\1\1\1" + SECRET) + SECRET,
    ]
    main = saved(waves(), exif=tags(Artist=SECRET.decode()), extra=b"".join(extras))
    jpeg = main[:-2] + segment(0xFE, SECRET) + main[-2:] + with_segment(saved(noise()), 0xFE, SECRET)
    bare, warning = said(stripped, jpeg)
    assert SECRET not in bare and "trailing data" in warning
    assert_array_equal(np.asarray(opened(bare)), np.asarray(opened(saved(waves()))))


@pytest.mark.parametrize("length", [3, 20, 60])
def test_a_file_that_ends_before_its_picture_cannot_be_stripped(length):
    with pytest.raises(ValueError, match="truncated"):
        stripped(saved(waves(), exif=camera_exif())[:length])
