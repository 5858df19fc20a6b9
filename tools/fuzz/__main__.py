"""Reads damaged files, and keeps those that give anything but a picture or a refusal."""

import argparse
import faulthandler
import sys
import tempfile
import time
from pathlib import Path
from typing import BinaryIO

from sbcodec import kernels
from sbcodec.support.rounding import ceil_div
from tools.fuzz.campaign import SUBJECTS, Campaign

_HANG_SECONDS = 120  # for a whole round
_REPORT_EVERY = 100  # rounds


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description=__doc__)
    parser.add_argument("--inputs", type=int, default=50_000, help="how many damaged files; 50000 by default")
    parser.add_argument("--subject", choices=SUBJECTS, default="sbc", help="docs/fuzzing.md describes them")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--per-round", type=int, default=100, metavar="N", help="inputs from each encoded file")
    parser.add_argument("--first-round", type=int, default=0, metavar="N", help="to repeat or resume a run")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="instead, give this file to every reader")
    arguments = parser.parse_args()
    if min(arguments.inputs, arguments.per_round) < 1:
        parser.error("--inputs and --per-round must be at least 1")
    faulthandler.enable()
    print(f"kernels: {kernels.build()}, in {Path(kernels.__file__).parent}", flush=True)
    if arguments.replay is None:
        rounds = ceil_div(arguments.inputs, arguments.per_round)
        numbers = range(arguments.first_round, arguments.first_round + rounds)
        return _fuzz(arguments.subject, arguments.seed, numbers, arguments.per_round)
    if not arguments.replay.is_file():
        parser.error(f"{arguments.replay} is not a file")
    _, readers, outcome = SUBJECTS[arguments.subject]
    for reader in readers:
        print(f"{reader}: {outcome(reader, arguments.replay.read_bytes())}", flush=True)
    return 0


def _fuzz(subject: str, seed: int, rounds: range, per_round: int) -> int:
    folder = Path(tempfile.mkdtemp(prefix="sbcodec-fuzz-"))
    last_input, last_call = folder / "last-input.sbc", folder / "last-call.txt"
    print(f"findings, and the last input before a crash or a hang: {folder}", flush=True)
    with last_input.open("wb", buffering=0) as input_file, last_call.open("wb", buffering=0) as call_file:

        def announce(call: str, data: bytes) -> None:
            _rewrite(input_file, data)
            options = f"--subject {subject} --seed {seed} --first-round {number} --per-round {per_round}"
            _rewrite(call_file, f"{options}: {call}\n".encode())

        campaign, start, saved = Campaign(seed, announce, subject), time.process_time(), 0
        for done, number in enumerate(rounds, 1):
            faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
            campaign.run_round(number, per_round)
            for finding in list(campaign.findings.values())[saved:]:
                saved += 1
                (folder / f"{saved}.sbc").write_bytes(finding.data)
                print(f"finding {saved}, in round {finding.round}, {finding.call}:\n{finding.trace}", flush=True)
            if done % _REPORT_EVERY == 0 or done == len(rounds):
                total, counts = campaign.outcomes.total(), campaign.outcomes.most_common()
                tally = ", ".join(f"{count:,} {name}" for name, count in counts)
                print(f"{total:,} inputs, {total / (time.process_time() - start):,.0f} a second: {tally}", flush=True)
        faulthandler.cancel_dump_traceback_later()
    last_input.unlink()
    last_call.unlink()
    if not saved:
        folder.rmdir()
    print(f"{saved} findings")
    return 1 if saved else 0


def _rewrite(file: BinaryIO, content: bytes) -> None:
    file.seek(0)
    file.write(content)
    file.truncate()


if __name__ == "__main__":
    sys.exit(main())
