import numpy as np
import pytest
from helpers.blocks import coarse_only
from helpers.two_decoders import reference

from sbcodec.lossy.entropy.huffman import revised


def packed(bits):
    return np.packbits([bit == "1" for bit in bits]).tobytes()


@pytest.mark.parametrize(("blocks", "code"), [(1, "010"), (2, "011"), (12, "0001101")])
def test_an_empty_tile_is_one_gap_in_the_specs_code(blocks, code):
    no_tables = "0"
    assert revised.write_coarse(np.zeros((1, blocks, 3, 4), np.int16)) == packed(no_tables + 3 * code)
    empty = coarse_only(np.zeros((blocks, 1, 3, 4, 4), int))
    empty.side[..., 0] = 3
    assert revised.write_detail(empty, False) == packed(no_tables + code)


def test_a_gap_too_long_for_one_code_is_broken():
    cells = np.zeros((300, 300, 1, 4), np.int16)
    cells[-1, -2] = 5
    data, back, tile = revised.write_coarse(cells), np.zeros_like(cells), reference.blocks.empty_tile(300, 300, 1, 2)
    revised.read_coarse(data, back)
    reference.huffman.read_coarse(data, list(tile.values()), True)
    assert len(data) < 30
    assert np.array_equal(back, cells)
    assert {at for at, block in tile.items() if block.q.any()} == {(299, 298)}
