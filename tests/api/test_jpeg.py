import io
import threading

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
    rdf,
    resource,
    said,
    segment,
    waves,
    xmp_segment,
)
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

import sbcodec
from sbcodec.jpeg.model import coder
from tools.conformance.building import join, split
from tools.conformance.jpegs import packed, saved, with_further_pictures, written
from tools.conformance.valid import PHOTOGRAPHS

PHOTO = np.asarray(Image.open(PHOTOGRAPHS / "coffee.png"))
GAIN_MAP = 'xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0"'
EXTRAS = xmp_segment(rdf(GAIN_MAP)) + segment(0xED, b"Photoshop 3.0\0" + resource(0x404, IPTC)) + segment(0xE5, b"odd")
KINDS = {
    "baseline": saved(waves(45, 67)),
    "progressive": saved(waves(45, 67), progressive=True, subsampling=0),
    "grey": saved(noise(1), optimize=True),
    "rgb": saved(waves(), keep_rgb=True),
    "described": saved(waves(), icc_profile=RGB_PROFILE, dpi=(300, 200), comment="Größe", extra=EXTRAS),
    "sideways by XMP": saved(waves(), extra=xmp_segment(XMP % 8)),
    "mpo": saved(waves(), None, "MPO", save_all=True, append_images=[Image.fromarray(noise())]),
    "further pictures": with_further_pictures(saved(waves())),
    **{f"turn {turn}": saved(waves(45, 67), exif=camera_exif(turn), dpi=(72, 96)) for turn in range(1, 9)},
}
every_kind = pytest.mark.parametrize("jpeg", KINDS.values(), ids=KINDS)
pytestmark = pytest.mark.filterwarnings("error")


@every_kind
def test_every_byte_comes_back(jpeg):
    data = sbcodec.pack_jpeg(jpeg)
    sbcodec.verify(data)
    assert sbcodec.unpack_jpeg(data) == sbcodec.unpack_jpeg(io.BytesIO(data)) == jpeg


@every_kind
def test_readers_see_what_lossless_samples_gave(jpeg):
    (pixels, _, metadata), _ = said(parse, jpeg)
    samples, data = sbcodec.encode(pixels, lossless=True, metadata=metadata, edition=1), sbcodec.pack_jpeg(jpeg)
    assert sbcodec.info(data) == sbcodec.info(samples)._replace(edition=2, jpeg=True)
    for reduce in 1, 2, 16:
        assert_array_equal(sbcodec.decode(data, reduce=reduce), sbcodec.decode(samples, reduce=reduce), strict=True)
    assert sbcodec.decode(data).flags.writeable
    with opened(data) as image:
        assert image.info == opened(samples).info
        assert_array_equal(np.asarray(image), np.asarray(ImageOps.exif_transpose(opened(jpeg))))


@pytest.mark.parametrize(
    ("options", "most"), [({}, 0.76), ({"quality": 95, "subsampling": 0}, 0.8), ({"progressive": True}, 0.8)]
)
def test_a_photograph_is_a_fifth_smaller(options, most):
    jpeg = saved(PHOTO, **options)
    assert len(sbcodec.pack_jpeg(jpeg)) < most * len(jpeg)


def test_thumbnails_and_further_pictures_are_modelled_too():
    small, other = saved(PHOTO[:200, :300], quality=90), saved(PHOTO[200:, 300:], quality=90)
    jpeg = saved(noise(), extra=segment(0xE1, b"Exif\0\0" + small)) + other
    assert len(sbcodec.pack_jpeg(jpeg)) < 0.8 * len(jpeg)


def test_threads_share_the_bands_and_change_nothing(monkeypatch):
    jpeg, seen, write = saved(PHOTO, progressive=True), set(), coder.write
    monkeypatch.setattr("sbcodec.jpeg.bands.band_height", lambda _frame: 2)
    alone, together = sbcodec.pack_jpeg(jpeg, threads=1), threading.Barrier(2, timeout=60)

    def watched(band):
        if threading.get_ident() not in seen:
            seen.add(threading.get_ident())
            together.wait()
        return write(band)

    monkeypatch.setattr(coder, "write", watched)
    assert sbcodec.pack_jpeg(jpeg, threads=2) == alone
    assert sbcodec.unpack_jpeg(alone, threads=3) == jpeg and sbcodec.info(alone).tiles == 13


@pytest.mark.parametrize("profile", [None, cmyk_profile()])
def test_inks_come_back_and_are_drawn_in_rgb(profile):
    jpeg = saved(noise(4), icc_profile=profile)
    data, (expected, warning) = sbcodec.pack_jpeg(jpeg), said(parse, jpeg)
    assert sbcodec.unpack_jpeg(data) == jpeg and sbcodec.info(data).metadata.icc is None
    assert said(sbcodec.decode, data)[1] == warning != ""
    assert_array_equal(said(sbcodec.decode, data)[0], expected.pixels)


