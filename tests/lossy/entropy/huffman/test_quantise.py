from functools import partial

import numpy as np
import pytest
from helpers.blocks import indices_of, step_levels_of
from helpers.quantisers import random_case
from twins import cell_quantise as twin

from sbcodec.lossy.entropy.huffman import coder as huffman
from sbcodec.lossy.entropy.huffman.model import Model, Prices

_MAGNITUDES = np.arange(256)[:, None] >> np.array([0, 2, 4, 6]) & 3
EIGHTHS = np.rint(8 * (0.5 + _MAGNITUDES**0.7 @ [3.1, 2.9, 2.7, 2.3])).astype(np.uint8)


@pytest.mark.parametrize("price", [0.1, 0.03])
@pytest.mark.parametrize(("size", "planes"), [(2, 3), (4, 3), (6, 1), (16, 3), (20, 1), (32, 1)])
def test_the_kernel_agrees_with_its_twin(size, planes, price, monkeypatch):
    without_contexts = Model(None, np.zeros((3, 8, 8, 8), np.int32))
    without_contexts.prices = Prices(np.tile(EIGHTHS, (36, 1)), np.tile(EIGHTHS[:64], (35, 1)))
    monkeypatch.setattr(huffman, "built_in", lambda revised: without_contexts)
    case = random_case(size, planes, 0, price)
    case.assert_twin_agrees(case.run(huffman.Quantiser), partial(twin.quantise_plane, eighths=EIGHTHS.astype(int)))


@pytest.mark.parametrize("gain", [1, 40, 5000])
@pytest.mark.parametrize(("size", "planes"), [(2, 3), (4, 3), (6, 1), (16, 3), (16, 1), (20, 3), (64, 1)])
def test_its_stream_is_that_of_the_blocks_that_it_keeps(size, planes, gain):
    case = random_case(size, planes, 0, 0.1)
    quantiser, blocks = case._replace(coefficients=gain * case.coefficients).start(huffman.Quantiser)
    quantiser.advance(len(case.coefficients))
    assert quantiser.stream() == huffman.write_detail(blocks, False)


@pytest.mark.parametrize("size", [4, 6, 16, 64])
def test_when_bits_are_free_each_index_is_about_the_nearest(size):
    case = random_case(size, 3, 0, 0)
    blocks = case.run(huffman.Quantiser)
    errors = case.coefficients / case.steps.sizes[step_levels_of(blocks)].swapaxes(3, 4) - indices_of(blocks)
    filled = indices_of(blocks).any(axis=(2, 3, 4))
    assert np.abs(errors * case.steps.detail)[filled].max() < 0.6


def test_dearer_bits_give_a_shorter_stream():
    sizes = [
        len(huffman.write_detail(random_case(16, 3, 0, price).run(huffman.Quantiser), False)) for price in (0, 0.1, 1)
    ]
    assert sizes[0] > sizes[1] > sizes[2]
