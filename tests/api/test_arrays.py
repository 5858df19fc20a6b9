import numpy as np
import pytest
from helpers.scenes import scene
from PIL import Image

import sbcodec
from sbcodec.api.arrays import prepare


def unaligned(picture):
    return np.frombuffer(b"\0" + picture.tobytes(), picture.dtype, offset=1).reshape(picture.shape)


def read_only(picture):
    picture.flags.writeable = False
    return picture


LAYOUTS = {
    "column order": np.asfortranarray,
    "big-endian": lambda picture: picture.astype(picture.dtype.newbyteorder(">")),
    "reversed": lambda picture: picture[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1],
    "stepped": lambda picture: picture.repeat(2, axis=1)[:, ::2],
    "planar": lambda picture: picture.transpose(2, 0, 1).copy().transpose(1, 2, 0),
    "unaligned": unaligned,
    "read-only": read_only,
}


@pytest.mark.parametrize("lossless", [False, True])
@pytest.mark.parametrize(("channels", "depth"), [(3, 8), (4, 8), (2, 16)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layout_does_not_matter_and_the_input_is_untouched(layout, channels, depth, lossless):
    picture = scene(21, 34, channels, depth)
    picture[:9, :9, -1] = 0
    given = LAYOUTS[layout](picture.copy())
    assert sbcodec.encode(given, lossless=lossless) == sbcodec.encode(picture.copy(), lossless=lossless)
    assert np.array_equal(given, picture)


@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (3, 8), (4, 12)])
def test_a_usable_array_is_not_copied(channels, depth):
    picture = read_only(scene(8, 8, channels, depth))
    assert np.shares_memory(prepare(picture, depth)[0], picture)


def test_few_bits_in_a_wide_type_come_back_as_bytes():
    picture = scene(9, 9, 1, depth=5)
    decoded = sbcodec.decode(sbcodec.encode(picture.astype(np.uint16)[..., None], depth=5, lossless=True))
    assert decoded.dtype == np.uint8
    assert np.array_equal(decoded, picture)


@pytest.mark.parametrize(
    ("pixels", "depth", "error", "message"),
    [
        (np.zeros((4, 4), np.float32), None, TypeError, "uint8 or uint16, not float32"),
        (np.zeros((4, 4), np.int16), None, TypeError, "not int16"),
        (np.zeros((4, 4), np.uint32), None, TypeError, "not uint32"),
        (np.zeros((4, 4), bool), None, TypeError, "not bool"),
        ([[1, 2], [3, 4]], None, TypeError, "not list"),
        ("photo.png", None, TypeError, "not str"),
        (Image.new("P", (4, 4)), None, TypeError, "Pillow image"),
        (np.zeros(4, np.uint8), None, ValueError, r"not \(4,\)"),
        (np.zeros((3, 8, 8), np.uint8), None, ValueError, r"not \(3, 8, 8\)"),
        (np.zeros((4, 4, 0), np.uint8), None, ValueError, "1 to 4 channels"),
        (np.zeros((0, 4), np.uint8), None, ValueError, "height and width"),
        (np.zeros((4, 4), np.uint8), 9, ValueError, "depth for uint8 pixels must be from 1 to 8"),
        (np.zeros((4, 4), np.uint16), 0, ValueError, "depth"),
        (np.full((4, 4), 1024, np.uint16), 10, ValueError, "1024, but depth=10 ends at 1023"),
    ],
)
def test_a_bad_array_is_explained(pixels, depth, error, message):
    with pytest.raises(error, match=message):
        sbcodec.encode(pixels, depth=depth)
