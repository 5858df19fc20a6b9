import io
import struct

import numpy as np
import pytest
import tifffile
from helpers.picture_files import IPTC, lost, noise, opened, parse, quietly, resource, said, short, tag_block, tiff_file
from PIL.ExifTags import IFD

from sbcodec import Metadata
from sbcodec.files import Picture
from sbcodec.files.write import picture_bytes

WIDE = (0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046)


def entries(data, pointer):
    """Of a linked directory in a little-endian file: type, count, bytes and where they stand."""

    def directory(offset):
        found = {}
        for at in range(offset + 2, offset + 2 + 12 * struct.unpack_from("<H", data, offset)[0], 12):
            tag, kind, count, value = struct.unpack_from("<HHII", data, at)
            size = count * {3: 2, 4: 4, 5: 8, 10: 8}.get(kind, 1)
            start = value if size > 4 else at + 8
            found[tag] = kind, count, data[start : start + size], start
        return found

    return directory(struct.unpack("<I", directory(struct.unpack_from("<I", data, 4)[0])[pointer][2])[0])


def test_each_entry_keeps_its_type_and_bytes_out_of_a_tiff_and_back():
    camera = {
        0xA430: (2, 8, "Jürgen\0".encode()),
        0x829A: (5, 1, struct.pack("<II", 10, 2500)),
        0x9204: (10, 1, struct.pack("<ii", 0, 3)),
        0x8830: (4, 1, b"\1\0\0\0"),
        0xA300: (7, 1, b"\3"),
        0x927C: (7, 12, lambda offset: b"note at " + struct.pack("<I", offset)),
    }
    written, warning = said(picture_bytes, Picture(noise(), 8, Metadata(exif=tag_block({IFD.Exif: camera}))), "tif")
    assert not warning
    for data in written, quietly(written).metadata.exif:
        found = entries(data, IFD.Exif)
        *_, note, offset = found.pop(0x927C)
        assert note == b"note at " + struct.pack("<I", offset)
        assert {tag: entry[:3] for tag, entry in found.items()} == {tag: camera[tag] for tag in camera if tag != 0x927C}


@pytest.mark.parametrize(("note", "stays"), [(b"Nikon\0\2 counts from here", True), (b"counts from the header", False)])
def test_a_maker_note_far_into_a_file_moves_only_if_it_can(note, stays):
    pixels = {256: short(1), 257: short(1), 258: short(8), 262: short(1), 273: short(8), 279: short(1)}
    data = tag_block(pixels | {270: (2, 70_000, b"a" * 69_999 + b"\0"), IFD.Exif: {0x927C: (7, len(note), note)}})
    picture, warning = said(parse, data)
    assert (note in picture.metadata.exif, "maker note" in warning) == (stays, not stays)


def test_what_exif_allows_only_in_a_jpeg_is_named_in_a_tiff_and_added_to_a_jpeg():
    exif = tag_block({IFD.Exif: {0xA002: short(19), 0x8827: short(100)}}, b"thumbnail")
    written, warning = said(picture_bytes, Picture(noise(), 8, Metadata(exif=exif)), "tif")
    assert "ExifImageWidth" in warning and "thumbnail" in warning and set(entries(written, IFD.Exif)) == {0x8827}
    tags = opened(picture_bytes(quietly(written), "jpg")).getexif().get_ifd(IFD.Exif)
    assert tags == {0x8827: 100, 0x9101: b"\1\2\3\0", 0xA002: 19, 0xA003: 11}


def test_primaries_iptc_and_a_clipping_path_are_kept():
    terms = [term for value in WIDE for term in (round(value * 10_000), 10_000)]
    block = resource(0x404, IPTC) + resource(0x7D0, b"path")
    tags = [(318, "2I", 2, terms[:4]), (319, "2I", 6, terms[4:]), (34377, "B", len(block), block)]
    picture = quietly(tiff_file(noise(), extratags=tags, software=False))
    assert picture.metadata == Metadata(chromaticities=WIDE, iptc=IPTC, photoshop=resource(0x7D0, b"path"))
    back = opened(picture_bytes(picture, "tif")).tag_v2
    assert back[318] + back[319] == pytest.approx(WIDE) and back[34377] == resource(0x7D0, b"path")


@pytest.mark.parametrize(
    ("tag", "name"),
    [
        ((33550, "d", 3, (1, 1, 0)), "GeoTIFF"),
        ((65000, "s", 0, "x"), "65000"),
        ((320, "H", 768, [0] * 768), "colour table"),
        ((37724, "B", 5, b"layer"), "layers"),
    ],
)
def test_every_other_tag_is_named(tag, name):
    assert name in lost(tiff_file(noise(), extratags=[tag]))


def microscope_file(pixels, **options):
    tifffile.imwrite(file := io.BytesIO(), pixels, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "resolution": (1 / 0.325, 1 / 0.325), "metadata": {"unit": "um"}},
        {"imagej": True, "resolution": (1 / 325, 1 / 325), "metadata": {"unit": "nm"}},
        {"ome": True, "metadata": {"PhysicalSizeX": 0.325, "PhysicalSizeY": 0.325}},
    ],
)
def test_a_microscopes_scale_is_kept(options):
    picture = quietly(microscope_file(noise(1, 16), **options))
    for ending in "tif", "png":
        assert 25_400 / opened(picture_bytes(picture, ending)).info["dpi"][0] == pytest.approx(0.325, rel=1e-5)


def test_a_later_page_has_the_scale_that_the_first_gives():
    stack = microscope_file(np.zeros((5, 6, 7), np.uint16), imagej=True, resolution=(2, 2), metadata={"unit": "mm"})
    assert quietly(stack, frame=3).metadata.resolution == (50.8, 50.8)


@pytest.mark.parametrize("options", [{"imagej": True, "metadata": {"axes": "ZYX", "spacing": 2.5}}, {"ome": True}])
def test_one_plane_does_not_claim_to_be_the_stack(options):
    picture = quietly(microscope_file(np.zeros((5, 6, 7), np.uint16), **options), frame=1)
    with tifffile.TiffFile(io.BytesIO(said(picture_bytes, picture, "tif")[0])) as tiff:
        assert not tiff.is_imagej and not tiff.is_ome
        assert "spacing=2.5" in tiff.pages[0].description or 'SizeY="6"' in picture.metadata.text[0][1]


def test_no_pixels_go_into_the_exif_with_a_maker_note():
    layout = {256: short(50), 257: short(1), 258: short(8), 262: short(1), 273: short(8), 279: short(50)}
    block = tag_block(layout | {IFD.Exif: {0x927C: (7, 6, b"a note")}}, thumbnail=b"P" * 50)
    assert b"PP" not in parse(block[:-4] + bytes(4)).metadata.exif
