import numpy as np
import pytest
from bitarray import bitarray

from sbcodec.errors import CorruptError
from sbcodec.lossy.synthesis import codes
from sbcodec.lossy.synthesis.optimal import table


def test_the_first_offsets_are_those_of_the_spec():
    assert table.OFFSETS[:6] == [(0, 0), (-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1)]


def test_a_table_written_from_the_spec():
    # A period of 2; then plane 0, every row alike, two phases across, 2 taps, a shift of 3, and 0, 1, -1, 2.
    data = bitarray("00100  1 010 00100 00100 00110  1 010 011 00100", endian="big").tobytes()
    read = table.unpack(data, 1, 4)
    assert read.weights(1)[0, :, :, :3].tolist() == [[[0, 1 / 8, 0], [-1 / 8, 2 / 8, 0]]] * 2
    assert read.pack() == data


def test_parts_add_up_and_the_bound_is_on_their_sum():
    large, opposite = [0, 1, 1, 1, 0, 5], [0, 1, 1, 1, 1, -2]
    assert table.unpack(codes.pack([1, *large, *opposite]), 1, 2).weights(1).sum() == 4
    with pytest.raises(CorruptError, match="too large"):
        table.unpack(codes.pack([1, *large]), 1, 2)


def test_code_lengths():
    numbers = [0, 1, -1, 2, -3, 4, -127, 128, 4095]
    assert codes.lengths(numbers).tolist() == [1, 3, 3, 5, 5, 7, 15, 17, 25]


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(codes.pack([1]) + bytes(2**17), id="too many bytes"),
        pytest.param(codes.pack([16, *([0, 16, 16, 49, 0] + [0] * 12544) * 3]), id="too many integers"),
        pytest.param(codes.pack([32]), id="long period"),
        pytest.param(codes.pack([-2]), id="negative period"),
        pytest.param(codes.pack([2, -1, 1, 1, 1, 0, 0]), id="negative plane"),
        pytest.param(codes.pack([2, 0, 0, 1, 1, 0]), id="no rows"),
        pytest.param(codes.pack([2, 0, 1, 1, 0, 0]), id="no taps"),
        pytest.param(codes.pack([2, 0, 1, 1, 1, -1, 0]), id="negative shift"),
        pytest.param(codes.pack([2, 0, 1]), id="cut fields"),
    ],
)
def test_refusals(data):
    with pytest.raises(CorruptError, match="optimal synthesis"):
        table.unpack(data, 3, 64)
    assert np.array_equal(table.unpack(codes.pack([2]), 3, 64).weights(3), np.zeros((3, 2, 2, 49)))