@pytest.mark.parametrize(
    ("jpeg", "reason"),
    [
        (KINDS["baseline"].replace(b"\xff\xc0", b"\xff\xc9"), "arithmetic-coded"),
        (KINDS["baseline"][:-40], "cut short"),
        (KINDS["described"][:300], "holds no picture"),
        (b"\xff\xd8\xff", "holds no picture"),
    ],
    ids=range(4),
)
def test_what_cannot_be_modelled_is_kept_with_a_notice(jpeg, reason):
    data, notice = said(sbcodec.pack_jpeg, jpeg)
    assert "general compression" in notice and reason in notice
    sbcodec.verify(data)
    assert sbcodec.unpack_jpeg(data) == jpeg and sbcodec.info(data).jpeg


def test_twelve_bits_keep_their_depth():
    imagecodecs = pytest.importorskip("imagecodecs")
    jpeg = imagecodecs.jpeg8_encode(noise(1, 12), bitspersample=12)
    data, _ = said(sbcodec.pack_jpeg, jpeg)
    assert sbcodec.info(data).depth == 12
    assert_array_equal(sbcodec.decode(data), imagecodecs.jpeg8_decode(jpeg), strict=True)


def test_a_cut_jpeg_gives_pixels_only_by_salvage():
    data = packed(saved(PHOTO)[:20000])
    with pytest.raises(sbcodec.CorruptError, match="gives no picture: .*truncated"):
        sbcodec.decode(data)
    with pytest.warns(sbcodec.DamageWarning):
        assert_array_equal(sbcodec.decode(data, salvage=True)[:100], np.asarray(opened(saved(PHOTO)))[:100])


@pytest.mark.parametrize("options", [{"optimize": True}, {"progressive": True}, {"restart_marker_blocks": 5}])
def test_salvage_paints_only_the_lost_band_grey(options):
    jpeg = saved(PHOTO[:96, :80], subsampling=0, **options)
    parts, expected = split(packed(jpeg, band_height=4)), np.array(opened(jpeg))
    expected[32:64] = 128
    for data in join(parts[:3] + parts[4:]), join([*parts[:3], ("S", b"\1\x08" + b"\xff" * 8), *parts[4:]]):
        with pytest.raises(sbcodec.CorruptError):
            sbcodec.unpack_jpeg(data)
        with pytest.warns(sbcodec.DamageWarning, match="1 of 3 tiles"):
            assert_array_equal(sbcodec.decode(data, salvage=True), expected)


def test_a_fault_in_the_model_is_caught_before_anything_is_written(monkeypatch):
    write = coder.write

    def faulty(band):
        band.blocks[0, 3] += 1
        return write(band)

    monkeypatch.setattr(coder, "write", faulty)
    data, notice = said(sbcodec.pack_jpeg, KINDS["further pictures"])
    assert "did not come back exact" in notice and sbcodec.unpack_jpeg(data) == KINDS["further pictures"]


def test_info_reads_neither_the_picture_nor_the_trailer():
    data = sbcodec.pack_jpeg(KINDS["described"] + bytes(range(256)))
    assert sbcodec.info(join(split(data)[:2])) == sbcodec.info(data)


def test_limits(monkeypatch):
    jpeg = written((40, 24))
    with pytest.raises(sbcodec.LimitError, match="960 pixels.*to pack it"):
        sbcodec.pack_jpeg(jpeg, max_pixels=959)
    data = sbcodec.pack_jpeg(bytearray(jpeg), max_pixels=960)
    for read in sbcodec.unpack_jpeg, sbcodec.decode, sbcodec.verify:
        with pytest.raises(sbcodec.LimitError, match="960 pixels"):
            read(data, max_pixels=959)
    monkeypatch.setattr("sbcodec.container.limits.MAX_JPEG_BYTES", len(jpeg) - 1)
    with pytest.raises(sbcodec.LimitError, match="bytes, above the limit"):
        sbcodec.pack_jpeg(jpeg)


def test_a_flood_of_segments_comes_back_but_is_not_read_through():
    jpeg = KINDS["grey"][:-2] + b"\xff\xfe\0\2" * 2**18 + b"\xff\xd9"
    assert sbcodec.unpack_jpeg(data := sbcodec.pack_jpeg(jpeg)) == jpeg
    with pytest.raises(sbcodec.CorruptError, match="more segments than the limit"):
        sbcodec.decode(data)


def test_wrong_arguments():
    with pytest.raises(ValueError, match="not a JPEG"):
        sbcodec.pack_jpeg(b"\x89PNG")
    with pytest.raises(TypeError, match="jpeg must be bytes, not str"):
        sbcodec.pack_jpeg("photo.jpg")
    with pytest.raises(TypeError, match="strip"):
        sbcodec.pack_jpeg(KINDS["grey"], strip="no")
    with pytest.raises(ValueError, match="holds no JPEG"):
        sbcodec.unpack_jpeg(sbcodec.encode(noise()))
    assert not sbcodec.info(sbcodec.encode(noise())).jpeg
