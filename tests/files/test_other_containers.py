"""GIF, WebP, JPEG 2000, FITS, .npy and .sbc."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
from helpers import container
from helpers.picture_files import RGB_PROFILE, XMP, box, lost, noise, parse, quietly, saved

import sbcodec


def test_a_gifs_extensions():
    def with_extension(name, content):
        return saved(noise(), "GIF", comment="Hello")[:-1] + b"!\xff\x0b" + name + content + b"\0;"

    ramp = b"\1" + bytes(range(255, -1, -1))
    assert quietly(with_extension(b"XMP DataXMP", XMP % 1 + ramp)).metadata == sbcodec.Metadata(
        xmp=XMP % 1, text=(("Comment", "Hello"),)
    )
    assert "'EDITOR  1.0'" in lost(with_extension(b"EDITOR  1.0", b"\2ab"))


def test_a_webps_further_chunk_is_named():
    data = saved(noise(), "WEBP", xmp=XMP % 1)[8:] + b"C2PA\2\0\0\0ab"
    assert "C2PA" in lost(b"RIFF" + struct.pack("<I", len(data)) + data)


def test_a_jpeg_2000s_boxes():
    data = saved(noise(), "JPEG2000")
    packet = box(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + XMP % 1)
    assert quietly(data + packet).metadata.xmp == XMP % 1
    assert "'xml'" in lost(data + box(b"xml ", b"<map/>"))
    start = data.index(b"jp2h") - 4
    header = box(b"jp2h", data[start + 8 : start + 30] + box(b"colr", b"\2\0\0" + RGB_PROFILE))
    assert quietly(data[:start] + header + data[data.index(b"jp2c") - 4 :]).metadata.icc == RGB_PROFILE


def test_an_array_is_judged_by_its_header():
    def claim(shape):
        header = {"descr": "|u1", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
        return file.getvalue()

    with pytest.raises(ValueError, match="over the limit of 1,000"):
        parse(claim((10**6, 10**6)), max_pixels=1000)
    with pytest.raises(ValueError, match="truncated"):
        parse(claim((10**6, 10**6)))
    assert "further arrays" in lost(2 * (claim((1, 1)) + b"\1"))


@pytest.mark.parametrize("chunk", [("m", b"\xc8\0later"), ("z", b"later")])
def test_what_a_later_release_wrote_is_named(chunk):
    header, *others = container.split(sbcodec.encode(noise(), lossless=True))
    assert "later release" in lost(container.join([header, chunk, *others]))


@pytest.mark.parametrize(("channels", "depth"), [(1, 1), (3, 5), (1, 12), (1, 16)])
def test_a_jpeg_2000_keeps_its_own_depth(channels, depth):
    picture = quietly(bytes(imagecodecs.jpeg2k_encode(noise(channels, depth, 32, 32), bitspersample=depth, level=0)))
    assert picture.depth == depth and np.array_equal(picture.pixels, noise(channels, depth, 32, 32))


def test_a_signed_jpeg_2000_is_not_lifted():
    values = np.full((32, 32), 2189, np.int16)
    assert np.array_equal(quietly(bytes(imagecodecs.jpeg2k_encode(values, level=0))).pixels, values)
    with pytest.raises(ValueError, match="-2189"):
        parse(bytes(imagecodecs.jpeg2k_encode(-values, level=0)))


def test_a_fits_file_has_its_zero_point_its_planes_and_its_header():
    cards = {
        "SIMPLE": "T",
        "BITPIX": 16,
        "NAXIS": 3,
        "NAXIS1": 1,
        "NAXIS2": 2,
        "NAXIS3": 2,
        "BZERO": 32768,
        "EXPTIME": 30,
    }
    header = "".join(f"{name:8}= {value}".ljust(80) for name, value in cards.items()) + "END"
    data = header.ljust(2880).encode() + struct.pack(">4h", 0, 0, -32768, 2262)
    with pytest.raises(ValueError, match="2 frames"):
        parse(data)
    picture = quietly(data, frame=1)
    assert (picture.pixels.tolist(), picture.metadata.text) == ([[35030], [0]], (("FITS header", "EXPTIME = 30"),))


def test_what_pillow_would_misread_is_refused():
    pcx = saved(noise(), "PCX")
    for data in pcx[:2] + b"\0" + pcx[3:], struct.pack(">8I", 0x59A66A95, 3, 1, 32, 12, 1, 0, 0) + b"ABGR" * 3:
        with pytest.raises(ValueError, match="Pillow would misread"):
            parse(data)
