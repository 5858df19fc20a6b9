from functools import partial

import numpy as np
import pytest
from helpers.blocks import indices_of, step_levels_of
from helpers.quantisers import random_case
from twins import cell_quantise as twin

from sbcodec.lossy.entropy.huffman import _quantise
from sbcodec.lossy.entropy.huffman import coder as huffman
from sbcodec.lossy.entropy.huffman.constants import SYMBOLS, TABLES
from sbcodec.lossy.entropy.huffman.model import Model, cell_ranks

_MAGNITUDES = np.arange(SYMBOLS)[:, None] >> np.array([0, 2, 4, 6]) & 3
BITS = (0.5 + _MAGNITUDES**0.7 @ [3.1, 2.9, 2.7, 2.3]).astype(np.float32)
BIASES = {0: 0, 2: 3200}  # by the count of raw bits: a constant term that gives such a class


def quantise_without_contexts(shift, coefficients, step_levels, steps, effort, blocks):
    size, weights = coefficients.shape[-1], np.zeros((3, 8, 8, 8), np.int32)
    weights[..., -1] = BIASES[shift]
    rules, bits = Model(None, weights).cell_rules(size), np.tile(BITS, (TABLES, 1))
    _quantise.quantise(coefficients, step_levels, 1 / steps.sizes, rules, cell_ranks(size), bits, effort, blocks)


@pytest.mark.parametrize(("pull", "price", "shift"), [(0, 0.1, 0), (0.1, 0.03, 0), (0, 0.1, 2)])
@pytest.mark.parametrize(("size", "planes"), [(2, 3), (4, 3), (6, 1), (16, 3), (32, 1)])
def test_the_kernel_agrees_with_its_twin(size, planes, pull, price, shift):
    case = random_case(size, planes, pull, price)
    blocks = case.run(partial(quantise_without_contexts, shift))
    case.assert_twin_agrees(blocks, partial(twin.quantise_plane, pull=pull, bits=BITS, shift=shift))


@pytest.mark.parametrize("size", [4, 6, 16, 64])
def test_when_bits_are_free_each_index_is_about_the_nearest(size):
    case = random_case(size, 3, 0, 0)
    blocks = case.run(huffman.quantise)
    errors = case.coefficients / case.steps.sizes[step_levels_of(blocks)].swapaxes(3, 4) - indices_of(blocks)
    filled = indices_of(blocks).any(axis=(2, 3, 4))
    assert np.abs(errors * case.steps.detail)[filled].max() < 0.6


def test_dearer_bits_give_a_shorter_stream():
    sizes = [
        len(huffman.write_detail(random_case(16, 3, 0, price).run(huffman.quantise), False)) for price in (0, 0.1, 1)
    ]
    assert sizes[0] > sizes[1] > sizes[2]
