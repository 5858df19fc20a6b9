"""Lattices in bank files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import pywt

from sbcodec import banks

MANUAL = (Path(__file__).parents[2] / "docs" / "bank-file.md").read_text(encoding="utf-8")
LADDER = json.loads(re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1])


@pytest.fixture
def load(tmp_path):
    def load(document):
        (tmp_path / "mine.json").write_text(json.dumps(document))
        return banks.load_bank(tmp_path / "mine.json")

    return load


def test_the_manuals_ladder_is_the_5_3_pair(load):
    np.testing.assert_allclose(load(LADDER).analysis[0], np.trim_zeros(pywt.Wavelet("bior2.2").dec_lo), atol=1e-15)


@pytest.mark.filterwarnings("error")
def test_a_saved_lattice_comes_back_whatever_the_scale_of_the_taps(load):
    bank = load(LADDER)
    saved = json.loads(banks.bank_to_json(bank))
    assert load(saved) == bank
    assert load(saved | {"analysis": [-1, 2, 6, 2, -1]}).lattice == ("type-b", (-0.5, 0.25), 2)


def test_edited_taps_win_over_the_lattice_with_a_warning(load):
    with pytest.warns(banks.BankWarning, match="not those of its lattice"):
        bank = load(LADDER | {"analysis": [1, 1]})
    assert (len(bank.analysis[0]), bank.lattice) == (2, None)


@pytest.mark.parametrize(
    ("family", "lattice", "reason"),
    [
        ("two-channel", [0.5], "must be an object"),
        ("two-channel", {"kind": "genlot", "coefficients": [0]}, "lattices are orthogonal, type-a, type-b"),
        ("two-channel", {"kind": ["type-a"], "coefficients": [0]}, '"kind" is'),
        ("two-channel", {"kind": "type-a", "angles": [0]}, "unknown key 'angles'"),
        ("two-channel", {"kind": "type-a"}, '"coefficients" is missing'),
        ("two-channel", {"kind": "type-a", "coefficients": ["0,5"]}, "without quotes"),
        ("two-channel", {"kind": "type-a", "coefficients": [float("nan")]}, "real numbers"),
        ("two-channel", {"kind": "type-a", "coefficients": []}, "0 coefficients"),
        ("two-channel", {"kind": "type-a", "coefficients": [0], "channels": 4}, "has 2 channels"),
        ("two-channel", {"kind": "type-b", "coefficients": [-0.5]}, "no lowpass"),
        ("uniform", {"kind": "cosine", "coefficients": [0] * 4}, '"channels" is missing'),
        ("uniform", {"kind": "cosine", "coefficients": [0] * 5, "channels": 8}, "multiple of 4 angles, not 5"),
        ("uniform", {"kind": "genlot", "coefficients": [0] * 10, "channels": 8}, "3 angles and 6 more"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_faulty_lattice_is_named(family, lattice, reason, load):
    with pytest.raises(ValueError, match=f"mine.json.*{reason}"):
        load(LADDER | {"family": family, "lattice": lattice})
