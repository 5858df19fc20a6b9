import numpy as np
import pytest
from helpers import container
from helpers.scenes import plain_box_means, psnr, ramps, scene

import sbcodec


def test_info_of_a_lossy_file():
    data = sbcodec.encode(scene(5, 7, 4, 10), depth=10, bank="cdf97", entropy="arithmetic", edition=1)
    assert sbcodec.info(data)._asdict() == {
        "width": 7,
        "height": 5,
        "channels": 4,
        "depth": 10,
        "lossless": False,
        "tiles": 1,
        "bank": "cdf97",
        "embedded_bank": False,
        "entropy": "arithmetic",
        "synthesis_filter": False,
        "metadata": sbcodec.Metadata(),
        "edition": 1,
        "content": "photo",
        "max_error": None,
        "optimal_synthesis": False,
        "jpeg": False,
    }


def test_info_of_a_lossless_file():
    found = sbcodec.info(sbcodec.encode(scene(5, 7, 1), lossless=True))
    assert (found.lossless, found.bank, found.embedded_bank, found.entropy) == (True, None, False, None)


@pytest.mark.parametrize("reduce", [2, 4, 8, 16])
@pytest.mark.parametrize(("shape", "depth"), [((1, 1, 3), 8), ((35, 50, 1), 8), ((33, 19, 4), 16)])
def test_a_reduced_lossless_picture_is_the_box_mean(shape, depth, reduce):
    picture = scene(*shape, depth, "noise")
    decoded = sbcodec.decode(sbcodec.encode(picture, lossless=True), reduce=reduce)
    assert decoded.dtype == picture.dtype
    assert np.array_equal(decoded, plain_box_means(picture, reduce))


@pytest.mark.parametrize("reduce", [2, 4, 8, 16])
@pytest.mark.parametrize("size", [(1, 1), (67, 3), (90, 125)])
def test_a_reduced_lossy_picture_is_near_the_box_mean(size, reduce):
    picture = ramps(*size, 4)
    picture[..., 3] = scene(*size, 1, kind="noise") | 1
    decoded = sbcodec.decode(sbcodec.encode(picture, 90), reduce=reduce)
    expected = plain_box_means(picture, reduce)
    assert np.array_equal(decoded[..., 3], expected[..., 3])
    assert psnr(expected, decoded) > 30


def test_reduced_alpha_is_exact_across_tiles():
    picture = ramps(650, 1003, 2)
    data = sbcodec.encode(picture, 20, bank="dct8")
    assert sbcodec.info(data).tiles == 2
    assert np.array_equal(sbcodec.decode(data, reduce=16)[..., 1], plain_box_means(picture[..., 1], 16))


def test_the_synthesis_filter_can_be_skipped():
    picture = scene(256, 256, kind="blocks") // 2 + 60
    data = sbcodec.encode(picture, 40, synthesis_filter=True)
    assert sbcodec.info(data).synthesis_filter
    assert psnr(picture, sbcodec.decode(data)) > psnr(picture, sbcodec.decode(data, synthesis_filter=False))


def test_verify_decodes_the_pixels_too():
    header, (kind, payload) = container.split(sbcodec.encode(scene(20, 20), lossless=True))
    assert sbcodec.verify(container.join([header, (kind, payload)])) is None
    with pytest.raises(sbcodec.CorruptError):
        sbcodec.verify(container.join([header, (kind, payload[:20])]))


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("reduce", 3, ValueError),
        ("reduce", 2.0, TypeError),
        ("threads", -1, ValueError),
        ("max_pixels", 0, ValueError),
        ("salvage", "no", TypeError),
        ("synthesis_filter", None, TypeError),
    ],
)
def test_a_bad_argument_is_named(name, value, error):
    with pytest.raises(error, match=name):
        sbcodec.decode(sbcodec.encode(scene(4, 4)), **{name: value})
