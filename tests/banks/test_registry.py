import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sbcodec import banks
from sbcodec.errors import UnsupportedError
from sbcodec.lossy.transform.generic.separable import analyse, synthesise

SPEC = Path(__file__).parents[2] / "spec"


def test_the_spec_lists_the_packages_banks_with_the_same_taps():
    """After adding a bank, run tools/tuning/spec_tables.py."""
    entries = json.loads((SPEC / "tables" / "banks.json").read_text(encoding="utf-8"))
    rows = re.findall(r"^\| (\d+) \| `(.+?)` \|", (SPEC / "banks.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert tuple(entry["name"] for entry in entries) == banks.builtin_names()
    for entry in entries:
        bank, filters = banks.by_number(entry["number"]), entry.pop("filters")
        assert (str(bank.number), bank.name) in rows
        assert entry == {field: getattr(bank, field) for field in entry}
        for listed, (start, taps) in zip(filters, bank.defining, strict=True):
            assert listed["start"] == start
            assert np.array_equal(np.float32(listed["taps"]), taps.astype(np.float32))


@pytest.mark.parametrize("name", banks.builtin_names())
@pytest.mark.filterwarnings("error")
def test_each_built_in_bank_loads_quietly_and_reconstructs(name):
    bank = banks.load_bank(name)
    assert banks.load_bank(bank) is banks.by_number(bank.number)
    plane = np.random.default_rng(0).normal(size=(bank.block, 3 * bank.block))
    error = np.std(synthesise(bank, analyse(bank, plane)) - plane)
    assert error < (0.01 if name.startswith("qmf") else 1e-6)


def test_other_levels_make_a_bank_that_must_be_embedded():
    built_in, shallow = banks.load_bank("cdf97"), banks.load_bank("cdf97", levels=2)
    assert (shallow.number, shallow.block) == (None, 4)
    assert np.array_equal(shallow.frames, built_in.frames)
    assert banks.load_bank("cdf97", levels=built_in.levels) is built_in
    with pytest.raises(ValueError, match="only two-channel banks take levels"):
        banks.load_bank("cmfb16", levels=2)


def test_unknown_banks_are_named():
    with pytest.raises(ValueError, match="unknown bank 'cdf79'.*cdf97"):
        banks.load_bank("cdf79")
    with pytest.raises(TypeError, match="not int"):
        banks.load_bank(3)
    with pytest.raises(UnsupportedError, match="built-in bank 200"):
        banks.by_number(200)


def test_using_a_bank_imports_no_scipy():
    program = (
        "import sys, numpy; from sbcodec import banks; from sbcodec.lossy.transform.generic import separable;"
        "separable.analyse(banks.load_bank('cmfb16'), numpy.zeros((16, 16))); print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


@pytest.mark.parametrize("export", [banks.bank_to_json, banks.pack])
def test_switched16_is_not_exported_without_its_switching(export):
    bank = banks.load_bank("switched16")
    with pytest.raises(ValueError, match="chooses a basis for each block"):
        export(bank)
    assert export(banks.uniform(bank.analysis, bank.synthesis, name="switched16"))
