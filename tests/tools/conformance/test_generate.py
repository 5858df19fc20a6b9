import sys

import numpy as np
import pytest

from tools.conformance import generate, invalid, jpeg_cases, jpegs, valid
from tools.conformance.building import encode, picture
from tools.conformance.run import entries

SOURCE = picture(5, 6, 4)


def generate_into(folder, monkeypatch, valid_cases, invalid_cases=(), jpeg_rows=()):
    monkeypatch.setattr(sys, "argv", ["generate", str(folder)])
    monkeypatch.setattr(valid, "cases", lambda: valid_cases)
    monkeypatch.setattr(invalid, "cases", lambda: invalid_cases)
    monkeypatch.setattr(jpeg_cases, "originals", lambda: jpeg_rows)
    generate.main()


def test_samples_are_written_once(tmp_path, monkeypatch):
    folder = tmp_path / "samples"
    generate_into(folder, monkeypatch, [valid.Valid("one", "A purpose", encode(SOURCE), SOURCE)])
    (entry,) = entries(folder)
    assert entry["tolerance"] == [1, 1, 1, 0]
    assert np.array_equal(np.load(folder / entry["picture"])[..., 3], SOURCE[..., 3])
    with pytest.raises(SystemExit, match="never written again"):
        generate_into(folder, monkeypatch, [])
    assert entries(folder) == [entry]


def test_nothing_is_written_if_a_decoder_disagrees(tmp_path, monkeypatch):
    not_its_source = valid.Valid("one", "", encode(SOURCE ^ 1, lossless=True), SOURCE)
    with pytest.raises(SystemExit, match=r"(?s)one.sbc.*off by 1.*two.sbc.*truncated, not corrupt"):
        generate_into(tmp_path / "samples", monkeypatch, [not_its_source], [invalid.Invalid("two", "", "corrupt", b"")])
    assert not list(tmp_path.iterdir())


def test_nothing_is_written_if_a_jpeg_does_not_come_back(tmp_path, monkeypatch):
    jpeg = jpegs.saved(picture(8, 8))
    with pytest.raises(SystemExit, match="(?s)package decoder does not give the JPEG back.*reference decoder"):
        generate_into(tmp_path / "samples", monkeypatch, [], jpeg_rows=[("one", "", jpegs.packed(jpeg), jpeg + b"!")])
