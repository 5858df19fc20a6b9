"""The runner, on decoders that are right and on decoders that are wrong in one way each."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tools.conformance.run import SAMPLES, difference, entries, failure

CHECKOUT = Path(__file__).parents[3]
ENTRIES = {entry["file"]: entry for entry in entries()}
VALID, INVALID = ENTRIES["valid/lossy-rgba-8.sbc"], ENTRIES["invalid/version.sbc"]


def run(*arguments):
    command = [sys.executable, "-m", "tools.conformance.run", *arguments]
    return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)


def test_the_reference_decoder_passes():
    done = run("--require-kind", "--only", "metadata-u", sys.executable, "spec/decode.py")
    assert (done.returncode, done.stdout) == (0, "1 of 1 samples passed\n")
    assert failure([sys.executable, str(CHECKOUT / "spec/decode.py")], INVALID, SAMPLES, 60, True) is None


def test_a_failure_is_named_and_sets_the_status():
    done = run("--only", "invalid/version", sys.executable, "-c", "")
    assert done.returncode == 1
    assert "FAIL invalid/version.sbc (Version 2): accepted" in done.stdout


@pytest.mark.parametrize("arguments", [[], ["no-such-decoder"], ["--only", "no such sample", sys.executable]])
def test_a_wrong_command_is_not_a_verdict(arguments):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("entry", "program", "needs_kind", "message"),
    [
        (VALID, "", False, "no readable .npy"),
        (VALID, "sys.exit('corrupt')", False, "refused a valid file"),
        (VALID, f"shutil.copy({str(SAMPLES / 'valid/lossless-rgba-8.npy')!r}, sys.argv[2])", False, "off by"),
        (INVALID, "sys.exit('corrupt: no')", False, "refused as corrupt, not unsupported"),
        (INVALID, "sys.exit(1)", True, "without naming the kind"),
        (INVALID, "sys.exit(139)", False, "crashed"),
        (INVALID, "sys.exit(1)", False, None),
    ],
)
def test_verdicts(entry, program, needs_kind, message):
    why = failure([sys.executable, "-c", f"import shutil, sys; {program}"], entry, SAMPLES, 60, needs_kind)
    assert why is None if message is None else message in why


def test_a_hang_is_a_failure():
    assert "no answer" in failure([sys.executable, "-c", "while 1: pass"], INVALID, SAMPLES, 0.1, False)


def test_each_channel_has_its_own_tolerance():
    expected = np.full((2, 3, 2), 5, np.uint8)
    assert difference(expected - np.uint8([1, 0]), expected, [1, 0]) is None
    assert "channel 0 is off by 2" in difference(expected - np.uint8([2, 0]), expected, [1, 0])
    assert "channel 1 is off by 1" in difference(expected + np.uint8([1, 1]), expected, [1, 0])
    assert "shape" in difference(expected[:1], expected, [1, 0])
    assert "not integers" in difference(expected * 1.0, expected, [1, 0])


def test_a_jpegs_bytes_pass_for_its_picture_only_if_they_are_right():
    entry = ENTRIES["valid/jpeg-grey.sbc"]
    assert failure([sys.executable, str(CHECKOUT / "spec/decode.py")], entry, SAMPLES, 60, True) is None
    wrong = [sys.executable, "-c", "import numpy, sys; numpy.save(sys.argv[2], numpy.uint8([255, 216]))"]
    assert failure(wrong, entry, SAMPLES, 60, True) == "the JPEG's bytes differ"
