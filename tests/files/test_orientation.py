from xml.etree import ElementTree

import numpy as np
import pytest
from helpers.picture_files import XMP, camera_exif, noise, opened, parse, rdf, resource, said, saved, short, tag_block
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps
from PIL.ExifTags import IFD

from sbcodec import Metadata
from sbcodec.files import Picture
from sbcodec.files.orientation import moved, upright
from sbcodec.files.tags.move import Move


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


def marked(orientation):
    """A white patch, which the thumbnail shows and every tag points at."""
    pixels = np.zeros((40, 80, 3), np.uint8)
    pixels[4:12, 8:24] = 255
    camera = {0xA002: short(80), 0xA003: short(40), 0x9214: short(16, 8, 16, 8)}
    exif = tag_block({274: short(orientation), 0x8769: camera}, saved(pixels, "JPEG", quality=95))
    regions = (
        '<m:Regions xmlns:m="http://www.metadataworkinggroup.com/schemas/regions/"'
        ' xmlns:a="http://ns.adobe.com/xmp/sType/Area#" xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#">'
        '<m:AppliedToDimensions d:w="80" d:h="40"/><m:Area a:x="0.2" a:y="0.2" a:w="0.2" a:h="0.2"/></m:Regions>'
        '<MP:RegionInfo xmlns:MP="urn:a" xmlns:MPReg="urn:b"><MPReg:Rectangle>0.1, 0.1, 0.2, 0.2</MPReg:Rectangle>'
        "</MP:RegionInfo>"
    )
    return Picture(pixels, 8, Metadata(exif=exif, xmp=rdf(elements=regions)))


@pytest.mark.parametrize("orientation", range(2, 9))
def test_the_thumbnail_the_sizes_and_the_face_boxes_turn_too(orientation):
    (pixels, _, metadata), warning = said(upright, marked(orientation))
    assert not warning
    height, width = pixels.shape[:2]
    left, top, right, bottom = Image.fromarray(pixels).getbbox()
    area = ((left + right) / 2, (top + bottom) / 2, right - left, bottom - top)
    tags = Image.Exif()
    tags.load(metadata.exif)
    assert tags.get_ifd(IFD.Exif) == {0xA002: width, 0xA003: height, 0x9214: area}
    thumbnail = np.asarray(opened(metadata.exif[tags.get_ifd(IFD.IFD1)[513] :]))
    assert abs(thumbnail.astype(int) - pixels).mean() < 2

    found = {node.tag.partition("}")[2]: node for node in ElementTree.fromstring(metadata.xmp).iter()}
    sides = np.array([width, height] * 2)
    assert list(map(int, found["AppliedToDimensions"].attrib.values())) == [width, height]
    assert np.array(list(found["Area"].attrib.values()), float) * sides == pytest.approx(area)
    assert np.array(found["Rectangle"].text.split(","), float) * sides == pytest.approx((left, top, *area[2:]))


def test_sizes_follow_a_reduced_picture():
    tags = Image.Exif()
    tags.load(moved(marked(1).metadata, Move(80, 40, reduce=4)).exif)
    assert tags.get_ifd(IFD.Exif) == {0xA002: 20, 0xA003: 10, 0x9214: (4, 2, 4, 2)}


def test_what_cannot_be_turned_is_dropped_by_name():
    exif = tag_block({274: short(6)}, b"no JPEG")
    metadata = Metadata(exif=exif, photoshop=resource(0x7D0, b"path") + resource(0x40A, b"\1"))
    turned, warning = said(upright, Picture(noise(), 8, metadata))
    assert "EXIF thumbnail" in warning and "clipping paths" in warning
    assert b"no JPEG" not in turned.metadata.exif and turned.metadata.photoshop == resource(0x40A, b"\1")
