"""Progress bars, for a person at a terminal: over many files, or over the passes through one large file."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import click

from sbcodec.support.reports import Report, unreported


@contextlib.contextmanager
def over_files(count: int, *, shown: bool) -> Iterator[Callable[[], None]]:
    if not (shown and count > 1 and sys.stderr.isatty()):
        yield lambda: None
        return
    lock = threading.Lock()
    with click.progressbar(length=count, show_pos=True, file=sys.stderr) as bar:

        def advance() -> None:
            with lock:
                bar.update(1)

        yield advance


@contextlib.contextmanager
def over_passes(*, shown: bool) -> Iterator[Report]:
    """Each pass starts with none done, and gets a new bar."""
    if not (shown and sys.stderr.isatty()):
        yield unreported
        return
    bars: list[Any] = []
    with contextlib.ExitStack() as current:

        def report(done: int, total: int) -> None:
            if not done:
                current.close()
                label = f"pass {len(bars) + 1}" if bars else ""
                bars.append(current.enter_context(click.progressbar(length=total, label=label, file=sys.stderr)))
            bars[-1].update(done - bars[-1].pos)
            if done == total:
                current.close()

        yield report
