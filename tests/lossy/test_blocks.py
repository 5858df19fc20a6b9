import numpy as np
import pytest
from helpers.blocks import (
    KINDS,
    cells_of,
    coarse_only,
    indices_of,
    random_blocks,
    random_indices,
)

from sbcodec.lossy import _blocks
from sbcodec.lossy.blocks import Blocks, blocks_from_coarse


@pytest.mark.parametrize("size", [2, 6, 16])
def test_blocks_start_with_their_coarse_cells_alone(size):
    indices = random_indices(np.random.default_rng(0), 2, 3, 3, size, "dense")
    blocks, expected = blocks_from_coarse(cells_of(indices), size), coarse_only(indices)
    assert np.array_equal(blocks.indices[..., :2, :], expected.indices[..., :2, :])
    assert np.array_equal(indices_of(blocks), indices_of(expected))


@pytest.mark.parametrize("kind", KINDS)
def test_copying_blocks(kind):
    blocks = random_blocks(np.random.default_rng(0), 3, 5, 3, 8, kind)
    copy = Blocks(np.full((2, 3, 3, 8, 8), 77, np.int16), blocks.side[1:, 1:4])
    _blocks.copy_indices(blocks.indices[1:, 1:4], copy.side, copy.indices)
    assert np.array_equal(indices_of(copy), indices_of(blocks)[1:, 1:4])
