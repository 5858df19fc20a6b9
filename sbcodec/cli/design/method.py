"""One method of `sbc design` as a command. Its options and defaults are read from its function."""

import contextlib
import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from sbcodec import banks, design
from sbcodec.banks.bank_file import MAX_NAME_LENGTH
from sbcodec.cli.banks import check_plot_output
from sbcodec.cli.design.options import option_for, recipe
from sbcodec.cli.table import echo_table
from sbcodec.design import plots
from sbcodec.design.optimise import Progress
from sbcodec.files.atomic import check_output, write_file

Figures = dict[str, float]


def method_command(
    method: str,
    function: Callable[..., banks.Bank],
    description: str,
    own_figures: Callable[..., Figures] = lambda bank, /, **_: {},
) -> click.Command:
    """`own_figures` takes the bank and the arguments, and gives what is printed after the common measures."""
    parameters = inspect.signature(function).parameters

    def run(output: str, plot: str | None, force: bool, name: str | None, **arguments: Any) -> None:
        _check_outputs(output, plot, force)
        name = Path(output).stem[:MAX_NAME_LENGTH] if name is None else name
        if len(name) > MAX_NAME_LENGTH:
            raise ValueError(f"--name takes at most {MAX_NAME_LENGTH} characters")
        with _progress_bar(method) as progress:
            bank = function(name=name, **arguments, **({"progress": progress} if "progress" in parameters else {}))
        picture = None if plot is None else plots.plot_bank([bank])
        write_file(output, banks.bank_to_json(bank, recipe(method, arguments)).encode(), force=force)
        if plot is not None and picture is not None:
            write_file(plot, picture, force=force)
        figures = design.measure(bank) | own_figures(bank, **arguments)
        echo_table([(key, f"{value:.5g}") for key, value in figures.items()], text_columns=1)
        for caution in banks.cautions(bank):
            warnings.warn(caution, banks.BankWarning, stacklevel=1)

    options: list[click.Parameter] = [
        *(option_for(parameter) for parameter in parameters.values() if parameter.name not in ("name", "progress")),
        click.Option(["-o", "--output"], required=True, metavar="JSON", help="The bank file to write."),
        click.Option(["--name"], help="The bank's name; the file's by default."),
        click.Option(["--plot"], metavar="PNG", help="Draw its responses, basis functions and reconstruction error."),
        click.Option(["-f", "--force"], is_flag=True, help="Replace existing files."),
    ]
    return click.Command(method, callback=run, params=options, help=description)


def _check_outputs(output: str, plot: str | None, force: bool) -> None:
    """Fail before a long search, not after it."""
    check_output(output, force=force)
    if plot is not None:
        if os.path.realpath(plot) == os.path.realpath(output):
            raise ValueError(f"{plot}: the bank and its plot cannot be the same file")
        check_plot_output(plot, force=force)
        plots.require_matplotlib()


@contextlib.contextmanager
def _progress_bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal, which appears once a method reports how many rounds it has."""
    with contextlib.ExitStack() as stack:
        bar = None

        def show(done: int, total: int) -> None:
            nonlocal bar
            if sys.stderr.isatty():
                if bar is None:
                    bar = stack.enter_context(click.progressbar(length=total, label=label, file=sys.stderr))
                bar.update(done - bar.pos)

        yield show
