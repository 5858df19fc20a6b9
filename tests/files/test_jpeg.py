import hashlib
import struct
import sys
from xml.etree import ElementTree

import imagecodecs
import numpy as np
import pytest
from helpers.picture_files import (
    IPTC,
    RGB_PROFILE,
    XMP,
    camera_exif,
    jpeg_file,
    lost,
    noise,
    opened,
    parse,
    quietly,
    rdf,
    resource,
    said,
    saved,
    segment,
    short,
    tag_block,
    xmp_segment,
)
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms, IptcImagePlugin

from sbcodec import Metadata
from sbcodec.files import Picture, jpeg
from sbcodec.files.write import picture_bytes

EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
GAIN_MAP = 'xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0"'
VIDEO = b"\0\0\0\x18ftypmp42" + b"frames"


def test_metadata():
    extra = xmp_segment(XMP % 1) + segment(0xFE, "Größe".encode())
    data = saved(noise(), "JPEG", icc_profile=RGB_PROFILE, exif=camera_exif(), dpi=(300, 200), extra=extra)
    assert quietly(data).metadata == Metadata(
        icc=RGB_PROFILE, exif=camera_exif()[6:], xmp=XMP % 1, resolution=(300, 200), text=(("Comment", "Größe"),)
    )


def test_no_resolution_is_invented():
    assert parse(saved(noise(), "JPEG", exif=camera_exif())).metadata.resolution is None


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_blocks": 1}, {"subsampling": 0}])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_the_pixels_are_pillows(mode, options):
    for side in range(1, 40):
        data = saved(Image.fromarray(noise(3, 8, side, 41 - side)).convert(mode), "JPEG", **options)
        assert_array_equal(quietly(data).pixels, np.asarray(opened(data)))


def test_missing_rows_are_not_painted_grey():
    with pytest.raises(ValueError, match="truncated"):
        parse(saved(noise(3, 8, 64, 64), "JPEG")[:-900] + b"\xff\xd9")


