import numpy as np
import pytest
from helpers import views
from twins import planes as twin

from sbcodec.lossy.colour import planes_view, read_planes, write_planes

SIZES = [(1, 1), (3, 16), (5, 37)]


@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_reading_repeats_the_last_row_and_column(size, layout):
    view = views.source(np.random.default_rng(0), *size, layout)
    assert np.allclose(read_planes(view, 8, 64), twin.read(view, 8, 64), atol=1e-3)


@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_writing_rounds_and_clips(size, layout):
    planes = np.random.default_rng(0).normal(0, 80, (layout[0], 8, 64)).astype(np.float32)
    planes[0, 3, 7:9] = 1e15, -1e15
    target = views.Target(*size, layout)
    write_planes(planes, 2, 5, target.view)
    target.assert_holds(twin.write(planes, 2, 5, target.view))


def test_the_filter_gets_32nds_of_planes_clamped_to_255():
    planes = np.random.default_rng(0).normal(0, 200, (3, 4, 32)).astype(np.float32)
    target = np.empty(planes.shape, np.int16)
    write_planes(planes, 0, 0, planes_view(target))
    assert np.abs(target - 32 * planes.clip(-255, 255)).max() <= 0.51
