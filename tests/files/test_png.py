import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from helpers.picture_files import (
    IPTC,
    RGB_PROFILE,
    XMP,
    camera_exif,
    lost,
    noise,
    parse,
    png_chunk,
    png_chunks,
    png_file,
    quietly,
    said,
    saved,
)
from numpy.testing import assert_array_equal
from PIL import Image

from sbcodec import Metadata
from sbcodec.files import Picture, png

KINDS = [(1, 1), (1, 2), (1, 4), *((channels, depth) for channels in (1, 2, 3, 4) for depth in (8, 16))]


def with_header(index, value):
    data = png_file(noise())
    header = bytearray(data[16:29])
    header[index] = value
    return data[:8] + png_chunk(b"IHDR", bytes(header)) + data[33:]


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("channels", "depth"), KINDS)
def test_every_kind_is_read_and_written_at_its_depth(channels, depth, interlaced):
    samples = noise(channels, depth)
    source = png_file(samples, depth, interlaced=interlaced)
    picture = parse(source)
    assert picture.depth == depth
    assert_array_equal(picture.pixels, samples, strict=True)
    written = png.write(picture)
    assert png_chunks(written)[0][1][8] == depth
    assert_array_equal(imagecodecs.png_decode(written), imagecodecs.png_decode(source), strict=True)


def test_rows_are_filtered_across_bands():
    samples = noise(4, 16, height=150, width=500)
    assert_array_equal(imagecodecs.png_decode(png.write(Picture(samples, 16))), samples)


@pytest.mark.parametrize(("channels", "depth"), [kind for kind in KINDS if kind[0] in (1, 3)])
def test_a_colour_key_becomes_alpha(channels, depth):
    samples = noise(channels, depth)
    key = np.atleast_1d(samples[3, 4])
    source = png_file(samples, depth, [(b"tRNS", key.astype(">u2").tobytes())])
    picture = parse(source)
    assert picture.pixels[3, 4, -1] == 0
    assert_array_equal(imagecodecs.png_decode(png.write(picture)), imagecodecs.png_decode(source))


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
@pytest.mark.parametrize("alphas", [[], [(b"tRNS", b"\x40")]])
def test_a_palette_is_expanded(depth, alphas):
    source = png_file(noise(1, depth), depth, [(b"PLTE", noise(3, 8, 1, 2**depth).tobytes()), *alphas])
    assert_array_equal(parse(source).pixels, imagecodecs.png_decode(source))


def test_ten_bits_are_scaled_to_sixteen_and_marked():
    written = png.write(Picture(np.array([[0, 341, 1023]], np.uint16), 10))
    assert imagecodecs.png_decode(written).tolist() == [[0, 21845, 65535]]
    assert (b"sBIT", b"\x0a") in png_chunks(written)


@pytest.mark.parametrize(
    ("chunk", "metadata"),
    [
        ((b"gAMA", struct.pack(">I", 45455)), Metadata(gamma=0.45455)),
        ((b"cHRM", struct.pack(">8I", *[31270] * 8)), Metadata(chromaticities=(0.3127,) * 8)),
        ((b"cICP", bytes([9, 16, 0, 1])), Metadata(cicp=(9, 16, 0, 1))),
        ((b"cLLI", bytes(range(8))), Metadata(light_level=bytes(range(8)))),
        ((b"bKGD", b"\0\1\0\2\0\3"), Metadata(png_chunks=png_chunk(b"bKGD", b"\0\1\0\2\0\3"))),
        ((b"sBIT", b"\5\6\5"), Metadata(png_chunks=png_chunk(b"sBIT", b"\5\6\5"))),
        ((b"sRGB", b"\0"), Metadata(srgb_intent=0)),
        ((b"iCCP", b"ICC profile\0\0" + zlib.compress(RGB_PROFILE)), Metadata(icc=RGB_PROFILE)),
        ((b"pHYs", struct.pack(">IIB", 11811, 1000, 1)), Metadata(resolution=(300, 25.4))),
        ((b"pHYs", struct.pack(">IIB", 1, 4, 0)), Metadata(aspect=(1, 4))),
        ((b"eXIf", camera_exif()[6:]), Metadata(exif=camera_exif()[6:])),
        ((b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + XMP % 1), Metadata(xmp=XMP % 1)),
        ((b"tEXt", b"Title\0Gr\xf6\xdfe"), Metadata(text=(("Title", "Größe"),))),
        ((b"iTXt", b"Title\0\0\0\0\0" + "写真".encode()), Metadata(text=(("Title", "写真"),))),
    ],
)
def test_each_tag_is_understood_and_comes_back_alone(chunk, metadata):
    picture = parse(png_file(noise(), 8, [chunk]))
    assert picture.metadata == metadata
    assert [found for found in png_chunks(png.write(picture)) if found[0][:1].islower()] == [chunk]


