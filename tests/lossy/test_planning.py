import numpy as np
import pytest
from helpers.photographs import photograph

import sbcodec


def dim(mode):
    """A photograph as a microscope's camera would give it: about ten bits in sixteen."""
    crop = photograph("coffee")[100:228, 200:328].astype(np.uint16) * 3 + 100
    return crop if mode == "RGB" else crop[..., 1]


def error(pixels, **options):
    return np.sqrt(np.mean((sbcodec.decode(sbcodec.encode(pixels, **options)) - pixels.astype(float)) ** 2))


@pytest.mark.parametrize("options", [{}, {"quality": 30}, {"preset": "small"}], ids=str)
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_neither_a_hot_pixel_nor_an_offset_coarsens_the_steps(mode, options):
    plain, hot, hot_column = dim(mode), dim(mode), dim(mode)
    hot[5, 5] = hot_column[:, 77] = 65535
    uneven = plain + np.array([0, 2000, 29_600][-plain[0, 0].size :], np.uint16)
    for spoiled in hot, hot_column, plain + 29_600, uneven:
        assert error(spoiled, **options) < 1.5 * error(plain, **options)


def test_the_lowest_quality_still_makes_outliers_cheap():
    stars = dim("L")
    stars[::16, ::16] = 65535
    assert len(sbcodec.encode(stars, 0)) < 500
