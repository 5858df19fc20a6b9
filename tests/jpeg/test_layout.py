import pytest
from helpers.picture_files import noise

from sbcodec.jpeg import bands
from sbcodec.jpeg.common import EXAMPLE_CODES
from sbcodec.jpeg.layout import Component, Frame, Outline, Unmodelled, end_of_first, layout_of, outline_of
from tools.conformance.jpeg_writer import Pass, segment
from tools.conformance.jpegs import saved, with_segment, without_huffman_tables, written

GREY = saved(noise(1))


def with_frame(jpeg, at, new):
    at += jpeg.index(b"\xff\xc0")
    return jpeg[:at] + new + jpeg[at + len(new) :]


def test_the_example_tables_are_libjpegs():
    jpeg = saved(noise())
    tables = jpeg[jpeg.index(b"\xff\xc4") : jpeg.index(b"\xff\xda")].split(b"\xff\xc4")
    assert b"".join(table[2:] for table in tables) == EXAMPLE_CODES
    assert layout_of(without_huffman_tables(jpeg), 0).scans[0].tables == layout_of(jpeg, 0).scans[0].tables


def test_a_thumbnails_markers_are_not_the_pictures():
    jpeg = with_segment(saved(noise(3, 8, 30, 50), subsampling=1), 0xE1, GREY)
    assert outline_of(jpeg) == Outline(50, 30, 3, 8)
    assert end_of_first(jpeg + GREY) == len(jpeg)
    assert [each[:2] for each in layout_of(jpeg, 0).frame.components] == [(2, 1), (1, 1), (1, 1)]
    assert layout_of(jpeg, 6).frame[:2] == (19, 11)


def test_steps_are_brought_into_the_models_range():
    jpeg = written(steps=[0, 255, 256, 9000, *[7] * 60], habits=["wide steps"])
    assert layout_of(jpeg, 0).frame.components[0].steps[:5] == bytes([1, 255, 255, 255, 7])


def test_components_may_share_an_identifier():
    jpeg = written().replace(b"\2\x11\0\3\x11\0", b"\1\x11\0\1\x11\0").replace(b"\2\x11\3\x11", b"\1\x11\1\x11")
    assert layout_of(jpeg, 0).scans[0].components == (0, 1, 2)


@pytest.mark.parametrize(
    ("jpeg", "reason"),
    [
        (with_frame(GREY, 1, b"\xc9"), "arithmetic-coded"),
        (with_frame(GREY, 1, b"\xc3"), "lossless"),
        (with_frame(GREY, 4, b"\x0c"), "12 bits"),
        (with_frame(GREY, 5, b"\0\0"), "no size"),
        (with_frame(GREY, 11, b"\x51"), "frame header"),
        (with_frame(GREY, 10, b"\x09"), "scan header"),
        (GREY[:100], "cut short"),
        (GREY[:-2] + GREY[2:], "frame header"),
        (with_segment(GREY, 0xC4, b"\0\3" + bytes(18)), "Huffman table"),
        (with_segment(GREY, 0xDB, bytes(64)), "quantisation table"),
        (GREY[:2] + segment(0xC4, bytes(17 * 3000)) * 3 + GREY[2:], "too many tables"),
        (written(passes=[Pass((0, 1))]), "cut short"),
        (written(passes=[Pass((0, 1, 2)), Pass((1,))]), "follow each other"),
        (written(passes=[Pass((0, 1, 2), 0, 0, 0, 2), Pass((0, 1, 2), 0, 0, 2, 0)]), "follow each other"),
        (
            written(passes=[Pass((0, 1, 2), 0, 0), *(Pass((c,), k, k) for c in (0, 1) for k in range(1, 64))]),
            "100 scans",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_reason_for_not_modelling_is_named(jpeg, reason):
    with pytest.raises(Unmodelled, match=reason):
        layout_of(jpeg, 0)


@pytest.mark.parametrize(
    ("width", "height", "count"), [(640, 480, 1), (4000, 3000, 4), (65535, 65535, 1024), (9, 65535, 1)]
)
def test_bands_suit_two_threads_and_the_limit(width, height, count):
    frame = Frame(width, height, (Component(2, 2, b""), Component(1, 1, b""), Component(1, 1, b"")))
    assert len(bands.rows_of_bands(frame, bands.band_height(frame))) in range(count * 4 // 5 + (count < 9), count + 1)
    assert bands.band_height(frame) * frame.blocks_per_mcu_row <= 2**17
