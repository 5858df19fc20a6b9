"""Running `sbc`: in this process where that is enough, and as a process for pipes and signals."""

import contextlib
import io
import subprocess
import sys
from typing import NamedTuple

from sbcodec.cli import run

SBC = [sys.executable, "-m", "sbcodec"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def sbc(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = run([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def succeeds(*arguments):
    outcome = sbc(*arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def refusal(*arguments):
    """The one line of a run that has to fail."""
    outcome = sbc(*arguments)
    assert outcome.status != 0
    (line,) = outcome.err.splitlines()
    return line


def sbc_process(*arguments, **options):
    return subprocess.run([*SBC, *map(str, arguments)], capture_output=True, timeout=120, **options)
