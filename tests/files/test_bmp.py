import struct

import numpy as np
import pytest
from helpers.picture_files import RGB_PROFILE, lost, noise, opened, quietly, saved
from numpy.testing import assert_array_equal


def bmp_file(words, bits, masks, space=b"sRGB", calibration=bytes(48), profile=b""):
    """One row, with the header of version 5."""
    row = np.array(words, f"<u{bits // 8}").tobytes()
    row += bytes(-len(row) % 4)
    header = struct.pack("<IiiHHII16x4I", 124, len(words), 1, 1, bits, 3, len(row), *masks)
    header += space[::-1] + calibration + struct.pack("<4I", 4, 124 + len(row), len(profile), 0)
    return struct.pack("<2sI4xI", b"BM", 0, 138) + header + row + profile


@pytest.mark.parametrize(
    ("words", "bits", "masks", "pixels"),
    [
        ([0xFC00, 0x001F], 16, (0x7C00, 0x3E0, 0x1F, 0x8000), [[255, 0, 0, 255], [0, 0, 255, 0]]),
        ([0x0123], 16, (0xF00, 0xF0, 0xF, 0), [[17, 34, 51]]),
        ([0x4123], 16, (0xF00, 0xF0, 0xF, 0xF000), [[17, 34, 51, 68]]),
        ([1 << 30 | 1000 << 20 | 2 << 10 | 3], 32, (0x3FF << 20, 0x3FF << 10, 0x3FF, 3 << 30), [[1000, 2, 3, 341]]),
    ],
)
def test_any_masks_are_read(words, bits, masks, pixels):
    assert quietly(bmp_file(words, bits, masks)).pixels.tolist() == [pixels]


def test_565_is_scaled_as_pillow_scales_it():
    data = bmp_file(noise(1, 16).ravel(), 16, (0xF800, 0x7E0, 0x1F, 0))
    assert_array_equal(quietly(data).pixels, np.asarray(opened(data)))


def test_colour_tags_are_kept():
    masks = (0xFF0000, 0xFF00, 0xFF, 0)
    assert quietly(bmp_file([1], 32, masks, b"MBED", profile=RGB_PROFILE)).metadata.icc == RGB_PROFILE
    assert "link" in lost(bmp_file([1], 32, masks, b"LINK", profile=b"C:\\wide.icc\0"))
    srgb = (0.4124, 0.2126, 0.0193, 0.3576, 0.7152, 0.1192, 0.1805, 0.0722, 0.9505)
    calibration = struct.pack("<12I", *(round(value * 2**30) for value in srgb), *[2 << 16] * 3)
    metadata = quietly(bmp_file([1], 32, masks, bytes(4), calibration)).metadata
    assert metadata.chromaticities == pytest.approx((0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06), abs=2e-4)
    assert metadata.gamma == 0.5


def test_an_undeclared_fourth_channel_is_named():
    data = bytearray(saved(noise(4), "BMP"))
    if data[14] != 40:
        pytest.skip("this Pillow declares its alpha")
    assert "fourth channel" in lost(bytes(data))


def test_a_dib_keeps_its_alpha_too():
    data = bmp_file([0x4123], 16, (0xF00, 0xF0, 0xF, 0xF000))[14:]
    assert quietly(data).pixels.tolist() == [[[17, 34, 51, 68]]]
