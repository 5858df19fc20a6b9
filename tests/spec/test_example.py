"""The file in spec/example.md, through both decoders and the reference decoder's command."""

import re
import subprocess
import sys

import numpy as np
import pytest
from helpers.two_decoders import SPEC, example_file, reference

import sbcodec

PAGE = (SPEC / "example.md").read_text(encoding="utf-8")


def picture_shown():
    samples = np.array(re.findall(r"\d+", PAGE.split("```")[1]), np.uint8)
    return samples.reshape(2, 2, 2).transpose(0, 2, 1)


def run_command(folder, data):
    (folder / "in.sbc").write_bytes(data)
    command = [sys.executable, SPEC / "decode.py", folder / "in.sbc", folder / "out.npy"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("decode", [sbcodec.decode, reference.decode], ids=["sbcodec", "reference"])
def test_the_bytes_shown_give_the_picture_shown(decode):
    assert f"file of {len(example_file())} bytes" in PAGE
    assert np.array_equal(decode(example_file()), picture_shown())


def test_command_writes_the_picture(tmp_path):
    assert run_command(tmp_path, example_file()).returncode == 0
    saved = np.load(tmp_path / "out.npy")
    assert saved.dtype == np.uint8
    assert np.array_equal(saved, picture_shown())


def test_command_refuses_in_one_line(tmp_path):
    result = run_command(tmp_path, example_file()[:-1])
    assert result.returncode == 1
    assert re.fullmatch(r"truncated: .+\n", result.stderr)
    assert not (tmp_path / "out.npy").exists()
