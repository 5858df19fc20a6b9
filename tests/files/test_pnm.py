import numpy as np
import pytest
from helpers.picture_files import noise, opened, parse, saved
from numpy.testing import assert_array_equal

from sbcodec import Metadata
from sbcodec.files import Picture, pnm


@pytest.mark.parametrize("depth", [1, 5, 8, 10, 12, 16])
@pytest.mark.parametrize(("kind", "channels"), [(5, 1), (6, 3)])
def test_samples_and_maximum_come_back(kind, channels, depth):
    samples = noise(channels, depth)
    data = b"P%d\n19 11\n%d\n" % (kind, 2**depth - 1) + samples.astype(">u2" if depth > 8 else "u1").tobytes()
    picture = parse(data)
    assert picture.depth == depth
    assert_array_equal(picture.pixels, samples, strict=True)
    assert pnm.write(picture) == data


def test_any_other_maximum_is_scaled_and_restored():
    data = b"P5\n1001 1\n1000\n" + np.arange(1001, dtype=">u2").tobytes()
    with pytest.warns(UserWarning, match="maximum 1000"):
        picture = parse(data)
    assert picture.pixels[0, [0, 200, 1000]].tolist() == [0, 13107, 65535]
    assert pnm.write(picture) == data


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P1 3 1 101", [[0, 1, 0]]),
        (b"P2\n2 # 7 wide\n1\n1023\n5 # note\n1000\n", [[5, 1000]]),
        (b"P3 1 1 255 1 2 3", [[[1, 2, 3]]]),
        (b"P5 2 1 255\n\n#", [[10, 35]]),
    ],
)
def test_text_forms_and_comments(data, expected):
    assert parse(data).pixels.tolist() == expected


def test_bitmaps_agree_with_pillow():
    bits = noise(1, 1)
    assert_array_equal(parse(saved(bits.astype(bool), "PPM")).pixels, bits)
    assert_array_equal(np.asarray(opened(pnm.write_bitmap(Picture(bits, 1)))), bits.astype(bool))


def test_pam_holds_alpha():
    header = b"P7\n# hello\nWIDTH 19\nHEIGHT 11\nDEPTH 4\nMAXVAL 65535\nTUPLTYPE RGB_ALPHA\nENDHDR\n"
    data = header + noise(4, 16).astype(">u2").tobytes()
    assert_array_equal(parse(data).pixels, noise(4, 16))
    assert pnm.write_pam(parse(data)) == data


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"P6 2 2 255\nabc", "truncated"),
        (b"P2 2 2 255 1 2 3", "truncated"),
        (b"P5 2", "header"),
        (b"P5 1 1 15\n\x10", "outside 0 to 15"),
        (b"P5 1 1 0\n\0", "maximum"),
        (b"P5 0 1 255\n", "empty"),
        (b"P5 1 1 255\naP5 1 1 255\nb", "2 frames"),
    ],
)
def test_refusals(data, cause):
    with pytest.raises(ValueError, match=cause):
        parse(data)


def test_a_pam_has_no_line_that_netpbm_would_refuse():
    text = "é" * 300 + " word" * 100
    lines = pnm.write_pam(Picture(noise(), 8, Metadata(text=(("Comment", text),)))).partition(b"WIDTH")[0].splitlines()
    assert max(map(len, lines)) < 255
    assert "".join(line.decode()[2:] for line in lines[1:]) == text


def test_a_missing_field_is_named_in_words():
    with pytest.raises(ValueError, match="gives no width$"):
        parse(b"P7\nHEIGHT 1\nDEPTH 1\nMAXVAL 255\nENDHDR\n\0")


def test_a_million_blank_lines_are_read():
    """In quadratic time, this would take hours."""
    data = b"P7" + b"\n" * 10**6 + b"#\nWIDTH 1\nHEIGHT 1\nDEPTH 1\nMAXVAL 255\nENDHDR\n\7"
    assert parse(data).pixels.tolist() == [[7]]
