"""A quick seeded run, and proof that the harness notices faults."""

import warnings
from pathlib import Path

import pytest

from sbcodec.api import layers
from sbcodec.files import png
from tools.fuzz import sanitized
from tools.fuzz.campaign import Campaign


def campaign(seed, rounds, inputs, **keywords):
    result = Campaign(seed, **keywords)
    for number in range(rounds):
        result.run_round(number, inputs)
    return result


@pytest.mark.parametrize("seed", range(3))
def test_every_input_gives_a_picture_or_a_refusal(seed):
    result = campaign(seed, rounds=80, inputs=25)
    assert not result.findings, "\n".join(finding.trace for finding in result.findings.values())
    assert min(result.outcomes["accepted"], result.outcomes["CorruptError"]) > 400


def test_a_seed_gives_the_same_inputs_again():
    def inputs(seed):
        seen = []
        campaign(seed, rounds=3, inputs=10, announce=lambda *call: seen.append(call))
        return seen

    assert inputs(5) == inputs(5) != inputs(6)


@pytest.mark.parametrize(
    ("fault", "name"), [(lambda: [][0], "IndexError"), (lambda: warnings.warn("odd", stacklevel=1), "UserWarning")]
)
def test_a_planted_fault_is_found(monkeypatch, fault, name):
    monkeypatch.setattr(layers, "box_means", lambda *_: fault())
    assert any(place.startswith(name) for place in campaign(0, rounds=10, inputs=30).findings)


def test_the_sanitizer_build_spares_the_checkout_and_other_files(tmp_path):
    with pytest.raises(SystemExit, match="overlaps the checkout"):
        sanitized.build(Path(sanitized.CHECKOUT, "build"))
    (tmp_path / "mine.txt").touch()
    with pytest.raises(SystemExit, match="new or empty folder"):
        sanitized.build(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


def test_our_parsers_of_other_formats_read_or_refuse():
    result = campaign(0, rounds=150, inputs=12, subject="inputs")
    assert not result.findings, "\n".join(finding.trace for finding in result.findings.values())
    assert min(result.outcomes["accepted"], result.outcomes["refused"]) > 300


def test_a_planted_fault_in_a_parser_is_found(monkeypatch):
    monkeypatch.setattr(png, "_STRUCTURE", None)
    assert any(place.startswith("TypeError") for place in campaign(0, rounds=20, inputs=10, subject="inputs").findings)


@pytest.mark.parametrize(
    ("subject", "outcomes"), [("pack", ["modelled", "kept as bytes"]), ("unpack", ["accepted", "CorruptError"])]
)
def test_any_bytes_are_refused_or_come_back_exact(subject, outcomes):
    result = campaign(0, rounds=80, inputs=20, subject=subject)
    assert not result.findings, "\n".join(finding.trace for finding in result.findings.values())
    assert min(result.outcomes[name] for name in outcomes) > 200


def test_a_jpeg_that_is_read_but_not_written_again_is_found(monkeypatch):
    monkeypatch.setattr("sbcodec.jpeg.payloads._pack_notes", lambda _notes: b"\0")
    assert any(place.startswith("WrongResult") for place in campaign(0, rounds=10, inputs=10, subject="pack").findings)
