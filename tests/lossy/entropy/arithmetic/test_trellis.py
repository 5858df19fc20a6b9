from functools import partial

import numpy as np
import pytest
from helpers.blocks import indices_of, on_trellis, shares_of, step_levels_of
from helpers.quantisers import random_case
from twins import planes as plain
from twins import trellis as twin

from sbcodec.lossy.entropy.arithmetic import _trellis
from sbcodec.lossy.entropy.arithmetic import coder as arithmetic
from sbcodec.lossy.entropy.arithmetic import model as arithmetic_model

STOP_BITS, MORE_BITS = 0.7, 1.4


def index_bits(index):
    return 0.4 + 2.1 * np.log2(1 + np.minimum(index, 12))


def quantise_without_contexts(source, blocks, shaped, keep):
    trained = arithmetic_model.trained_tables(False)
    model = arithmetic_model.Model(trained | {"weights": np.zeros_like(trained["weights"])})
    model.bit_costs[...] = STOP_BITS, MORE_BITS
    model.candidate_costs[...] = index_bits(arithmetic_model.candidate_indices(np.arange(32)))
    return _trellis.Quantiser(source, model, blocks)


@pytest.mark.parametrize(("pull", "price"), [(0, 0.3), (0.15, 0.05)])
@pytest.mark.parametrize(("size", "planes"), [(2, 3), (4, 3), (6, 1), (8, 3), (16, 1)])
def test_the_search_is_a_plain_viterbi_search(size, planes, pull, price):
    case = random_case(size, planes, pull, price)
    case = case._replace(effort=case.effort._replace(share_penalty=1e9))  # A share changes after the search.
    costs = {"index_bits": index_bits, "stop_bits": STOP_BITS, "more_bits": MORE_BITS}
    search = partial(twin.quantise_plane, pull=pull, threshold=case.effort.guess_threshold, **costs)
    case.assert_twin_agrees(case.run(quantise_without_contexts), search)


@pytest.mark.parametrize("size", [4, 6, 16, 64])
def test_with_the_trained_costs_indices_follow_the_trellis_and_stay_near(size):
    case = random_case(size, 3, 0, 0.2)
    blocks = case.run(arithmetic.Quantiser)
    assert np.array_equal(indices_of(blocks), on_trellis(indices_of(blocks)))
    sizes = case.steps.sizes[step_levels_of(blocks)].swapaxes(3, 4)
    errors = (plain.dequantise(blocks, case.steps) - case.coefficients) / sizes * case.steps.detail
    assert np.mean(errors**2) < 1


def test_busy_blocks_beat_a_scalar_quantiser_of_the_same_rate():
    """Each state offers every second point, and rounding to those would leave a mean square of 1/3."""
    case = random_case(16, 1, 0, 0)
    case = case._replace(coefficients=np.random.default_rng(0).normal(0, 300, case.coefficients.shape))
    blocks = case.run(arithmetic.Quantiser)
    errors = case.coefficients / case.steps.sizes[step_levels_of(blocks)].swapaxes(3, 4) - indices_of(blocks)
    assert 10 * np.log10(1 / 3 / np.mean(errors[..., case.steps.detail > 0] ** 2)) > 0.8


def test_chroma_that_follows_luma_becomes_a_share():
    case = random_case(16, 3, 0, 0.3)
    luma = np.random.default_rng(0).normal(0, 50, case.coefficients[:, :, :1].shape)
    blocks = case._replace(coefficients=luma * np.array([1, 5 / 16, -1 / 8])[:, None, None]).run(arithmetic.Quantiser)
    assert (shares_of(blocks) == [5, -2]).all()
    assert np.mean(indices_of(blocks)[:, :, 1:] != 0) < 0.02


def test_a_share_is_the_best_for_what_the_indices_leave():
    case = random_case(16, 3, 0.1, 0.2)
    blocks = case.run(arithmetic.Quantiser)
    decoded, sizes = plain.dequantise(blocks, case.steps), case.steps.sizes[step_levels_of(blocks)].swapaxes(3, 4)
    errors = ((case.coefficients - decoded) / sizes)[:, :, 1:]
    luma = decoded[:, :, :1] * case.steps.detail / sizes[:, :, 1:]
    still_to_fit = 16 * (errors * luma).sum(axis=(3, 4)) / ((luma**2).sum(axis=(3, 4)) + 1e-9)
    assert (shares_of(blocks) != 0).sum() > 8
    assert np.abs(still_to_fit[shares_of(blocks) != 0]).max() <= 0.5


def test_decoded_coefficients_are_told_from_fresh_ones():
    case = random_case(16, 1, 0.1, 0.2)
    fresh, blocks = case.start(arithmetic.Quantiser)
    fresh.advance(4)
    again, _ = case._replace(coefficients=plain.dequantise(blocks, case.steps)).start(arithmetic.Quantiser)
    again.advance(4)
    assert (fresh.was_coded_before(), again.was_coded_before()) == (False, True)
