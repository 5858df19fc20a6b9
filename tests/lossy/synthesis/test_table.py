import numpy as np
import pytest
from bitarray import bitarray

from sbcodec.errors import CorruptError
from sbcodec.lossy.synthesis import table

CODES = bytes([200, 8, 255])


def payload(bits):
    return CODES + bitarray(bits, endian="big").tobytes()


def test_the_codes_of_the_spec():
    data, weights = payload("1 010 011 00100 000000011111111"), [0, 1, -1, 2, -127] + [0] * 79
    assert table.unpack(data, 1).weights.tolist() == weights
    assert table.unpack(data + bytes(3), 1).weights.tolist() == weights
    assert table.Table(CODES, np.array(weights)).pack() == data


@pytest.mark.parametrize("largest", [0, 2, 127])
@pytest.mark.parametrize(("planes", "count"), [(1, 84), (3, 92)])
def test_round_trip(planes, count, largest):
    weights = np.random.default_rng(largest).integers(-largest, largest + 1, count)
    back = table.unpack(table.Table(CODES, weights).pack(), planes)
    assert (back.scale_codes, back.weights.tolist()) == (CODES, weights.tolist())


def test_scales_become_codes_within_their_ranges():
    assert table.codes_of(2.5, 16, 4) == bytes([9, 4, 32])
    assert table.codes_of(1e6, 1e6, 1e6) == bytes([255, 8, 255])
    assert table.codes_of(0.01, 0.01, 0.01) == bytes([0, 3, 0])


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(CODES[:2], id="too short"),
        pytest.param(CODES + bytes(3 * 84 + 1), id="too long"),
        pytest.param(bytes([0, 9, 0]), id="likeness"),
        pytest.param(bytes([0, 2, 0]), id="small likeness"),
        pytest.param(payload("00001000"), id="cut code"),
        pytest.param(payload("00000000 100000000"), id="weight of 128"),
        pytest.param(payload("1" * 85), id="too many weights"),
    ],
)
def test_refusals(data):
    with pytest.raises(CorruptError, match="synthesis filter"):
        table.unpack(data, 1)
