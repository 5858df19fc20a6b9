import json
import re
from pathlib import Path

import pytest
from helpers.banks import EXAMPLES

from sbcodec import banks

MANUAL = (Path(__file__).parents[2] / "docs" / "bank-file.md").read_text(encoding="utf-8")
TEXT = re.search(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1]
LEGALL = banks.two_channel([-1, 2, 6, 2, -1], [1, 2, 1], 4, "my 5/3")


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mine.json"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return banks.load_bank(path)

    return load


def edited(**changes):
    return json.dumps(json.loads(TEXT) | changes)


@pytest.mark.parametrize("bank", EXAMPLES.values(), ids=EXAMPLES)
@pytest.mark.filterwarnings("ignore::sbcodec.banks.BankWarning")
def test_saving_and_loading_changes_no_bit(bank, load):
    assert load(banks.bank_to_json(bank, comment='a "comment"')) == bank


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_the_manuals_example_loads_in_any_unicode_encoding(encoding, load):
    assert load(TEXT.replace("\n", "\r\n").encode(encoding)) == LEGALL


def test_the_manuals_python_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    assert json.loads(names["text"])["family"] == "two-channel"


def test_optional_keys_have_defaults(load):
    assert load(edited(levels=4.0, version=1.0, comment=["any", 1])) == LEGALL
    bank = load(edited(name=None, levels=None))
    assert (bank.name, bank.levels) == ("mine", 4)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "empty"),
        ("[1, 2]", "JSON object"),
        ("[" * 100_000, "nested"),
        (" " * (9 << 20), "8 MiB"),
        (TEXT.replace("[1, 2, 1]", "[1, 2, 1],"), "line [89], column"),
        (TEXT.replace("my", "mé").encode("cp1252"), "line 4 is not UTF-8"),
        (TEXT.replace('"levels"', '"name"'), "'name' appears twice"),
        (TEXT.replace("6", "NaN"), "tap 2 of analysis filter 0 is not finite"),
        (TEXT.replace("6", "6" * 5000), "not finite"),
        (edited(format="other"), "sbcodec-bank"),
        (edited(version=2), '"version" is 2'),
        (edited(version=True), '"version" is True'),
        (edited(family=["uniform"]), "must be one of"),
        (edited(level=3), "unknown key 'level'"),
        (edited(analysis=None), '"analysis" is missing'),
        (edited(analysis=[1, True]), "holds True"),
        (edited(analysis=[["1", "1"]]), "without quotes"),
        (edited(analysis="1 1"), "list of filters"),
        (edited(levels=2.5), "whole number"),
        (edited(name=7), '"name" must be text'),
        (edited(synthesis=[1, 3, 1]), "does not reconstruct"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_faulty_file_is_named_with_its_fault(content, reason, load):
    with pytest.raises(ValueError, match=f"mine.json.*{reason}"):
        load(content)
