import numpy as np
import pytest
from helpers import views
from twins import planes as twin

from sbcodec.lossy.quantise import _masking


@pytest.mark.parametrize("layout", views.LAYOUTS, ids=str)
def test_visibility(layout):
    view, squares = views.source(np.random.default_rng(0), 13, 37, layout), np.empty((5, 12), np.float32)
    _masking.visibility(view, 40, 100, squares)
    assert np.allclose(squares, twin.visibility(view, 40, 100, 5, 12), rtol=1e-3)


@pytest.mark.parametrize("layout", views.LAYOUTS[:3], ids=str)
def test_visibility_in_shorts(layout):
    view, squares = views.source(np.random.default_rng(0), 13, 37, layout), np.empty((5, 12), np.float32)
    _masking.visibility_of_bytes(view, 40, 100, squares)
    assert np.allclose(squares, twin.visibility(view, 40, 100, 5, 12), rtol=5e-3)


@pytest.mark.parametrize("block", [8, 10, 16, 64])
def test_block_means(block):
    squares, means = np.random.default_rng(0).random((48, 80), np.float32), np.empty((3, 5), np.float32)
    _masking.block_means(squares, block, means)
    assert np.allclose(means, twin.block_means(squares, block, 3, 5))
