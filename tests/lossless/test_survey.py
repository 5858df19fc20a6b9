import numpy as np
import pytest
from helpers.graphics import scene, text
from twins import lossless_survey as twin

from sbcodec.lossless import _survey


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_marking_values(dtype):
    pixels = np.random.default_rng(0).integers(0, np.iinfo(dtype).max + 1, (200, 3), dtype)
    used = np.zeros((3, 256**pixels.itemsize), np.uint8)
    _survey.mark_values(pixels, used)
    assert np.array_equal(used, twin.mark_values(pixels))


@pytest.mark.parametrize("distinct", [1, 17, 256, 257])
def test_indexing_colours(distinct):
    rng = np.random.default_rng(distinct)
    pixels = rng.integers(0, 65536, (distinct, 4), np.uint16)[rng.permutation(1000) % distinct]
    indices, colours = np.empty(1000, np.uint8), np.empty((256, 4), np.uint16)
    count = _survey.index_colours(pixels, indices, colours)
    assert ((indices.tolist(), colours[:count].tolist()) if count else None) == twin.index_colours(pixels)


def test_the_repeated_share_tells_text_from_a_photograph():
    pictures = scene(60, 200).reshape(-1, 3), np.asarray(text(60, 200)).reshape(-1, 1)
    shares = [_survey.repeated_share(pixels) for pixels in pictures]
    assert shares == [twin.repeated_share(pixels) for pixels in pictures]
    assert shares[0] < 0.02 and shares[1] > 0.3


def test_looking_up():
    rng = np.random.default_rng(0)
    indices, table = rng.integers(0, 9, (8, 10), np.uint8)[:, ::2], rng.integers(0, 65536, 9, np.uint16)
    out = np.empty((8, 5), np.uint16)
    assert _survey.look_up(indices, table, out)
    assert np.array_equal(out, twin.look_up(indices, table))
    assert not _survey.look_up(indices, table[:8], out)