def test_compressed_text_and_hexadecimal_exif():
    exif = camera_exif()
    chunks = [
        (b"zTXt", b"Note\0\0" + zlib.compress(b"one")),
        (b"iTXt", b"Note\0\1\0\0\0" + zlib.compress(b"two")),
        (b"tEXt", f"Raw profile type exif\0\nexif\n{len(exif):8}\n{exif.hex()}\n".encode()),
    ]
    assert parse(png_file(noise(), 8, chunks)).metadata == Metadata(
        exif=exif[6:], text=(("Note", "one"), ("Note", "two"))
    )


@pytest.mark.parametrize("name", ["iptc", "IPTC profile"])
def test_hexadecimal_iptc_under_imagemagicks_and_exiftools_names(name):
    text = f"Raw profile type iptc\0\n{name}\n{len(IPTC):8}\n{IPTC.hex()}\n"
    assert quietly(png_file(noise(), 8, [(b"tEXt", text.encode())])).metadata == Metadata(iptc=IPTC)


def test_an_unreadable_tag_is_dropped_with_a_notice():
    with pytest.warns(UserWarning, match="iCCP"):
        assert parse(png_file(noise(), 8, [(b"iCCP", b"name\0\0not zlib")])).metadata == Metadata()


def test_a_keyword_that_png_cannot_hold_gets_a_notice():
    with pytest.warns(UserWarning, match="keyword"):
        png.write(Picture(noise(), 8, Metadata(text=(("題", "x"),))))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (png_file(noise())[:-30], "truncated"),
        (png_file(noise(), claimed_height=12), "truncated"),
        (png_file(noise())[:60] + b"flip" + png_file(noise())[64:], "checksum"),
        (png_file(noise(1), 8, [(b"PLTE", bytes(6))]), "palette"),
        (png_file(noise(), 8, [(b"NEWS", b"")]), "needs the chunk 'NEWS'"),
        (with_header(10, 1), "compression method"),
        (with_header(11, 64), "filter method"),
        (with_header(12, 2), "interlace method"),
        (with_header(9, 3), "palette is missing"),
        (png_file(noise())[:8] + png_file(noise())[33:], "header is missing"),
    ],
    ids=[
        "cut",
        "missing row",
        "changed",
        "short palette",
        "critical",
        "compression",
        "filter",
        "interlace",
        "no PLTE",
        "no IHDR",
    ],
)
def test_damage_is_refused(data, cause):
    with pytest.raises(ValueError, match=cause):
        parse(data)


