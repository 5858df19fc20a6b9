import numpy as np
import pytest
from helpers.blocks import make_blocks

from sbcodec.lossy.entropy.arithmetic import coder as arithmetic
from sbcodec.lossy.entropy.arithmetic import model as arithmetic_model
from sbcodec.lossy.entropy.arithmetic.constants import CONTEXTS


def test_an_index_off_the_trellis_is_not_written():
    indices = np.zeros((1, 1, 1, 4, 4), int)
    indices[..., 0, 2] = 1  # the first state is even
    with pytest.raises(ValueError, match="trellis"):
        arithmetic.write_detail(make_blocks(indices), False)


def test_the_table_has_a_chance_for_every_context_of_the_kernels():
    assert len(arithmetic_model.built_in(False).chances) == CONTEXTS


def test_a_flat_tile_takes_far_less_than_a_bit_for_each_value():
    cells = np.zeros((100, 100, 3, 4), np.int16)
    assert 8 * len(arithmetic.write_coarse(cells)) < 0.05 * cells.size
