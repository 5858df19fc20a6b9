import json
from pathlib import Path

import numpy as np
import pytest

from sbcodec.support import tables
from tools.tuning.spec_tables import TRAINED

SPEC_TABLES = Path(__file__).parents[2] / "spec" / "tables"


def table(name):
    return tables.load(TRAINED[name])


@pytest.mark.parametrize("name", TRAINED)
def test_the_spec_has_the_packages_table(name):
    """After training, run tools/tuning/spec_tables.py."""
    same = json.loads((SPEC_TABLES / f"{name}.json").read_bytes()) == table(name)
    assert same  # pytest would take long to list the differences


@pytest.mark.parametrize(
    ("name", "key", "shape", "largest"),
    [
        ("huffman", "weights", (3, 8, 8, 8), 255),
        ("arithmetic", "coarse_weights", (3, 4, 11), 4095),
        ("arithmetic", "weights", (3, 8, 16, 16), 4095),
        ("arithmetic", "spreads", (8, 16, 9), 63),
        ("revised-arithmetic", "weights", (3, 8, 16, 16), 4095),
        ("revised-arithmetic", "spreads", (8, 16, 9), 63),
    ],
)
def test_weights_are_in_the_ranges_that_keep_the_kernels_from_overflowing(name, key, shape, largest):
    values = np.array(table(name)[key])
    assert values.shape == shape
    assert 0 <= values.min() <= values.max() <= largest


def test_the_networks_are_in_the_ranges_that_keep_the_kernel_from_overflowing():
    for network in table("learned")["networks"]:
        assert all(np.abs(values).max() <= (2**26 if "biases" in key else 8191) for key, values in network.items())


@pytest.mark.parametrize("name", ["arithmetic", "revised-arithmetic", "learned"])
def test_no_starting_chance_is_near_certain(name):
    for family in table(name)["chances"].values():
        assert 128 <= np.min(family) <= np.max(family) <= 65408


@pytest.mark.parametrize("name", ["huffman", "revised-huffman"])
def test_every_built_in_huffman_table_is_a_complete_code(name):
    rows = table(name)["lengths"]
    assert [len(row) for row in rows] == [64] * 35 + [264] * 108
    assert {sum(0.5 ** ("abcdefghijklmnop".index(letter) + 1) for letter in row) for row in rows} == {1}