@pytest.mark.parametrize("default_image", [False, True])
def test_an_animation_needs_a_frame(default_image):
    frames = [noise(), 255 - noise(), noise() // 2]
    others = [Image.fromarray(frame) for frame in frames[1:]]
    data = saved(frames[0], "PNG", save_all=True, append_images=others, default_image=default_image)
    with pytest.raises(ValueError, match="3 frames.*--frame"):
        parse(data)
    for number, frame in enumerate(frames):
        assert_array_equal(parse(data, frame=number).pixels, frame)


@pytest.mark.parametrize(("channels", "depth"), [(1, 1), (1, 4), (3, 16)])
def test_a_row_longer_than_a_band(channels, depth):
    samples = noise(channels, depth, height=2, width=2**18 + 21)
    assert_array_equal(parse(png.write(Picture(samples, depth))).pixels, samples)


@pytest.mark.parametrize(
    ("chunks", "name"),
    [
        ([(b"caBX", b"signed")], "C2PA"),
        ([(b"mkBF", b"layers")], "'mkBF'"),
        ([(b"pCAL", b"kelvin")], "calibration"),
        ([(b"gAMA", b"\0\0\1\0"), (b"gAMA", b"\0\0\2\0")], "repeated"),
    ],
)
def test_every_other_chunk_is_named(chunks, name):
    assert name in lost(png_file(noise(), 8, chunks))


def test_a_subjects_scale_becomes_the_resolution():
    data = png_file(noise(), 8, [(b"sCAL", b"\x012.54e-7\x002.54e-6")])
    assert quietly(data).metadata.resolution == pytest.approx((100_000, 10_000))


def test_all_text_shares_one_cap():
    chunk = b"zTXt", b"k\0\0" + zlib.compress(b"a" * 25_000_000, 1)
    picture, warning = said(parse, png_file(noise(), 8, [chunk] * 40))
    assert "beyond 64 MiB" in warning and len(picture.metadata.text) == 2
    picture, warning = said(parse, png_file(noise(), 8, [(b"tEXt", b"k\0v")] * 70_000))
    assert "65,536" in warning and len(picture.metadata.text) == 65_536


def animation(frames, depth=8):
    """Each frame is its samples, its left edge, its disposal and its blending."""
    header, *_ = png_chunks(png_file(frames[0][0], depth))
    chunks = [header, (b"acTL", struct.pack(">II", len(frames), 0))]
    for number, (samples, left, *handling) in enumerate(frames):
        chunks.append((b"fcTL", struct.pack(">5I2H2B", 0, *samples.shape[1::-1], left, 0, 1, 1, *handling)))
        data = dict(png_chunks(png_file(samples, depth)))[b"IDAT"]
        chunks.append((b"fdAT", bytes(4) + data) if number else (b"IDAT", data))
    return png.SIGNATURE + b"".join(png_chunk(*chunk) for chunk in [*chunks, (b"IEND", b"")])


@pytest.mark.parametrize(("depth", "scale"), [(8, 1), (16, 257)])
def test_a_frame_is_blended_as_the_standard_says(depth, scale):
    below = scale * np.array([[[255, 0, 0, 255], [255, 0, 0, 85], [9, 9, 9, 0]]])
    above = scale * np.array([[[0, 0, 255, 51]] * 3])
    shown = quietly(animation([(below, 0, 0, 0), (above, 0, 0, 1)], depth), frame=1, lossless=True).pixels
    # At the second pixel, alpha is 1/5 + 4/5 × 1/3 = 7/15, of which red has 4 parts and blue 3.
    expected = scale * np.array([[[204, 0, 51, 255], [255 * 4 / 7, 0, 255 * 3 / 7, 119], [0, 0, 255, 51]]])
    assert_array_equal(shown, np.rint(expected))


@pytest.mark.parametrize(("disposal", "middle"), [(0, [2, 255]), (1, [0, 0]), (2, [1, 255])])
def test_a_frames_area_is_kept_cleared_or_restored(disposal, middle):
    frames = [(np.full((1, 3, 2), (1, 255)), 0, 0, 0), (np.array([[[2, 255]]]), 1, disposal, 0)]
    data = animation([*frames, (np.array([[[3, 255]]]), 2, 0, 0)])
    assert quietly(data, frame=2).pixels.tolist() == [[[1, 255], middle, [3, 255]]]
