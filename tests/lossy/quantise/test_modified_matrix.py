import numpy as np
import pytest
from scipy.ndimage import zoom

from sbcodec.lossy.quantise.modified_matrix import interpolate, modified_matrix

BASE = np.random.default_rng(0).integers(1, 256, (8, 8))


@pytest.mark.parametrize("size", [2, 5, 8, 9, 19, 33])
def test_interpolation_is_bilinear_corner_on_corner(size):
    np.testing.assert_allclose(interpolate(BASE, size), zoom(BASE.astype(float), size / 8, order=1, mode="nearest"))


@pytest.mark.parametrize("block", [2, 8, 14, 16, 36, 64])
def test_modified_matrix_is_the_papers_four_sub_matrices(block):
    half = block // 2
    odd_stacked = interpolate(BASE, half + 1)
    low, high = slice(0, half), slice(1, half + 1)
    expected = np.block([[odd_stacked[rows, columns] for columns in (low, high)] for rows in (low, high)])
    cosines, sines = range(1, block - 1, 2), range(2, block - 1, 2)
    paper_order = [0, *cosines, *sines, block - 1]
    np.testing.assert_array_equal(modified_matrix(BASE, block)[np.ix_(paper_order, paper_order)], expected)