def test_arithmetic_coded_data_may_lie_beyond_pillows_first_block():
    header = saved(noise(1, 8, 64, 64), "JPEG").replace(b"\xff\xc0", b"\xff\xc9")
    header = header[: header.index(b"\xff\xda") + 10]
    data = header + b"\x55" * 400 + b"\xff\xd9"  # Any bytes are an arithmetic code.
    try:
        expected = np.asarray(opened(data))
    except OSError:
        pytest.skip("this Pillow has no arithmetic decoder")
    table = data[data.index(b"\xff\xdb") + 4 :][:65]
    tables = segment(0xDB, table * ((2**16 - len(header) - 4) // 65))
    assert len(tables + header) in range(2**16 - 65, 2**16 + 1)
    assert_array_equal(quietly(data[:2] + tables + data[2:]).pixels, expected)


def test_iptc_is_kept():
    picture = quietly(jpeg_file(segment(0xED, b"Photoshop 3.0\0" + resource(0x404, IPTC) + resource(0x40A, b"\1"))))
    assert picture.metadata == Metadata(iptc=IPTC, photoshop=resource(0x40A, b"\1"))
    for ending in "jpg", "tif":
        assert IptcImagePlugin.getiptcinfo(opened(picture_bytes(picture, ending))) == {(2, 25): b"keyword"}


def properties(*packets):
    return {node.tag: node.text for packet in packets for node in ElementTree.fromstring(packet).iter() if node.text}


def test_extended_xmp_is_joined_and_divided_again():
    extension = rdf('xmlns:d="urn:depth"', f"<d:Data>{'0123456789' * 15_000}</d:Data>")
    digest = hashlib.md5(extension).hexdigest().upper()
    note = f'xmlns:n="http://ns.adobe.com/xmp/note/" n:HasExtendedXMP="{digest}"'
    main = rdf(note + ' xmlns:t="urn:title"', "<t:Title>Hills</t:Title>")
    heads = {at: EXTENSION + digest.encode() + struct.pack(">II", len(extension), at) for at in (120_000, 0, 60_000)}
    pieces = [segment(0xE1, head + extension[at : at + 60_000]) for at, head in heads.items()]
    picture = quietly(jpeg_file(xmp_segment(main), *pieces))
    assert properties(picture.metadata.xmp) == properties(main, extension) and b"HasExt" not in picture.metadata.xmp

    bodies = [body for _, body in opened(jpeg.write(picture)).applist]
    new_extension = b"".join(body[len(EXTENSION) + 40 :] for body in bodies if body.startswith(EXTENSION))
    (new_main,) = (body.partition(b"\0")[2] for body in bodies if b"/xap/" in body[:30])
    assert properties(new_main, new_extension) == properties(main, extension) and b"Hills" in new_main
    assert hashlib.md5(new_extension).hexdigest().upper().encode() in new_main

    picture, warning = said(parse, jpeg_file(xmp_segment(main), *pieces[1:]))
    assert "extended XMP" in warning and b"HasExt" not in picture.metadata.xmp


def test_a_gain_map_is_named_and_no_longer_announced():
    packet = rdf(GAIN_MAP + ' xmlns:t="urn:title" t:Title="Hills"')
    picture, warning = said(parse, jpeg_file(xmp_segment(packet)) + jpeg_file(xmp_segment(rdf(GAIN_MAP))))
    assert warning == "not kept: the HDR gain map"
    assert picture.metadata.xmp == rdf('xmlns:t="urn:title" t:Title="Hills"')
    written, warning = said(picture_bytes, Picture(noise(), 8, Metadata(xmp=packet)), "jpg")
    assert "gain map" in warning and b"gain-map" not in written


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (jpeg_file() + b"MotionPhoto_Data" + VIDEO, "video"),
        (jpeg_file(xmp_segment(b'<d GCamera:MotionPhoto="1"/>')), "video"),
        (jpeg_file(segment(0xEB, b"JP\0\1\0\0\0\1\0\0\0\x20jumb\0\0\0\x18jumdc2pa")), "C2PA"),
        (jpeg_file(segment(0xE5, b"RMETA\0settings")), "APP5 'RMETA'"),
        (jpeg_file(segment(0xE0, b"JFXX\0\x10small")), "thumbnail"),
        (jpeg_file(segment(0xE2, b"ICC_PROFILE\0\1\2" + RGB_PROFILE)), "damaged ICC profile"),
        (jpeg_file(xmp_segment(XMP % 1), xmp_segment(rdf())), "second, different block of XMP"),
        (jpeg_file()[:-2] + segment(0xE9, b"after the scan") + b"\xff\xd9", "APP9"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_kept_is_named(data, name):
    assert name in lost(data)


def test_one_warning_names_everything():
    warning = lost(jpeg_file(segment(0xE5, b"RMETA\0"), segment(0xE0, b"JFXX\0\x10")) + VIDEO)
    assert all(name in warning for name in ("RMETA", "thumbnail", "video"))


def test_an_mpo_is_a_still_whose_other_pictures_can_be_asked_for():
    data = saved(noise(), "MPO", save_all=True, append_images=[Image.new("RGB", (4, 4))])
    with pytest.warns(UserWarning, match="main picture"):
        assert_array_equal(parse(data).pixels, np.asarray(opened(data)))
    assert quietly(data, frame=1).pixels.shape == (4, 4, 3)


def test_twelve_bits_are_read_or_the_package_is_named(monkeypatch):
    ramp = np.arange(0, 4096, 16, dtype=np.uint16).reshape(16, 16)
    data = bytes(imagecodecs.jpeg8_encode(ramp, 100, bitspersample=12))
    picture = quietly(data)
    assert picture.depth == 12 and abs(picture.pixels.astype(int) - ramp).max() <= 2
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    with pytest.raises(ValueError, match="12-bit JPEG.*imagecodecs"):
        parse(data)


def test_adobe_rgb_outlives_the_exif_that_marked_it(tmp_path):
    exif = tag_block({0x8769: {0xA001: short(0xFFFF), 0xA005: {1: (2, 4, b"R03\0")}}})
    metadata = quietly(jpeg_file(segment(0xE1, b"Exif\0\0" + exif)), strip=True).metadata
    assert metadata.exif is None
    (tmp_path / "found.icc").write_bytes(metadata.icc)
    # Adobe RGB has the red of sRGB, but 0.7151 of it takes its place: (0.7151) ** (256 / 563) × 255 = 219.
    shown = ImageCms.profileToProfile(
        Image.new("RGB", (1, 1), "red"), ImageCms.createProfile("sRGB"), str(tmp_path / "found.icc")
    )
    assert shown.getpixel((0, 0)) == pytest.approx((219, 0, 0), abs=3)
