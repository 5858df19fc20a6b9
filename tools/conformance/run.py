"""Runs a decoder on the conformance samples, as DECODER IN.sbc OUT.npy. It needs numpy, and not sbcodec."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

SAMPLES = Path(__file__).parents[2] / "samples" / "conformance"
MANIFEST = "manifest.json"
KINDS = ("corrupt", "truncated", "unsupported", "limit")

Entry = dict[str, Any]

_KIND_LINE = re.compile(rf"^({'|'.join(KINDS)})\b", re.MULTILINE)
_FIRST_CRASH_STATUS = 126  # shells and Windows report a crash or a missing program by a status from here up


def entries(folder: Path = SAMPLES) -> list[Entry]:
    return list(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))


def difference(decoded: NDArray[Any], expected: NDArray[Any], tolerance: list[int]) -> str | None:
    """How `decoded` falls short of `expected`, if it does. `tolerance` has a number for each channel."""
    if decoded.dtype.kind not in "iu":
        return f"the samples are {decoded.dtype.name}, not integers"
    if np.atleast_3d(decoded).shape != np.atleast_3d(expected).shape or decoded.ndim < 2:
        return f"the shape is {decoded.shape}, not {expected.shape}"
    errors = np.abs(np.atleast_3d(decoded).astype(np.float64) - np.atleast_3d(expected))
    row, column, channel = np.unravel_index(np.argmax(errors - tolerance), errors.shape)
    if errors[row, column, channel] <= tolerance[channel]:
        return None
    return (
        f"row {row}, column {column}, channel {channel} is off by {errors[row, column, channel]:.0f},"
        f" and the tolerance is {tolerance[channel]}"
    )


def failure(decoder: list[str], entry: Entry, folder: Path, timeout: float, needs_kind: bool) -> str | None:
    """Why `decoder` fails on one sample, if it does."""
    with tempfile.TemporaryDirectory() as scratch:
        # A copy under a neutral name keeps the sample safe, and tells the decoder nothing.
        source, output = shutil.copy(folder / entry["file"], Path(scratch, "in.sbc")), Path(scratch, "out.npy")
        try:
            done = subprocess.run(
                [*decoder, str(source), str(output)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=timeout,
            )
        except subprocess.TimeoutExpired:
            return f"no answer in {timeout:g} s"
        said = done.stdout.decode(errors="replace")
        if not 0 <= done.returncode < _FIRST_CRASH_STATUS:
            return f"crashed with status {done.returncode}"
        if "error" in entry:
            return _wrong_refusal(done.returncode, said, entry["error"], needs_kind)
        if done.returncode:
            return f"refused a valid file: {said.strip()[-200:]!r}"
        try:
            with output.open("rb") as file:
                decoded = np.lib.format.read_array(file)
        except (OSError, ValueError, EOFError):
            return "wrote no readable .npy file"
        if "jpeg" in entry and decoded.ndim == 1:
            return None if decoded.tobytes() == (folder / entry["jpeg"]).read_bytes() else "the JPEG's bytes differ"
        return difference(decoded, np.load(folder / entry["picture"]), entry["tolerance"])


def _wrong_refusal(status: int, said: str, kind: str, needs_kind: bool) -> str | None:
    if status == 0:
        return f"accepted a file that must be refused as {kind}"
    if named := _KIND_LINE.search(said):
        return None if named[1] == kind else f"refused as {named[1]}, not {kind}"
    return f"refused without naming the kind, {kind}" if needs_kind else None


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.conformance.run", description=__doc__)
    parser.add_argument("--only", default="", metavar="TEXT", help="only the samples whose path contains this")
    parser.add_argument("--require-kind", action="store_true", help="fail a refusal that does not name its kind")
    parser.add_argument("--timeout", type=float, default=60, metavar="SECONDS", help="for each sample; 60 by default")
    parser.add_argument("--samples", type=Path, default=SAMPLES, metavar="FOLDER", help="the folder of the manifest")
    parser.add_argument("decoder", nargs=argparse.REMAINDER, metavar="DECODER", help="a program and its arguments")
    arguments = parser.parse_args()
    if not arguments.decoder:
        parser.error("name a decoder")

    failures = 0
    try:
        chosen = [entry for entry in entries(arguments.samples) if arguments.only in entry["file"]]
        if not chosen:
            parser.error(f"no sample's path contains {arguments.only!r}")
        for entry in chosen:
            if why := failure(arguments.decoder, entry, arguments.samples, arguments.timeout, arguments.require_kind):
                failures += 1
                print(f"FAIL {entry['file']} ({entry['purpose']}): {why}", flush=True)
    except OSError as error:
        parser.error(str(error))
    print(f"{len(chosen) - failures} of {len(chosen)} samples passed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
