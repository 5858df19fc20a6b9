import numpy as np
import pytest
from helpers import views
from scipy.ndimage import correlate
from scipy.stats import binom
from twins import planes as twin

from sbcodec.lossy.quantise import _masking
from sbcodec.lossy.quantise.masking import wide_masking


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


@pytest.mark.parametrize("layout", views.LAYOUTS[:4], ids=str)
def test_wide_masking_follows_the_variance_of_the_squares_means(layout):
    view = views.source(np.random.default_rng(0), 48, 64, layout)
    means, kernel = twin.read(view, 48, 64)[0].reshape(12, 4, 16, 4).mean(axis=(1, 3)), binom.pmf(range(9), 8, 0.5)
    first, second = (correlate(each, np.outer(kernel, kernel), mode="nearest") for each in (means, means**2))
    expected = -0.2 * 3 * np.log2((140 / (40 + second - first**2)).reshape(3, 4, 4, 4).mean(axis=(1, 3)))
    assert np.allclose(wide_masking(view, 3, 4, 16, 0.2, 40), expected, atol=0.03)
