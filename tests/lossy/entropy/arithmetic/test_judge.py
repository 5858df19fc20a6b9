import numpy as np
import pytest
from helpers.blocks import random_steps, to_kernel
from twins import trellis as twin

from sbcodec.lossy.blocks import empty_blocks
from sbcodec.lossy.entropy.arithmetic import _trellis, model
from sbcodec.lossy.entropy.arithmetic.constants import SHAPE_TREES, STEP_LEVEL_TREES
from sbcodec.lossy.entropy.protocol import Effort

PRICE, SHAPE_BITS = 0.2, (0.5, 1.5)  # of each 0 and each 1 in a shape's number


def index_bits(index):
    return 0.4 + 2.1 * np.log2(1 + np.minimum(index, 12))


def without_contexts():
    """Flags cost nothing."""
    trained = model.trained_tables(True)
    plain = model.Model(trained | {"weights": np.zeros_like(trained["weights"])})
    plain.candidate_costs[...] = index_bits(model.candidate_indices(np.arange(32)))
    plain.bit_costs[...] = 0
    plain.bit_costs[SHAPE_TREES:STEP_LEVEL_TREES] = SHAPE_BITS
    return plain


def true_bits(wanted, pair):
    indices = twin.quantise_plane(wanted, PRICE, pull=0, threshold=1, index_bits=index_bits, stop_bits=0, more_bits=0)
    errors, diagonals = wanted - indices, np.add.outer(np.arange(16) // 2, np.arange(16) // 2)
    coded = (diagonals > 0) & (diagonals <= (diagonals * (indices != 0)).max())
    shape_bits = sum(SHAPE_BITS[pair >> bit & 1] for bit in range(6))
    return (errors[diagonals > 0] ** 2).sum() / PRICE + index_bits((np.abs(indices[coded]) + 1) // 2).sum() + shape_bits


@pytest.mark.parametrize("spread", [0.2, 3])
def test_the_finalist_with_the_fewest_bits_and_errors_wins(spread):
    rng, columns = np.random.default_rng(0), 12
    steps, fading = random_steps(rng, 1, 16), np.exp(-np.add.outer(np.arange(16), np.arange(16)) / 3)
    wanted = rng.laplace(0, spread, (columns, 4, 16, 16)) * fading
    pairs = np.array([rng.permutation(64)[:4] for _ in range(columns)], np.int8)
    pairs[::3, 2:] = -1
    chroma_bits, shapes = rng.uniform(0, 4, pairs.shape).astype(np.float32), np.zeros((columns, 2), np.int8)
    levels, effort = np.full((1, columns), 3, np.float32), Effort(0, 0, 0, judged_price=PRICE)
    judge = _trellis.Judge(levels, steps, effort, without_contexts(), empty_blocks(1, columns, 1, 16))
    judge.choose(0, pairs, chroma_bits, to_kernel(wanted[None], np.float32)[0] * steps.sizes[3, 0], shapes)

    costs = chroma_bits + np.reshape([true_bits(wanted[at], pairs[at]) for at in np.ndindex(pairs.shape)], pairs.shape)
    winners = np.where(pairs < 0, np.inf, costs).argmin(axis=1)
    assert (shapes @ [8, 1]).tolist() == pairs[np.arange(columns), winners].tolist()
    assert len(set(winners)) > 2
