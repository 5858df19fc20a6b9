import numpy as np
import pytest
from helpers.graphics import GRAPHICS, samples_of, scene
from helpers.photographs import photograph
from twins import graphics_census as twin

from sbcodec.graphics import _census, census
from tools.conformance.building import drawing


@pytest.mark.parametrize("depth", [1, 8, 13])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_the_kernels_agree_with_their_twins(channels, depth):
    picture = drawing(37, 50, 4, depth)[..., 4 - channels :]
    picture[:9, :20, -1] = 0
    assert np.array_equal(census.take(picture, depth), twin.describe(picture, depth))
    rows, columns = np.random.default_rng(0).integers(0, 37, (2, 50), np.intp)
    for most in (2, 64):
        assert _census.count_colours(picture, rows, columns, most) == twin.count_colours(picture, rows, columns, most)


@pytest.mark.parametrize("kind", ["screenshot", "text", "bilevel text", "mask", "icon", "pixel art"])
def test_a_sample_finds_graphics(kind):
    assert census.may_hold_graphics(*samples_of(GRAPHICS[kind](400, 600)))


def test_a_sample_finds_none_in_photographs():
    for picture in map(np.atleast_3d, (photograph("coffee"), photograph("camera"), scene(300, 400))):
        assert not census.may_hold_graphics(picture, 8)
        assert not census.is_patterned(picture)
