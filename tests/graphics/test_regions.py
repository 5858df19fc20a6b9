import numpy as np
import pytest
from helpers.graphics import page_with, scene, text

from sbcodec.graphics import census, regions


def found_in(picture):
    cells = regions.photographic_cells(census.take(picture, 8))
    return regions.photographic_pixels(picture, cells)


@pytest.mark.parametrize("corner", [(40, 64), (43, 69), (47, 71), (0, 0)])
def test_a_photograph_is_found_to_the_pixel(corner):
    page, region = page_with(scene(101, 150), *corner)
    expected = np.zeros(page.shape[:2], bool)
    expected[region] = True
    assert np.array_equal(found_in(page), expected)


def test_a_clear_sky_belongs_to_its_photograph():
    cloud = np.clip(np.hypot(*np.mgrid[-80:80, -100:100]) / 20 - 2, 0, 1)[..., None]
    page, region = page_with(np.rint(cloud * scene(160, 200) + (1 - cloud) * 140), 50, 60)
    assert found_in(page)[region].all()


def test_text_is_no_photograph():
    assert not found_in(np.asarray(text(300, 400, "RGB"))).any()
