import numpy as np
import pytest
from helpers.picture_files import XMP, camera_exif, noise, opened, parse, saved
from numpy.testing import assert_array_equal
from PIL import ImageOps

from sbcodec import Metadata
from sbcodec.files import Picture
from sbcodec.files.orientation import upright


@pytest.mark.parametrize("format_name", ["PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_turned_as_pillow_shows_it_and_only_once(orientation, format_name):
    shown = ImageOps.exif_transpose(opened(saved(noise(), "PNG", exif=camera_exif(orientation))))
    picture = parse(saved(noise(), format_name, exif=camera_exif(orientation), lossless=True))
    assert_array_equal(picture.pixels, np.asarray(shown))
    assert_array_equal(upright(picture).pixels, picture.pixels)


def test_only_the_tags_change_and_the_resolution_turns_too():
    turned = upright(Picture(noise(), 8, Metadata(exif=camera_exif(6)[6:], xmp=XMP % 6, resolution=(200, 100))))
    assert_array_equal(turned.pixels, np.rot90(noise(), -1))
    assert turned.metadata == Metadata(exif=camera_exif(1)[6:], xmp=XMP % 1, resolution=(100, 200))


@pytest.mark.parametrize("xmp", [XMP % 8, b"<tiff:Orientation>8</tiff:Orientation>", b"tiff:Orientation='8'"])
def test_xmp_counts_where_exif_is_silent(xmp):
    assert_array_equal(upright(Picture(noise(), 8, Metadata(xmp=xmp))).pixels, np.rot90(noise()))
    assert_array_equal(upright(Picture(noise(), 8, Metadata(xmp=xmp, exif=camera_exif(1)[6:]))).pixels, noise())


def test_damaged_exif_is_carried_unchanged():
    metadata = Metadata(exif=b"MM\0*\0\0\xff\xff")
    assert upright(Picture(noise(), 8, metadata)).metadata == metadata
